"""The OpenAI Agents SDK adapter, with the real framework and its `ScriptedModel`."""

import ast
import asyncio
import importlib
import json
import os
import sys
from dataclasses import dataclass
from pathlib import Path

import pytest

from sayso import Approval, ConfigurationError
from sayso.client import Approvals
from sayso.domain.errors import InvalidInput
from sayso.infrastructure.sockets import LOOPBACK, listen, url_of
from tests.support.client import ok
from tests.support.docs import blocks
from tests.support.outside import answer_next, serve_policies, waiting_for
from tests.support.stack import ROOT
from tests.support.waiting import until

POLICIES = {"look_up": False, "delegate": False, "slow": Approval(timeout_seconds=0.2)}


class Shop:
    """An agent's tools and model, with a record of what ran and what the model was told."""

    def __init__(self):
        # Here, so that collecting the tests does not import the framework.
        self.sdk = importlib.import_module("agents")
        self.testing = importlib.import_module("agents.testing")
        adapter = importlib.import_module("sayso.integrations.openai_agents")
        self.AskSayso, self.Paused = adapter.AskSayso, adapter.Paused
        self.sdk.set_trace_processors([])
        self.sdk.set_tracing_disabled(True)
        self.ran, self.told = [], []

    def tool(self, name="refund", **options):
        async def refund(amount: int, note: str = "none") -> str:
            """Pays money back."""
            self.ran.append(amount)
            return f"Refunded {amount}."

        return self.sdk.function_tool(refund, name_override=name, **options)

    def agent(self, *steps, name="Support", tools=None, ids="call", **options):
        """Each step is a list of calls. As some models do, it numbers them from call_0 in a run."""
        testing = self.testing

        def respond(call):
            self.told = [item["output"] for item in call.input if "output" in item]
            done = sum(item.get("id", "").startswith(name) for item in call.input)
            said = "Done." if done == len(steps) else "It came broken."
            calls = [
                testing.function_call(*wanted[:2], call_id=f"{ids}_{n}", namespace=wanted[2])
                for n, wanted in enumerate([*steps, []][done], len(self.told))
            ]
            message = testing.assistant_message(said, item_id=f"{name}-{done}")
            return testing.ModelStep([message, *calls])

        model = testing.ScriptedModel([testing.ModelStep.respond(respond)] * 30)
        tools = [self.tool()] if tools is None else tools
        return self.sdk.Agent(name=name, model=model, tools=tools, **options)


@pytest.fixture
def shop(monkeypatch):
    monkeypatch.setenv("OPENAI_AGENTS_DISABLE_TRACING", "1")
    monkeypatch.setenv("OPENAI_BASE_URL", nowhere())
    return Shop()


def nowhere():
    with listen(LOOPBACK, 0) as listener:
        return url_of(listener)


def unreachable():
    return Approvals(url=nowhere(), token="t", retry_seconds=0)


def call(name="refund", arguments=None, namespace=None, **given):
    return name, given if arguments is None else arguments, namespace


async def serve(stack, shop, **options):
    alice, bot = await serve_policies(stack, POLICIES)
    return alice, shop.AskSayso(bot.approvals(), **options)


async def answered(approver, work, *actions):
    task = asyncio.ensure_future(work)
    for action in actions:
        asked = asyncio.ensure_future(answer_next(approver, action=action, reason="Because"))
        await asyncio.wait([task, asked], return_when=asyncio.FIRST_COMPLETED)
        if task.done() and task.exception():
            asked.cancel()
            break
        await asked
    return await task


async def by_amount(approver, count):
    return {r["data"]["arguments"]["amount"]: r for r in await waiting_for(approver, count)}


async def requests_of(approver):
    return sorted(await approver.items("/v1/hitl/requests"), key=lambda r: r["created_at"])


async def streamed(shop, agent):
    result = shop.sdk.Runner.run_streamed(agent, "Go")
    async for _ in result.stream_events():
        pass
    return result


