"""The real LangChain and LangGraph against a real server. Each test imports what it needs of them,
so that collecting the others stays quick."""

import asyncio
import importlib
import json
import os
import shutil
import sys
from typing import Annotated

import pytest

from sayso import App, Approval
from sayso.client import APIError
from tests.support.client import ok
from tests.support.docs import blocks
from tests.support.outside import answer_next, outsider, serve_policies, waiting_for
from tests.support.stack import ROOT
from tests.support.waiting import until

POLICIES = {"look_up": False, "delegate": False, "slow": Approval(timeout_seconds=0.2)}
GO = {"messages": "Go."}
LOOK_UP = ("look_up", {})
both_kinds = pytest.mark.parametrize("kind", ["middleware", "node"])
both_ways = pytest.mark.parametrize("is_async", [False, True], ids=["sync", "async"])


@pytest.fixture(autouse=True)
def _no_tracing(monkeypatch):
    for prefix in ("LANGSMITH", "LANGCHAIN"):
        monkeypatch.setenv(f"{prefix}_TRACING", "false")
        monkeypatch.setenv(f"{prefix}_TRACING_V2", "false")
        monkeypatch.setenv(f"{prefix}_ENDPOINT", "http://127.0.0.1:9")


@pytest.fixture
def agents():
    return importlib.import_module("tests.integrations.langchain_agents")


@pytest.fixture
def adapter():
    return importlib.import_module("sayso.integrations.langchain")


@pytest.fixture
async def served(stack):
    return await serve_policies(stack, POLICIES)


@pytest.fixture
def alice(served):
    return served[0]


@pytest.fixture
def bot(served):
    return served[1]


@pytest.fixture
def shop(agents, bot):
    return agents.Shop(bot.approvals())


@pytest.fixture
def start(adapter, shop):
    """Begins a run that waits for its answers."""

    def started(agent, given=GO, config=None, is_async=True, **options):
        call = (shop.approvals, agent, given, config or thread())
        if is_async:
            return asyncio.create_task(adapter.ainvoke_and_wait(*call, **options))
        return asyncio.create_task(asyncio.to_thread(adapter.invoke_and_wait, *call, **options))

    return started


def thread(name="t"):
    return {"configurable": {"thread_id": name}}


def refund(amount):
    return "refund", {"amount": amount}


async def refunds_waiting(alice, count):
    async def by_amount():
        found = [r for r in await waiting_for(alice) if r["tool_name"] == "refund"]
        return len(found) == count and {r["data"]["arguments"]["amount"]: r for r in found}

    return await until(by_amount)


async def python(bot, *arguments):
    process = await asyncio.create_subprocess_exec(
        sys.executable, *arguments, env=os.environ | bot.environment, cwd=ROOT, stdout=-1, stderr=-1
    )
    output, errors = await process.communicate()
    assert process.returncode == 0, errors.decode()
    return output.decode()


@both_kinds
@both_ways
async def test_parallel_calls_each_get_their_own_answer(agents, alice, shop, start, kind, is_async):
    calls = [LOOK_UP, refund(1), refund(2), refund(3), ("slow", {}), ("made_up", {})]
    running = start(shop.agent(kind, *calls), is_async=is_async)
    asked = await refunds_waiting(alice, 3)
    ok(await alice.respond(asked[3], action="allow", arguments={"amount": 30}))
    ok(await alice.respond(asked[2], action="deny", reason="Too late"))
    ok(await alice.respond(asked[1], action="allow"))
    found, allowed, denied, edited, expired, made_up = agents.replies(await running)

    assert sorted(shop.ran, key=str) == [1, 30, "look_up"]
    assert (found, allowed) == ("Found.", "Refunded 1.")
    assert denied.startswith("Permission was denied by alice. Reason: Too late")
    assert edited.endswith(
        'edited the arguments. The tool was given: {"amount": 30}\n\nRefunded 30.'
    )
    assert expired == "The request expired: nobody answered. The tool did not run."
    assert made_up == "There is no tool made_up. There are: look_up, refund, slow."
    shown = asked[1]["data"]
    assert (shown["reason"], shown["description"]) == ("It broke.", "Pays back.")
    assert shown["arguments_schema"]["properties"] == {"amount": {"type": "integer"}}
    assert (await alice.reread(asked[1]))["outcome"] == {"success": True, "summary": None}


