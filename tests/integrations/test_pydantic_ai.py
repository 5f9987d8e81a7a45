"""The Pydantic AI adapter, with the real framework and its `FunctionModel`."""

import ast
import asyncio
import importlib
import os
import sys
from dataclasses import replace
from datetime import datetime
from decimal import Decimal
from typing import Annotated
from uuid import UUID, uuid4

import pytest
from pydantic import AfterValidator, BaseModel, Field, SecretStr

from sayso import Approval
from sayso.client import Approvals
from sayso.domain.errors import InvalidInput
from sayso.infrastructure.sockets import LOOPBACK, listen, url_of
from tests.support.client import ok
from tests.support.docs import blocks
from tests.support.outside import answer_next, serve_policies, waiting_for
from tests.support.stack import ROOT
from tests.support.waiting import until

POLICIES = {"look_up": False, "slow": Approval(timeout_seconds=0.2)}


class Shop:
    """An agent's tools and model, with a record of what ran and what the model was told."""

    def __init__(self):
        # Here, so that collecting the tests does not import the framework.
        self.ai = importlib.import_module("pydantic_ai")
        self.AskSayso = importlib.import_module("sayso.integrations.pydantic_ai").AskSayso
        self.ran, self.told, self.notes = [], [], []

    def look_up(self, order: str = "A") -> str:
        return "Found."

    def refund(self, amount: int, note: str = "none") -> str:
        """Pays money back."""
        self.ran.append(amount)
        return f"Refunded {amount}."

    def model(self, *steps):
        """Each step is a list of calls. As some models do, it numbers them from call_0 in each."""
        from pydantic_ai.models.function import DeltaToolCall, FunctionModel

        ai = self.ai

        def respond(messages, _):
            parts = [part for message in messages for part in message.parts]
            self.told = [p.content for p in parts if isinstance(p, ai.ToolReturnPart)]
            self.notes = [p.content for p in parts if isinstance(p, ai.UserPromptPart)][1:]
            done = sum(isinstance(message, ai.ModelResponse) for message in messages)
            if done == len(steps):
                return ai.ModelResponse([ai.TextPart("Done.")])
            calls = [ai.ToolCallPart(*call, f"call_{n}") for n, call in enumerate(steps[done])]
            return ai.ModelResponse([ai.TextPart("It came broken."), *calls])

        async def stream(messages, info):
            calls = respond(messages, info).tool_calls
            yield {
                n: DeltaToolCall(c.tool_name, c.args_as_json_str(), tool_call_id=c.tool_call_id)
                for n, c in enumerate(calls)
            } or "Done."

        return FunctionModel(respond, stream_function=stream)

    def agent(self, approvals, *steps, tools=None, wait=None, hooks=(), **options):
        self.sayso = self.AskSayso(approvals, wait=wait)
        if wait is not None:
            options.setdefault("output_type", [str, self.ai.DeferredToolRequests])
        return self.ai.Agent(
            self.model(*steps),
            tools=[self.look_up, self.refund] if tools is None else tools,
            capabilities=[self.sayso, *hooks],
            **options,
        )

    def stored(self, result):
        adapter = self.ai.ConversationTypeAdapter
        return adapter.validate_json(adapter.dump_json(result.conversation))

    async def resume(self, agent, result):
        return await agent.run(**self.sayso.resuming(self.stored(result)))


@pytest.fixture
def shop(monkeypatch):
    for name in ("PYDANTIC_AI_NO_VERSION_CHECK", "PYDANTIC_AI_NO_BANNER", "DO_NOT_TRACK"):
        monkeypatch.setenv(name, "1")
    monkeypatch.setenv("LOGFIRE_SEND_TO_LOGFIRE", "false")
    return Shop()


def hooks(**functions):
    from pydantic_ai.capabilities import Hooks

    return [Hooks(**functions)]


def refund(amount):
    return "refund", {"amount": amount}


def allow(**arguments):
    return {"action": "allow", **({"arguments": arguments} if arguments else {})}


async def answered(approver, work, *responses):
    task = asyncio.ensure_future(work)
    for response in responses:
        await answer_next(approver, **response)
    return await task


async def by_amount(approver, count):
    return {r["data"]["arguments"]["amount"]: r for r in await waiting_for(approver, count)}


