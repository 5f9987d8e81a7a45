"""A tool, or the model itself, asks a person and goes on."""

import asyncio
import json
from datetime import datetime

import pytest

from sayso import Context, HITLCancelledException, Option, tool
from tests.support.claude import reply, use
from tests.support.client import invalid_fields, ok

COLOURS = [{"id": "red", "label": "Red"}, Option(id="blue", label="Blue", recommended=True)]


async def test_a_tool_stops_for_each_of_the_four_kinds_and_finishes(stack, claude, ran):
    @tool
    async def ship(ctx: Context) -> str:
        ran.append(
            [
                await ctx.request_clarification("Where to?", context={"order": 7}),
                await ctx.request_decision("Which colour?", COLOURS),
                await ctx.request_env_var(fields=[{"name": "KEY"}]),
                await ctx.request_permission("Ship it", risk_level="high"),
            ]
        )
        return "Shipped."

    alice = await stack.run(ship)
    claude.will(use("ship"))
    chat = await alice.start()

    first = await chat.asked()
    assert (first["data"]["question"], first["data"]["context"]) == ("Where to?", {"order": 7})
    assert await chat.status() == "waiting"
    answered = await chat.answer(answer="Oslo")
    assert (answered["status"], answered["answered_by"]) == ("answered", "alice")
    await chat.answer(decision="blue")
    await chat.answer(values={"KEY": "k-123456"})
    await chat.answer(action="allow")
    turn = await chat.finished()

    assert ran == [["Oslo", "blue", {"KEY": "k-123456"}, True]]
    assert (turn["pauses"], len(claude.calls)) == (4, 2)
    assert claude.result()["content"] == "Shipped."
    requests = await chat.requests()
    assert [(r["type"], r["status"], wait_of(r)) for r in requests] == [
        ("clarification", "completed", 300),
        ("decision", "completed", 300),
        ("env_var", "completed", 300),
        ("permission", "completed", 60),
    ]
    assert [event["type"] for event in await chat.stored_events()] == [
        *["message.created"] * 2,
        "tool.started",
        *["request.opened", "request.closed"] * 4,
        "tool.finished",
        *["message.created"] * 2,
        "turn.finished",
    ]


def wait_of(request):
    times = [datetime.fromisoformat(request[name]) for name in ("expires_at", "created_at")]
    return (times[0] - times[1]).total_seconds()


async def test_the_model_itself_asks_and_its_requests_open_together(stack, claude):
    alice = await stack.run()
    options = [{"id": name, "label": name} for name in "abc"]
    claude.will(
        reply(
            use("ask_clarification", question="Which order?"),
            use("ask_decision", question="How?", options=options, max_selections=2),
        )
    )
    chat = await alice.start()

    clarification, decision = await chat.pending()
    ok(await alice.respond(decision, decision=["c", "a"]))
    ok(await alice.respond(clarification, answer="A-1"))
    await chat.finished()

    first, second = claude.results()
    assert (first["content"], json.loads(second["content"])) == ("A-1", ["c", "a"])


async def test_a_tool_that_asks_in_a_loop_gets_a_new_request_each_round(stack, claude, ran):
    @tool
    async def interview(ctx: Context) -> list[str]:
        return [await ctx.request_clarification("Anything else?") for _ in range(3)]

    alice = await stack.run(interview)
    claude.will(use("interview"))
    chat = await alice.start()
    for answer in ("one", "two", "three"):
        await chat.answer(answer=answer)
    await chat.finished()

    assert json.loads(claude.result()["content"]) == ["one", "two", "three"]
    assert len(await chat.requests()) == 3


async def test_once_keeps_a_side_effect_from_repeating(stack, claude, ran):
    keys = set()

    @tool
    async def book(ctx: Context) -> dict:
        async def reserve():
            ran.append("reserved")
            return {"seat": (4, "A")}

        keys.add(ctx.idempotency_key)
        seat = await ctx.once("reserve", reserve)
        assert seat == {"seat": [4, "A"]}
        await ctx.request_permission("Pay")
        await ctx.request_permission("Send the ticket")
        return seat

    alice = await stack.run(book)
    claude.will(use("book"))
    chat = await alice.start()
    await chat.answer(action="allow")
    await chat.answer(action="allow")
    await chat.finished()

    assert (ran, len(keys)) == (["reserved"], 1)
    assert json.loads(claude.result()["content"]) == {"seat": [4, "A"]}


async def test_an_ask_inside_once_is_not_confused_with_the_same_ask_after_it(stack, claude):
    @tool
    async def twice(ctx: Context) -> list[str]:
        inner = await ctx.once("inner", lambda: ctx.request_clarification("Name?"))
        return [inner, await ctx.request_clarification("Name?")]

    alice = await stack.run(twice)
    claude.will(use("twice"))
    chat = await alice.start()
    await chat.answer(answer="first")
    await chat.answer(answer="second")
    await chat.finished()

    assert json.loads(claude.result()["content"]) == ["first", "second"]