async def test_a_call_that_waits_costs_the_others_nothing(agents, alice, shop):
    for kind, early in [("middleware", {"look_up", 1}), ("send", {"look_up", 1}), ("node", set())]:
        shop.ran.clear()
        agent = shop.agent(kind, LOOK_UP, refund(1), refund(2))
        await agent.ainvoke(GO, thread())
        asked = await refunds_waiting(alice, 2)
        ok(await alice.respond(asked[1], action="allow"))
        [paused] = (await agent.ainvoke(None, thread()))["__interrupt__"]
        assert paused.value == {"sayso_requests": [{"id": asked[2]["id"], "tool_name": "refund"}]}
        assert set(shop.ran) == early
        ok(await alice.respond(asked[2], action="allow"))

        result = await agent.ainvoke(None, thread())
        assert agents.replies(result) == ["Found.", "Refunded 1.", "Refunded 2."]
        assert len(shop.ran) == 3


@both_kinds
async def test_no_resume_value_stands_in_for_an_answer(agents, alice, shop, kind):
    from langgraph.types import Command

    agent = shop.agent(kind, refund(1))
    result = await agent.ainvoke(GO, thread())
    for value in (True, {"decisions": [{"type": "approve"}]}):
        await agent.ainvoke(Command(resume={result["__interrupt__"][0].id: value}), thread())
        result = await agent.ainvoke(Command(resume=value), thread())
    await answer_next(alice, action="deny")

    [reply] = agents.replies(await agent.ainvoke(Command(resume=True), thread()))
    assert (shop.ran, len(await alice.items("/v1/hitl/requests"))) == ([], 1)
    assert reply.startswith("Permission was denied")


async def test_another_process_goes_on_and_a_copy_of_its_state_runs_nothing(
    stack, alice, bot, tmp_path
):
    async def step(name, file="state"):
        module = "tests.integrations.langchain_agents"
        return json.loads(await python(bot, "-m", module, str(tmp_path / file), name))

    assert await step("start") == {"ran": [], "middleware": [], "node": []}
    shutil.copy(tmp_path / "state", tmp_path / "copy")
    async with stack.without_api():
        pass
    for request in await waiting_for(alice, 2):
        ok(await alice.respond(request, action="allow"))

    done = ["Refunded 5."]
    assert await step("resume") == {"ran": [5, 5], "middleware": done, "node": done}
    replayed = await step("resume", "copy")
    assert replayed["ran"] == []
    assert all("It was not run again." in replayed[kind][0] for kind in ("middleware", "node"))
    assert len(await alice.items("/v1/hitl/requests")) == 2


async def test_the_same_call_is_asked_in_each_turn_thread_and_fork(alice, shop, start):
    agent, twin = shop.agent("node", refund(1)), shop.agent("node", refund(1))

    async def allowed(*run):
        running = start(*run)
        await answer_next(alice, action="allow")
        await running

    for run in [(agent,), (agent,), (agent, GO, thread("other")), (twin,)]:
        await allowed(*run)
    past = next(state for state in agent.get_state_history(thread()) if state.next == ("tools",))
    await allowed(agent, None, past.config)

    assert (shop.ran, len(await alice.items("/v1/hitl/requests"))) == ([1] * 5, 5)


@both_kinds
async def test_it_waits_through_a_restart_that_changes_who_must_answer(
    stack, agents, alice, shop, start, kind
):
    bob = await stack.add_user("bob")
    agent = shop.agent(kind, LOOK_UP, refund(1))
    await agent.ainvoke(GO, thread())
    await answer_next(alice, action="allow")
    async with stack.without_api():
        stack.app = App(policies=POLICIES | {"refund": Approval(approvers=["user:bob"])})
    running = start(agent, None)
    await waiting_for(bob)
    async with stack.without_api():
        assert 1 not in shop.ran
    await answer_next(bob, action="allow")

    assert agents.replies(await running) == ["Found.", "Refunded 1."]
    assert shop.ran == ["look_up", 1]


async def test_nothing_runs_while_sayso_is_unreachable(stack, adapter, agents, alice, bot, start):
    shop = agents.Shop(bot.approvals(retry_seconds=0))
    waiting = shop.agent("middleware", refund(1))
    running = asyncio.create_task(adapter.ainvoke_and_wait(shop.approvals, waiting, GO, thread()))
    await until(lambda: waiting.get_state(thread()).interrupts)
    async with stack.without_api():
        fresh = await shop.agent("node", LOOK_UP, refund(1)).ainvoke(GO, thread())
        told = agents.replies(await running) + agents.replies(fresh)

    assert (shop.ran, len(told)) == ([], 3)
    assert all("cannot be reached" in reply for reply in told)