async def requests_of(approver):
    return sorted(await approver.items("/v1/hitl/requests"), key=lambda r: r["created_at"])


async def test_the_model_is_told_how_each_call_ended(stack, shop):
    alice, bot = await serve_policies(stack, POLICIES)
    steps = [("look_up", {})], [refund("1")], [refund(2)], [refund(3)], [("slow", {"amount": 4})]
    tools = [shop.look_up, shop.refund, shop.ai.Tool(shop.refund, name="slow")]
    running = shop.agent(bot.approvals(), *steps, tools=tools).run("Go")
    denial = {"action": "deny", "reason": "Too much"}
    result = await answered(alice, running, allow(), allow(amount=20), denial)

    assert shop.ran == [1, 20]
    assert shop.told[:3] == ["Found.", "Refunded 1.", "Refunded 20."]
    assert shop.told[3].startswith("Permission was denied by alice. Reason: Too much")
    assert shop.told[4] == "The request expired: nobody answered. The tool did not run."
    assert result.all_messages()[-2].parts[0].outcome == "denied"
    assert 'alice edited the arguments. The tool was given: {"amount": 20}' in shop.notes[0][0]
    first = next(r for r in await requests_of(alice) if r["data"]["tool_name"] == "refund")
    assert first["data"]["arguments"] == {"amount": 1, "note": "none"}
    assert first["data"]["arguments_schema"]["required"] == ["amount"]
    assert first["data"]["reason"] == "It came broken."
    assert first["data"]["description"] == "Pays money back."
    assert first["outside"]["thread"] == result.conversation_id
    assert first["outcome"]["success"]


async def test_parallel_calls_wait_together_and_each_runs_on_its_own_answer(stack, shop):
    alice, bot = await serve_policies(stack)
    marked = shop.ai.Tool(shop.refund, name="marked", requires_approval=True)
    calls = [refund(1), refund(2), ("marked", {"amount": 3})]
    agent = shop.agent(bot.approvals(), calls, tools=[shop.refund, marked])
    running = asyncio.create_task(agent.run("Go"))
    waiting = await by_amount(alice, 3)
    ok(await alice.respond(waiting[3], action="allow"))
    await until(lambda: shop.ran == [3])
    async with stack.without_api():
        assert not running.done()
    ok(await alice.respond(waiting[1], action="deny"))
    ok(await alice.respond(waiting[2], action="allow"))
    await running

    assert shop.ran == [3, 2]
    assert [text[:10] for text in shop.told] == ["Permission", "Refunded 2", "Refunded 3"]


async def test_the_same_call_id_is_a_new_request_in_each_step_and_run(stack, shop):
    alice, bot = await serve_policies(stack)
    agent = shop.agent(bot.approvals(), [refund(1)], [refund(1)])
    for _ in range(2):
        await answered(alice, agent.run("Go", conversation_id="one"), allow(), allow())

    assert shop.ran == [1] * 4


async def test_a_stored_run_goes_on_as_answers_come_and_a_replay_runs_nothing(stack, shop):
    alice, bot = await serve_policies(stack, POLICIES)
    agent = shop.agent(bot.approvals(), [("look_up", {}), refund(1), refund(2)], wait=0)
    first = await shop.resume(agent, await agent.run("Go"))
    waiting = await by_amount(alice, 2)
    assert first.output.metadata["call_1"]["sayso"]["request_id"] == waiting[1]["id"]
    ok(await alice.respond(waiting[2], **allow(amount=20)))
    second = await shop.resume(agent, first)
    assert (shop.ran, [c.tool_call_id for c in second.output.approvals]) == ([20], ["call_1"])

    ok(await alice.respond(waiting[1], action="allow"))
    racing = await asyncio.gather(shop.resume(agent, second), shop.resume(agent, second))
    assert ([result.output for result in racing], shop.ran) == (["Done."] * 2, [20, 1])
    replayed = await shop.resume(agent, first)
    assert (shop.ran, ["It was not run again" in t for t in shop.told[1:]]) == ([20, 1], [True] * 2)
    assert len([r for r in await requests_of(alice) if r["data"]["tool_name"] == "refund"]) == 2
    with pytest.raises(InvalidInput, match="no paused call"):
        shop.sayso.resuming(replayed.conversation)