async def test_the_model_is_told_how_each_call_ended(stack, shop):
    alice, sayso = await serve(stack, shop)
    steps = [call(amount=1)], [call(amount=2)], [call("look_up", amount=3), call("slow", amount=4)]
    tools = [shop.tool(needs_approval=True), shop.tool("look_up"), shop.tool("slow")]
    agent = shop.agent(*steps, tools=tools)
    for run in (lambda: sayso.run(agent, "Go", max_turns=4), lambda: streamed(shop, agent)):
        shop.ran.clear()
        result = await answered(alice, run(), "allow", "deny")

        assert (result.final_output, shop.ran) == ("Done.", [1, 3])
        assert shop.told[1].startswith("Permission was denied by alice. Reason: Because")
        assert shop.told[3] == "The request expired: nobody answered. The tool did not run."
    first, *_ = await requests_of(alice)
    assert first["data"]["arguments_schema"]["properties"]["amount"]["type"] == "integer"
    assert first["data"]["reason"] == "It came broken."
    assert first["data"]["description"] == "Pays money back."
    assert first["outcome"]["success"]


async def test_parallel_calls_wait_together_and_each_runs_on_its_own_answer(stack, shop):
    alice, sayso = await serve(stack, shop)
    agent = sayso.guard(shop.agent([call(amount=1), call(amount=2), call(amount=3)]))
    for run in (sayso.run, shop.sdk.Runner.run):
        shop.ran.clear()
        running = asyncio.create_task(run(agent, "Go"))
        waiting = await by_amount(alice, 3)
        edit = await alice.respond(waiting[3], action="allow", arguments={"amount": 9, "note": ""})
        ok(await alice.respond(waiting[3], action="allow"))
        await until(lambda: shop.ran == [3])
        async with stack.without_api():
            assert not running.done()
        ok(await alice.respond(waiting[1], action="deny"))
        ok(await alice.respond(waiting[2], action="allow"))
        await running

        assert (edit.status_code, shop.ran) == (422, [3, 2])
        assert sorted(t[:10] for t in shop.told) == ["Permission", "Refunded 2", "Refunded 3"]


async def test_a_stored_run_goes_on_as_answers_come_and_a_replay_runs_nothing(stack, shop):
    def agent():
        calls = [call("look_up", amount=0), call(amount=1), call(amount=2)]
        return shop.agent(calls, tools=[shop.tool("look_up"), shop.tool()])

    alice, sayso = await serve(stack, shop)
    first = await sayso.resume(agent(), (await sayso.start(agent(), "Go")).to_string(), wait=0.1)
    waiting = await by_amount(alice, 2)
    assert first.request_ids == [waiting[1]["id"], waiting[2]["id"]]
    ok(await alice.respond(waiting[2], action="allow"))
    second = await sayso.resume(agent(), first.to_string())
    assert (shop.ran, second.request_ids) == ([0, 2], [waiting[1]["id"]])

    ok(await alice.respond(waiting[1], action="allow"))
    racing = await asyncio.gather(*(sayso.resume(agent(), second.to_string()) for _ in range(2)))
    assert ([result.final_output for result in racing], shop.ran) == (["Done."] * 2, [0, 2, 1])
    await sayso.resume(agent(), first.to_string())
    assert (shop.ran, sum("It was not run again" in t for t in shop.told)) == ([0, 2, 1], 2)
    assert len([r for r in await requests_of(alice) if r["data"]["tool_name"] == "refund"]) == 2
    with pytest.raises(InvalidInput, match="is not from Paused"):
        await sayso.resume(agent(), "{}")


async def test_nothing_in_a_state_stands_in_for_an_answer(stack, shop):
    alice, sayso = await serve(stack, shop)
    agent = shop.agent([call(amount=1)])
    stored = json.loads((await sayso.start(agent, "Go")).to_string())
    await answer_next(alice, action="deny")
    for run in (shop.sdk.Runner.run, sayso.run):
        state = await shop.sdk.RunState.from_json(agent, stored["state"])
        state.approve(state.get_interruptions()[0], always_approve=True)
        await answered(alice, run(agent, state), "deny")

        assert (shop.ran, shop.told[0][:21]) == ([], "Permission was denied")