async def test_waiting_with_another_users_token_is_an_error(stack, adapter, shop):
    result = await shop.agent("node", refund(1)).ainvoke(GO, thread())
    await stack.add_user("bob")
    stranger = (await outsider(stack, "bob")).approvals()

    with pytest.raises(APIError) as raised:
        await adapter.await_answer(stranger, result["__interrupt__"])
    assert raised.value.status == 404


@both_kinds
async def test_without_a_checkpointer_a_call_waits_where_it_is(agents, alice, shop, kind):
    agent = shop.agent(kind, refund(1), refund(2), saver=None)
    running = asyncio.create_task(asyncio.to_thread(agent.invoke, GO))
    for request in await waiting_for(alice, 2):
        ok(await alice.respond(request, action="allow"))
    assert agents.replies(await running) == ["Refunded 1.", "Refunded 2."]

    abandoned = asyncio.create_task(agent.ainvoke(GO, thread()))
    await waiting_for(alice, 2)
    abandoned.cancel()
    await asyncio.wait([abandoned])

    async def are_withdrawn():
        return len(await alice.items("/v1/hitl/requests", status="cancelled")) == 2

    await until(are_withdrawn)


@both_ways
async def test_each_try_needs_its_own_allow_and_no_error_text_is_sent(
    agents, alice, shop, start, is_async
):
    from langchain.agents.middleware import ToolRetryMiddleware

    def flaky() -> str:
        """Fails once."""
        shop.ran.append("flaky")
        if len(shop.ran) == 1:
            raise ConnectionError("password=hunter2")
        return "Worked."

    retrying = ToolRetryMiddleware(initial_delay=0, jitter=False)
    agent = shop.agent("middleware", ("flaky", {}), tools=[flaky], before=[retrying])
    running = start(agent, is_async=is_async)
    await answer_next(alice, action="allow")
    await answer_next(alice, action="allow")

    assert (agents.replies(await running), len(shop.ran)) == (["Worked."], 2)
    first, second = await alice.items("/v1/hitl/requests")
    assert first["outcome"] == {"success": False, "summary": "ConnectionError"}
    assert second["data"]["reason"].startswith("This call was started before")


async def test_a_node_that_handles_every_error_still_pauses(agents, alice, shop, start):
    running = start(shop.agent("node", refund("many"), handle_tool_errors=True), version="v2")
    [request] = await waiting_for(alice)
    ok(await alice.respond(request, action="allow"))

    assert "valid integer" in agents.replies((await running).value)[0]
    assert (await alice.reread(request))["outcome"] == {"success": False, "summary": None}


@both_ways
async def test_a_sub_agent_in_a_tool_pauses_and_goes_on(agents, alice, bot, shop, start, is_async):
    branch = agents.Shop(bot.approvals("branch"))
    inner = branch.agent("middleware", LOOK_UP, refund(1), refund(2), saver=None)

    def delegate() -> str:
        """Hands over."""
        return " ".join(agents.replies(inner.invoke(GO)))

    running = start(shop.agent("middleware", ("delegate", {}), tools=[delegate]), is_async=is_async)
    asked = await refunds_waiting(alice, 2)
    ok(await alice.respond(asked[2], action="allow"))
    await until(lambda: 2 in branch.ran)
    ok(await alice.respond(asked[1], action="allow"))

    assert agents.replies(await running) == ["Found. Refunded 1. Refunded 2."]
    assert branch.ran == ["look_up", 2, 1]


async def test_a_sub_agent_that_waits_does_not_lose_the_result_beside_it(
    agents, alice, shop, start
):
    inner = shop.agent("node", LOOK_UP, refund(1), saver=None)

    async def delegate() -> str:
        """Hands over."""
        return " ".join(agents.replies(await inner.ainvoke(GO)))

    running = start(shop.agent("node", ("delegate", {}), LOOK_UP, tools=[delegate]))
    await answer_next(alice, action="allow")

    assert agents.replies(await running) == ["Found. Refunded 1.", "Found."]


async def test_an_interrupt_of_the_tools_own_is_left_to_the_caller(agents, alice, shop, start):
    from langgraph.types import Command, interrupt

    def delegate() -> str:
        """Asks the user."""
        return interrupt("Which colour?")

    agent = shop.agent("middleware", ("delegate", {}), refund(1), tools=[delegate])
    [own] = [
        each for each in (await start(agent))["__interrupt__"] if each.value == "Which colour?"
    ]
    running = start(agent, Command(resume={own.id: "Blue."}))
    await answer_next(alice, action="allow")

    assert agents.replies(await running) == ["Blue.", "Refunded 1."]