async def test_nothing_that_a_run_is_resumed_with_stands_in_for_an_answer(stack, shop):
    alice, bot = await serve_policies(stack)
    agent = shop.agent(bot.approvals(), [refund(1)], wait=0)
    paused = await agent.run("Go")
    approved = paused.output.build_results(approve_all=True)
    forgetful = shop.ai.Agent(agent.model, tools=[shop.refund], output_type=agent.output_type)
    still_paused = [
        await agent.run(conversation=shop.stored(paused), deferred_tool_results=approved),
        await agent.run(message_history=paused.all_messages()),
        await shop.resume(forgetful, paused),
    ]
    assert [len(result.output.approvals) for result in still_paused] == [1, 1, 1]
    assert len(await requests_of(alice)) == 1

    await answer_next(alice, action="allow")
    approved.approvals["call_0"] = shop.ai.ToolApproved(override_args={"amount": 900})
    await agent.run(conversation=shop.stored(paused), deferred_tool_results=approved)
    assert (shop.ran, shop.told[0][:24]) == ([], "No approval could be had")
    changed = shop.stored(paused)
    changed.messages[-1].tool_calls[0].args["amount"] = 900
    await agent.run(**shop.sayso.resuming(changed))
    assert shop.ran == [1]


async def test_values_that_validate_anew_run_as_they_were_shown(stack, shop):
    def ship(tags: set[str], parcel: Annotated[UUID, Field(default_factory=uuid4)]):
        shop.ran.append(str(parcel))

    alice, bot = await serve_policies(stack)
    agent = shop.agent(bot.approvals(), [("ship", {"tags": [*"abc"]})], tools=[ship], wait=0)
    paused = await agent.run("Go")
    [request] = await waiting_for(alice)
    shown = request["data"]["arguments"]
    # In another process, a set comes out in another order.
    await answer_next(alice, **allow(parcel=shown["parcel"], tags=shown["tags"][::-1]))
    await shop.resume(agent, paused)

    assert shop.ran == [shown["parcel"]]


async def test_a_call_that_is_deferred_for_something_else_keeps_its_own_result(stack, shop):
    alice, bot = await serve_policies(stack)
    browser = shop.ai.ExternalToolset([shop.ai.ToolDefinition(name="locate")])
    agent = shop.agent(bot.approvals(), [refund(1), ("locate", {})], toolsets=[browser], wait=0)
    paused = await agent.run("Go")
    await answer_next(alice, action="allow")
    others = paused.output.build_results(calls={"call_1": "Oslo"})
    async with agent.iter("Thanks", **shop.sayso.resuming(shop.stored(paused), others)) as run:
        async for _ in run:
            pass

    assert (shop.told, shop.notes) == (["Refunded 1.", "Oslo"], ["Thanks"])


async def test_what_is_shown_is_what_runs_whatever_hooks_do(stack, shop):
    async def capped(ctx, *, call, tool_def, args):
        return {**args, "amount": min(args["amount"], 50)}

    alice, bot = await serve_policies(stack)
    for hook in ("after_tool_validate", "before_tool_execute"):
        shop.ran.clear()
        agent = shop.agent(bot.approvals(), *[[refund(100)]] * 3, hooks=hooks(**{hook: capped}))
        await answered(alice, agent.run("Go"), allow(), allow(amount=40), allow(amount=60))

        assert shop.ran == [50, 40]
        assert shop.told[2].endswith('{"amount": 60}. Validation would have changed them.')
    requests = await requests_of(alice)
    assert requests[0]["data"]["arguments"]["amount"] == 50
    assert [r["outcome"]["success"] for r in requests[:3]] == [True, True, False]


class Payment(BaseModel):
    amount: Decimal
    due: datetime
    to: str = Field("shop", alias="payee")