@dataclass
class Customer:
    name: str


async def test_a_context_and_a_session_come_through_a_pause(stack, shop):
    async def greet(context: shop.sdk.RunContextWrapper) -> str:
        return context.context.name

    alice, sayso = await serve(stack, shop)
    agent = shop.agent([call("greet", "")], tools=[shop.sdk.function_tool(greet)])
    session = shop.sdk.SQLiteSession("ticket-7")
    stack.cleanup.callback(session.close)
    options = {"context": Customer("Acme"), "session": session}
    paused = await sayso.start(agent, "Go", **options)
    request = await answer_next(alice, action="allow")
    await sayso.resume(agent, paused.to_string(context_serializer=vars), **options)

    assert shop.told == ["Acme"]
    assert paused.thread == (await alice.reread(request))["outside"]["thread"] == "ticket-7"
    kinds = [item.get("role") or item["type"] for item in await session.get_items()]
    assert kinds == ["user", "assistant", "function_call", "function_call_output", "assistant"]


async def test_a_conversation_that_the_provider_keeps_gets_each_result_once(stack, shop):
    def step(response_id, **calls):
        made = [testing.function_call(name, {"amount": 1}, call_id=i) for i, name in calls.items()]
        return testing.ModelStep(
            made or [testing.assistant_message("Done.")], response_id=response_id
        )

    alice, sayso = await serve(stack, shop)
    testing = shop.testing
    steps = [step("r1", a="look_up", b="refund"), step("r2", c="refund"), step("r3")]
    model = testing.ScriptedModel(steps)
    agent = shop.sdk.Agent(name="Support", model=model, tools=[shop.tool(), shop.tool("look_up")])
    paused = await sayso.start(agent, "Go", previous_response_id="r0")
    await answered(alice, sayso.resume(agent, paused.to_string(), wait=None), "deny", "allow")

    sent = [
        (c.previous_response_id, [item.get("call_id") for item in c.input]) for c in model.calls
    ]
    assert sent == [("r0", [None]), ("r1", ["a", "b"]), ("r2", ["c"])]


async def test_an_agent_as_a_tool_pauses_too_and_may_reuse_its_call_ids(stack, shop):
    def agent():
        clerk = shop.agent([call(amount=1)], name="Clerk").as_tool("delegate", "Delegates.")
        # The SDK cannot restore a state in which the clerk has used one of these ids too.
        return shop.agent(*[[call("delegate", input="Pay")]] * 2, tools=[clerk], ids="outer")

    alice, sayso = await serve(stack, shop)
    result = await sayso.start(agent(), "Go")
    for ran in ([1], [1, 1]):
        await answer_next(alice, action="allow")
        result = await sayso.resume(agent(), result.to_string())
        assert shop.ran == ran

    assert result.final_output == "Done."


async def test_twin_calls_of_two_agents_as_tools_each_need_an_answer(stack, shop):
    alice, sayso = await serve(stack, shop)
    clerk = shop.agent([call(amount=1)], name="Clerk").as_tool("delegate", "Delegates.")
    agent = shop.agent([call("delegate", input="Pay")] * 2, tools=[clerk])
    await answered(alice, sayso.run(agent, "Go"), "allow", "deny")

    assert shop.ran == [1]