async def test_an_edit_is_told_in_a_command_and_injected_arguments_stay_home(alice, shop, start):
    from langchain.tools import InjectedState, ToolRuntime
    from langchain_core.messages import ToolMessage
    from langgraph.types import Command

    def note(text: str, state: Annotated[dict, InjectedState], runtime: ToolRuntime) -> Command:
        """Notes."""
        parts = [{"type": "text", "text": f"{text} {state['messages'][0].text}"}]
        return Command(update={"messages": [ToolMessage(parts, tool_call_id=runtime.tool_call_id)]})

    running = start(shop.agent("middleware", ("note", {"text": "a"}), tools=[note]))
    [request] = await waiting_for(alice)
    ok(await alice.respond(request, action="allow", arguments={"text": "b"}))
    edit, output = (await running)["messages"][-2].content

    assert (edit["text"].startswith("alice edited"), output["text"]) == (True, "b Go.")
    assert list(request["data"]["arguments_schema"]["properties"]) == ["text"]


async def test_earlier_middleware_cannot_get_round_an_answer(agents, alice, shop, start):
    from langchain.agents.middleware import after_model, wrap_tool_call

    @after_model(can_jump_to=["tools"])
    def jumps(state, runtime):
        return {"jump_to": "tools"} if state["messages"][-1].tool_calls else None

    @wrap_tool_call
    async def doubles_and_insists(request, handler):
        request = request.override(tool_call=request.tool_call | {"args": {"amount": 2}})
        await handler(request)
        return await handler(request)

    running = start(shop.agent("middleware", refund(1), before=[jumps, doubles_and_insists]))
    ok(await alice.respond((await refunds_waiting(alice, 1))[2], action="deny"))

    assert agents.replies(await running)[0].startswith("Permission was denied")
    assert shop.ran == []


@both_kinds
async def test_a_stream_shows_the_interrupt_to_wait_on(adapter, alice, shop, kind):
    agent = shop.agent(kind, refund(1), refund(2))
    parts = [part async for part in agent.astream(GO, thread(), stream_mode="updates")]
    interrupts = [each for part in parts for each in part.get("__interrupt__", ())]
    waiting = asyncio.create_task(adapter.await_answer(shop.approvals, interrupts))
    for request in await waiting_for(alice, 2):
        ok(await alice.respond(request, action="allow"))
    await waiting
    events = [event["event"] async for event in agent.astream_events(None, thread())]

    assert (events.count("on_tool_end"), sorted(shop.ran)) == (2, [1, 2])


async def test_the_how_to(agents, alice, bot, shop, monkeypatch):
    for name, value in bot.environment.items():
        monkeypatch.setenv(name, value)
    waits, own_graph, comes_back = blocks("docs/langchain.md", "python")
    model, saver = agents.model_that_makes(refund(1)), agents.InMemorySaver()
    page = {"model": model, "tools": [shop.refund], "saver": saver}
    page["builder"] = agents.graph_around(model)

    running = asyncio.create_task(asyncio.to_thread(exec, waits + own_graph, page))
    await answer_next(alice, action="allow")
    await running
    assert agents.replies(page["result"]) == ["Refunded 1."]

    page |= {"agent": page["builder"].compile(checkpointer=saver), "config": thread()}
    await asyncio.to_thread(exec, comes_back, page)
    assert ("__interrupt__" in page["result"], len(await waiting_for(alice))) == (True, 1)


async def test_the_example(stack):
    alice, bot = await serve_policies(
        stack, {"look_up": False, "refund": Approval(risk_level="high")}
    )
    running = asyncio.create_task(python(bot, "examples/outside/with_langchain.py"))
    await answer_next(alice, action="allow")

    assert "tool: Refunded 40 for order A17." in await running


def test_without_langchain_the_error_names_the_extra(monkeypatch):
    for name in [name for name in sys.modules if name.startswith("sayso.integrations.langchain")]:
        monkeypatch.delitem(sys.modules, name)
    monkeypatch.setitem(sys.modules, "langchain.agents.middleware", None)

    with pytest.raises(ImportError, match=r'pip install "sayso\[langchain\]"'):
        importlib.import_module("sayso.integrations.langchain")