async def test_an_edit_arrives_in_the_types_that_the_tool_takes(stack, shop):
    def pay(payment: Payment):
        shop.ran.append(payment)
        return shop.ai.ToolReturn("Paid.", content="A receipt")

    def is_positive(ctx, payment):
        if payment.amount <= 0:
            raise shop.ai.ModelRetry("Pay something.")

    alice, bot = await serve_policies(stack)
    step = [("pay", {"amount": 1, "due": "2030-01-01T09:00:00Z"})]
    tools = [shop.ai.Tool(pay, args_validator=is_positive)]
    running = shop.agent(bot.approvals(), step, step, step, tools=tools).run("Go")
    edit = {"amount": 2.5, "due": "2030-02-02T10:00:00+00:00", "payee": "bank"}
    edits = edit, edit | {"amount": 0}, edit | {"due": "2030-02-31T10:00:00Z"}
    await answered(alice, running, *(allow(**arguments) for arguments in edits))

    assert shop.ran == [Payment(**edit)]
    assert shop.notes[0][1] == "A receipt"
    assert ("Pay something." in shop.told[1], "They are invalid" in shop.told[2]) == (True, True)


async def test_no_edit_is_offered_where_it_would_spoil_another_argument(stack, shop):
    def log_in(user: str, password: SecretStr):
        shop.ran.append(password.get_secret_value())

    def charge(cents: Annotated[int, AfterValidator(lambda euros: euros * 100)]):
        shop.ran.append(cents)

    def find(**filters: dict):
        shop.ran.append(filters)

    alice, bot = await serve_policies(stack)
    login = [("log_in", {"user": "u", "password": "hunter2"})]
    steps = login, [("charge", {"cents": 5})], [("find", {"unless": {"paid": True}})]
    agent = shop.agent(bot.approvals(), *steps, tools=[log_in, charge, find])
    await answered(alice, agent.run("Go"), allow(), allow(), allow())

    assert shop.ran == ["hunter2", 500, {"unless": {"paid": True}}]
    asked = [request["data"] for request in await requests_of(alice)]
    assert [(data["arguments"], data.get("allow_edit", True)) for data in asked] == [
        ({"user": "u", "password": "**********"}, False),
        ({"cents": 500}, False),
        ({"unless": {"paid": True}}, True),
    ]


async def test_a_field_that_the_serializer_leaves_out_is_shown(stack, shop):
    class Purge(BaseModel):
        table: str
        force: bool = Field(False, exclude=True)

    def purge(what: Purge):
        shop.ran.append(what.force)

    alice, bot = await serve_policies(stack)
    given = {"table": "orders", "force": True}
    await answered(
        alice, shop.agent(bot.approvals(), [("purge", given)], tools=[purge]).run("Go"), allow()
    )

    assert ([r["data"]["arguments"] for r in await requests_of(alice)], shop.ran) == (
        [given],
        [True],
    )


async def test_the_frameworks_own_ways_to_ask_lead_to_one_request_each(stack, shop):
    def unless_approved(ctx, **_):
        if not ctx.tool_call_approved:
            raise shop.ai.ApprovalRequired

    def from_within(ctx: shop.ai.RunContext, amount: int):
        unless_approved(ctx)
        return shop.refund(amount)

    alice, bot = await serve_policies(stack)
    tools = [from_within, shop.ai.Tool(shop.refund, args_validator=unless_approved)]
    toolset = shop.ai.FunctionToolset([shop.refund]).approval_required().prefixed("bank")
    steps = [("from_within", {"amount": 1})], [refund(2)], [("bank_refund", {"amount": 3})]
    agent = shop.agent(bot.approvals(), *steps, tools=tools, toolsets=[toolset])
    await answered(alice, agent.run("Go"), allow(), allow(), allow(amount=30))

    assert shop.ran == [1, 2, 30]
    asked = [r["data"]["tool_name"] for r in await requests_of(alice)]
    assert asked == ["from_within", "refund", "bank_refund"]


async def test_a_tool_that_it_does_not_guard_is_not_approved_by_it(shop):
    from pydantic_ai.capabilities import AbstractCapability

    marked = shop.ai.FunctionToolset([shop.refund], requires_approval=True)

    class AddsATool(AbstractCapability):
        def get_wrapper_toolset(self, toolset):
            return shop.ai.CombinedToolset([toolset, marked])

    agent = shop.agent(unreachable(), [refund(1)], tools=[], hooks=[AddsATool()], wait=0)
    paused = await agent.run("Go")
    with pytest.raises(shop.ai.UserError, match="need to be provided"):
        await shop.resume(agent, paused)

    assert shop.ran == []