async def test_asks_and_a_side_effect_may_run_side_by_side(stack, claude, ran):
    @tool
    async def both(ctx: Context) -> list:
        async def effect():
            ran.append("effect")
            return "kept"

        return await asyncio.gather(
            ctx.once("effect", effect),
            ctx.request_clarification("Left?"),
            ctx.request_clarification("Right?"),
        )

    alice = await stack.run(both)
    claude.will(use("both"))
    chat = await alice.start()
    left, right = await chat.pending()
    ok(await alice.respond(right, answer="R"))
    ok(await alice.respond(left, answer="L"))
    await chat.finished()

    assert (json.loads(claude.result()["content"]), ran) == (["kept", "L", "R"], ["effect"])


@pytest.mark.parametrize("caught", [Exception, BaseException])
async def test_a_tool_cannot_swallow_its_pause(stack, claude, caught):
    @tool
    async def careless(ctx: Context) -> str:
        try:
            return await ctx.request_clarification("Name?")
        except caught:
            return "swallowed"

    alice = await stack.run(careless)
    claude.will(use("careless"))
    chat = await alice.start()
    await chat.answer(answer="Ada")
    await chat.finished()

    assert claude.result()["content"] == "Ada"


async def test_a_permission_does_not_carry_over_to_a_question_that_changed(stack, claude, ran):
    files = ["a"]

    @tool
    async def purge(ctx: Context) -> None:
        if await ctx.request_permission("Delete", details={"files": list(files)}):
            ran.extend(files)

    alice = await stack.run(purge)
    claude.will(use("purge"))
    chat = await alice.start()
    await chat.asked()
    files.append("precious")
    await chat.answer(action="allow")

    assert (await chat.asked())["data"]["details"] == {"files": ["a", "precious"]}
    await chat.answer(action="deny", reason="Not that one.")
    await chat.finished()
    assert ran == []
    assert "denied by alice. Reason: Not that one." in claude.result()["content"]


async def test_an_answer_that_does_not_fit_leaves_the_request_pending(stack, claude):
    alice = await stack.run()
    claude.will(use("ask_decision", question="Which?", options=[{"id": "a", "label": "A"}]))
    chat = await alice.start()
    request = await chat.asked()

    assert invalid_fields(await alice.respond(request, decision="z")) == ["response.decision"]
    assert "response.decision" in invalid_fields(await alice.respond(request, answer="a"))

    assert (await alice.reread(request))["status"] == "pending"
    await chat.answer(decision="a")
    await chat.finished()


async def test_a_cancelled_request_ends_its_call_but_not_the_turn(stack, claude, refund, ran):
    @tool
    async def polite(ctx: Context) -> str:
        try:
            return await ctx.request_clarification("Name?")
        except HITLCancelledException:
            return "Never mind."

    alice = await stack.run(refund, polite)
    claude.will(reply(use("refund", order_id="A"), use("polite")))
    chat = await alice.start()
    for request in await chat.pending():
        body = {"request_id": request["id"], "reason": "Wrong order."}
        cancelled = ok(await alice.post("/v1/hitl/cancel", json=body))
        assert (cancelled["status"], cancelled["cancelled_by"]) == ("cancelled", "alice")
        assert ok(await alice.post("/v1/hitl/cancel", json=body)) == cancelled
    await chat.finished()

    gated, caught = claude.results()
    assert gated["is_error"]
    assert "cancelled. Reason: Wrong order." in gated["content"]
    assert "denied" not in gated["content"]
    assert (caught["content"], ran) == ("Never mind.", [])


async def test_a_turn_fails_at_its_limit_of_pauses(stack, claude):
    @tool
    async def nag(ctx: Context) -> None:
        while True:
            await ctx.request_clarification("Again?")

    alice = await stack.run(nag, max_pauses_per_turn=2)
    claude.will(use("nag"))
    chat = await alice.start()
    await chat.answer(answer="1")
    await chat.answer(answer="2")

    assert (await chat.finished("failed"))["error"]["code"] == "too_many_pauses"
    await chat.still_works()


async def test_a_malformed_ask_is_an_error_result_that_names_the_field(stack, claude):
    alice = await stack.run()
    claude.will(use("ask_decision", question="Which?", options=[]))
    chat = await alice.start()
    await chat.finished()

    assert claude.result()["is_error"]
    assert "request.options" in claude.result()["content"]


async def test_a_pause_in_a_task_group_does_not_cut_off_a_side_effect(stack, claude, ran):
    @tool
    async def both(ctx: Context) -> None:
        begun, paused = asyncio.Event(), asyncio.Event()

        async def effect():
            ran.append("effect")
            begun.set()
            await paused.wait()

        try:
            async with asyncio.TaskGroup() as tasks:
                tasks.create_task(ctx.once("effect", effect)).add_done_callback(
                    lambda _: begun.set()
                )
                await begun.wait()
                await ctx.request_permission("Go on")
        finally:
            paused.set()

    alice = await stack.run(both)
    claude.will(use("both"))
    chat = await alice.start()
    await chat.answer(action="allow")
    await chat.finished()

    assert (ran, claude.result()["is_error"]) == (["effect"], False)


async def test_a_side_effect_that_times_out_beside_a_pause_fails_its_call(stack, claude):
    @tool(timeout_seconds=0.5)
    async def both(ctx: Context) -> None:
        await asyncio.gather(ctx.once("stuck", asyncio.Event().wait), ctx.request_permission("Go"))

    alice = await stack.run(both)
    claude.will(use("both"))
    chat = await alice.start()
    await chat.finished()

    assert (claude.result()["is_error"], await chat.requests()) == (True, [])