async def test_handoffs_clones_and_later_tools_are_guarded(stack, shop):
    def agent():
        clerk = shop.agent([call(amount=2)], name="Clerk")
        calls = [call(amount=1), call("transfer_to_clerk")]
        clerk.handoffs.append(first := shop.agent(calls, handoffs=[shop.sdk.handoff(clerk)]))
        return first

    alice, sayso = await serve(stack, shop)
    result = await sayso.start(agent(), "Go")
    for ran in ([1], [1, 2]):
        await answer_next(alice, action="allow")
        result = await sayso.resume(agent(), result.to_string())
        assert shop.ran == ran
    assert result.last_agent.name == "Clerk"

    clone = sayso.guard(shop.agent([call(amount=3, namespace="bank")], tools=[])).clone()
    clone.tools += shop.sdk.tool_namespace(name="bank", description="A bank", tools=[shop.tool()])
    await answered(alice, shop.sdk.Runner.run(clone, "Go"), "deny")
    await answered(alice, sayso.run(clone, "Go"), "allow")
    assert shop.ran == [1, 2, 3]
    assert [r["data"]["tool_name"] for r in await requests_of(alice)][2:] == ["bank.refund"] * 2


async def test_an_agent_that_a_function_runs_waits_in_place(stack, shop):
    alice, sayso = await serve(stack, shop)
    clerk = sayso.guard(shop.agent([call(amount=1)], name="Clerk"))

    async def delegate() -> str:
        return (await shop.sdk.Runner.run(clerk, "Pay")).final_output

    agent = shop.agent([call("delegate")], tools=[shop.sdk.function_tool(delegate)])
    await answered(alice, sayso.start(agent, "Go"), "allow")

    assert (shop.ran, shop.told) == ([1], ["Done."])


@pytest.mark.parametrize("require_approval", [None, "always"])
async def test_a_local_mcp_servers_tools_are_guarded(stack, shop, require_approval):
    from agents.mcp import MCPServerStdio

    alice, sayso = await serve(stack, shop)
    script = str(Path(__file__).with_name("openai_agents_mcp_server.py"))
    async with MCPServerStdio(
        {"command": sys.executable, "args": [script]},
        client_session_timeout_seconds=60,
        require_approval=require_approval,
    ) as bank:
        agent = shop.agent([call("wire", amount=1)], [call("wire", amount=2)], mcp_servers=[bank])
        paused = await sayso.start(agent, "Go")
        for run in (
            lambda: sayso.resume(agent, paused.to_string(), wait=None),
            lambda: shop.sdk.Runner.run(agent, "Go"),
        ):
            await answered(alice, run(), "allow", "deny")

            assert ("Wired 1." in str(shop.told[0]), "denied" in shop.told[1]) == (True, True)


async def test_the_tools_own_guardrails_come_before_the_claim(stack, shop):
    @shop.sdk.tool_input_guardrail
    def small_only(data):
        output = shop.sdk.ToolGuardrailFunctionOutput
        return (
            output.reject_content("Big") if "9" in data.context.tool_arguments else output.allow()
        )

    alice, sayso = await serve(stack, shop)
    tools = [shop.tool(tool_input_guardrails=[small_only])]
    agent = shop.agent([call(amount=9)], [call(amount=1)], tools=tools)
    early = {"tool_execution": {"pre_approval_tool_input_guardrails": True}, "group_id": "g"}
    await answered(alice, sayso.run(agent, "Go"), "allow", "allow")
    await answered(alice, sayso.run(agent, "Go", run_config=early), "allow")

    assert (shop.ran, shop.told) == ([1, 1], ["Big", "Refunded 1."])
    claimed = [bool(r["outside"].get("claimed_at")) for r in await requests_of(alice)]
    assert claimed == [False, True, True]


async def test_a_failure_is_reported_without_its_words(stack, shop):
    async def fail(*_):
        raise KeyError("sk-1")

    async def handled():
        await fail()

    async def stuck():
        await asyncio.Event().wait()

    alice, sayso = await serve(stack, shop)
    tools = [
        shop.sdk.function_tool(handled),
        shop.sdk.function_tool(stuck, timeout=0.01),
        shop.sdk.FunctionTool("by_hand", "", {}, fail),
    ]
    agent = shop.agent(*([call(tool.name)] for tool in tools), tools=tools)
    with pytest.raises(shop.sdk.UserError, match="by_hand"):
        await answered(alice, sayso.run(agent, "Go"), "allow", "allow", "allow")

    failed = {"success": False, "summary": "KeyError"}
    assert [r.get("outcome") for r in await requests_of(alice)] == [failed, None, failed]