async def test_a_failure_is_reported_without_its_words_and_a_retry_asks_again(stack, shop):
    def refund_badly(amount: int):
        raise shop.ai.ModelRetry("Wrong key sk-1") if amount == 10 else KeyError("sk-1")

    alice, bot = await serve_policies(stack)
    tools = [shop.ai.Tool(refund_badly, name="refund")]
    agent = shop.agent(bot.approvals(), [refund(1)], [refund(2)], tools=tools)
    with pytest.raises(KeyError):
        await answered(alice, agent.run("Go"), allow(amount=10), allow())

    assert shop.told[0].startswith("alice edited the arguments.")
    assert [r["outcome"] for r in await requests_of(alice)] == [
        {"success": False, "summary": "ModelRetry"},
        {"success": False, "summary": "KeyError"},
    ]


async def test_a_stream_and_a_sub_agent_wait_too(stack, shop):
    alice, bot = await serve_policies(stack, {"delegate": False})
    marked = shop.ai.Tool(shop.refund, requires_approval=True)
    inner = shop.agent(bot.approvals("inner"), [refund(1)], tools=[marked])

    async def delegate():
        return (await inner.run("Go")).output

    outer = shop.agent(bot.approvals(), [("delegate", {})], [refund(2)], tools=[delegate, marked])

    async def streamed():
        async with outer.run_stream("Go") as stream:
            return await stream.get_output()

    assert await answered(alice, streamed(), allow(), allow()) == "Done."
    assert shop.ran == [1, 2]


async def test_calls_that_are_invalid_or_share_an_id_ask_nobody(stack, shop):
    async def one_id(ctx, *, request_context, response):
        return replace(response, parts=[replace(c, tool_call_id="x") for c in response.tool_calls])

    alice, bot = await serve_policies(stack)
    await shop.agent(bot.approvals(), [refund("much")]).run("Go")
    twins = shop.agent(
        bot.approvals(), [refund(1), refund(2)], hooks=hooks(after_model_request=one_id)
    )
    with pytest.raises(shop.ai.UnexpectedModelBehavior, match="unique"):
        await twins.run("Go")

    assert (shop.ran, await requests_of(alice)) == ([], [])


def unreachable():
    with listen(LOOPBACK, 0) as listener:
        return Approvals(url=url_of(listener), token="t", retry_seconds=0)


async def test_nothing_runs_while_sayso_cannot_be_reached(shop):
    await shop.agent(unreachable(), [refund(1)]).run("Go")

    assert shop.ran == []
    assert "Sayso cannot be reached" in shop.told[0]


async def test_the_how_to(stack, shop, monkeypatch):
    alice, bot = await serve_policies(stack, POLICIES)
    for name, value in bot.environment.items():
        monkeypatch.setenv(name, value)
    given = {"Agent": shop.ai.Agent, "model": shop.model([refund(1)])}
    given |= {"look_up": shop.look_up, "refund": shop.refund}
    waiting, pausing, resuming = (
        compile(source, "how-to", "exec", ast.PyCF_ALLOW_TOP_LEVEL_AWAIT)
        for source in blocks("docs/pydantic-ai.md", "python")
    )
    await answered(alice, eval(waiting, given), allow())
    await eval(pausing, given)
    await answer_next(alice, **allow(amount=2))
    await eval(resuming, given)

    assert (given["result"].output, shop.ran) == ("Done.", [1, 2])


async def test_the_example_exits_and_resumes_in_another_process(stack, shop, tmp_path):
    async def run():
        example = ROOT / "examples/outside/with_pydantic_ai.py"
        process = await asyncio.create_subprocess_exec(
            sys.executable, example, cwd=tmp_path, env=os.environ | bot.environment, stdout=-1
        )
        return (await process.communicate())[0].decode()

    alice, bot = await serve_policies(stack, POLICIES)
    assert (await run()).startswith("Waiting for approval.")
    async with stack.without_api():
        pass
    await answer_next(alice, **allow(order_id="A-1", amount=20))

    assert await run() == "Refunded 20.00 of order A-1.\n"


def test_without_the_framework_it_names_the_extra(monkeypatch):
    monkeypatch.setitem(sys.modules, "pydantic_ai", None)
    monkeypatch.delitem(sys.modules, "sayso.integrations.pydantic_ai", raising=False)

    with pytest.raises(ImportError, match=r"sayso\[pydantic-ai\]"):
        importlib.import_module("sayso.integrations.pydantic_ai")