async def test_a_tool_that_cannot_be_guarded_must_be_named_and_is_not_approved(shop):
    custom = shop.sdk.CustomTool("sql", "", lambda *_: shop.ran.append(0), needs_approval=True)
    wanted = {"type": "custom_tool_call", "name": "sql", "call_id": "1", "input": "DROP"}
    from openai.types.responses import ResponseCustomToolCall

    model = shop.testing.ScriptedModel([[ResponseCustomToolCall(**wanted)]])
    agent = shop.sdk.Agent(name="Clerk", model=model, tools=[custom])
    with pytest.raises(ConfigurationError, match=r"Clerk has .* unguarded=\['sql'\]"):
        await shop.AskSayso(unreachable()).run(shop.agent(handoffs=[agent]), "Go")
    result = await shop.AskSayso(unreachable(), unguarded=["sql"]).run(agent, "Go")

    assert (len(result.interruptions), shop.ran) == (1, [])


async def test_nothing_runs_if_sayso_is_away_or_the_arguments_are_unclear(shop):
    sayso = shop.AskSayso(unreachable())
    unclear = ['{"amount": 1, "amount": 900}', '{"amount": NaN}', "[1]", '{"amount']
    agent = shop.agent([call(amount=1), *(call(arguments=text) for text in unclear)])
    for run in (sayso.run, shop.sdk.Runner.run):
        await run(agent, "Go")

        assert shop.ran == []
        assert "Sayso cannot be reached" in shop.told[0]
        assert ["must be one JSON object" in text for text in shop.told[1:]] == [True] * 4


async def test_run_sync(stack, shop):
    def in_a_thread():
        with asyncio.Runner():
            return sayso.run_sync(shop.agent([call(amount=1)]), "Go")

    alice, sayso = await serve(stack, shop)
    result = await answered(alice, asyncio.to_thread(in_a_thread), "allow")

    assert (result.final_output, shop.ran) == ("Done.", [1])


async def test_the_how_to(stack, shop, monkeypatch):
    alice, bot = await serve_policies(stack)
    for name, value in bot.environment.items():
        monkeypatch.setenv(name, value)
    given = {"agent": shop.agent([call(amount=1)])}
    waiting, pausing, resuming = (
        compile(source, "how-to", "exec", ast.PyCF_ALLOW_TOP_LEVEL_AWAIT)
        for source in blocks("docs/openai-agents.md", "python")
    )
    await answered(alice, eval(waiting, given), "allow")
    await eval(pausing, given)
    await answer_next(alice, action="allow")
    await eval(resuming, given)

    assert (given["result"].final_output, shop.ran) == ("Done.", [1, 1])


async def test_the_example_exits_and_resumes_in_another_process(stack, shop, tmp_path):
    async def run():
        example = ROOT / "examples/outside/with_openai_agents.py"
        process = await asyncio.create_subprocess_exec(
            sys.executable, example, cwd=tmp_path, env=os.environ | bot.environment, stdout=-1
        )
        return (await process.communicate())[0].decode()

    alice, bot = await serve_policies(stack, POLICIES)
    assert (await run()).startswith("Waiting for approval.")
    async with stack.without_api():
        pass
    await answer_next(alice, action="allow")

    assert await run() == "Refunded 25.00 of order A-1.\n"


def test_without_the_framework_it_names_the_extra(monkeypatch):
    monkeypatch.setitem(sys.modules, "agents", None)
    for name in [name for name in sys.modules if "sayso.integrations.openai_agents" in name]:
        monkeypatch.delitem(sys.modules, name)

    with pytest.raises(ImportError, match=r"sayso\[openai-agents\]"):
        importlib.import_module("sayso.integrations.openai_agents")
