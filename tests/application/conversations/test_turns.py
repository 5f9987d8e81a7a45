"""Cancelling, sending while busy, and promise 7: a conversation never wedges."""

import asyncio

from sayso import tool
from tests.support.claude import reply, use
from tests.support.client import ok, problem
from tests.support.waiting import until


def user_texts(call):
    blocks = [b for m in call["messages"] if m["role"] == "user" for b in m["content"]]
    return [block["text"] for block in blocks if block["type"] == "text"]


async def test_cancel_reaches_a_running_tool_and_no_further_tool_starts(
    stack, claude, slow, refund, ran
):
    alice = await stack.run(slow, refund)
    claude.will(reply(use("slow"), use("refund", order_id="A")))
    chat = await alice.start()
    request = await chat.asked()
    await until(lambda: ran)

    assert (await chat.cancel())["status"] == "idle"
    await until(lambda: "slow cancelled" in ran)
    late = problem(await alice.respond(request, action="allow"), 409, "already_settled")
    assert (late["request"]["status"], late["request"]["cancelled_by"]) == ("cancelled", "alice")
    await chat.finished("cancelled")

    await chat.still_works()
    started, gated = (result["content"] for result in claude.results())
    assert "cancelled. The tool had started" in started
    assert "cancelled. The tool did not run" in gated
    assert ran == ["slow started", "slow cancelled"]


async def test_cancel_reaches_a_model_stream(stack, claude, lookup, ran):
    alice = await stack.run(lookup)
    held = reply("Let me see", use("lookup"), hold=asyncio.Event())
    claude.will(held)
    chat = await alice.start()
    async with chat.stream() as stream:
        await stream.until("text.delta")
        await chat.cancel()
        finished = await stream.until("turn.finished")

    await until(lambda: held.hung_up)
    assert (finished["data"]["status"], stream.text, ran) == ("cancelled", "Let ", [])
    await chat.still_works()


async def test_an_answer_that_a_cancel_overtook_runs_nothing(stack, claude, refund, ran):
    alice = await stack.run(refund)
    claude.will(use("refund", order_id="A"))
    chat = await alice.start()
    await chat.asked()
    await stack.worker.stop()
    await chat.answer(action="allow")
    await chat.cancel()
    await stack.start_worker()

    await chat.still_works()
    assert ran == []


async def test_a_tool_that_ignores_a_cancel_cannot_hold_the_conversation(
    stack, claude, release, ran
):
    @tool
    async def stubborn() -> None:
        ran.append("started")
        try:
            await asyncio.Future()
        except asyncio.CancelledError:
            await release.wait()

    alice = await stack.run(stubborn)
    claude.will(use("stubborn"))
    chat = await alice.start()
    await until(lambda: ran)
    await chat.cancel()

    await chat.still_works()
    release.set()


async def test_cancelling_an_idle_conversation_changes_nothing(stack):
    chat = await (await stack.run()).open_chat()

    assert (await chat.cancel())["last_event_id"] == 0


async def test_messages_sent_during_a_request_are_kept_and_run_in_order(stack, claude, refund):
    alice = await stack.run(refund)
    claude.will(use("refund", order_id="A"))
    chat = await alice.start("first")
    request = await chat.asked()

    for text in ("second", "third"):
        accepted = await chat.say(text)
        assert (accepted["status"], accepted["queued"]) == ("waiting", True)
    assert [message["text"] for message in await chat.messages()][-2:] == ["second", "third"]
    assert await chat.asked() == request
    await chat.answer(action="allow")
    await chat.finished()

    assert [user_texts(call)[-1] for call in claude.calls] == ["first", "first", "second", "third"]
    assert [turn["status"] for turn in await chat.turns()] == ["completed"] * 3


async def test_a_queued_message_gets_its_turn_after_a_cancel(stack, claude, refund):
    alice = await stack.run(refund)
    claude.will(use("refund", order_id="A"))
    chat = await alice.start()
    await chat.asked()
    await chat.say("Next.")
    await chat.cancel()
    await chat.finished()

    assert [turn["status"] for turn in await chat.turns()] == ["cancelled", "completed"]


async def test_interrupt_ends_the_turn_and_the_model_sees_every_message(stack, claude, refund):
    alice = await stack.run(refund)
    claude.will(use("refund", order_id="A"))
    chat = await alice.start("first")
    request = await chat.asked()
    await chat.say("queued")

    assert (await chat.say("Stop that.", on_busy="interrupt"))["status"] == "running"
    await chat.finished()

    assert (await alice.reread(request))["status"] == "cancelled"
    assert [turn["status"] for turn in await chat.turns()] == [*["cancelled"] * 2, "completed"]
    assert user_texts(claude.calls[-1]) == ["first", "queued", "Stop that."]


async def test_interrupt_reaches_a_running_tool(stack, claude, slow, ran):
    alice = await stack.run(slow)
    claude.will(use("slow"))
    chat = await alice.start()
    await until(lambda: ran)
    await chat.say("Stop that.", on_busy="interrupt")
    await chat.finished()

    assert ran == ["slow started", "slow cancelled"]


async def test_reject_and_a_full_queue_refuse_without_storing(stack):
    alice = await stack.run(worker=False, max_queued_messages=1)
    chat = await alice.open_chat()
    assert (await chat.say("first", on_busy="reject"))["status"] == "running"

    problem(await chat.send("rejected", on_busy="reject"), 409, "conversation_busy")
    await chat.say("queued")
    full = await chat.send("one too many")
    problem(full, 429, "queue_full")
    assert "retry-after" in full.headers
    assert [message["text"] for message in await chat.messages()] == ["first", "queued"]


async def test_an_idempotency_key_makes_one_message(stack, claude):
    chat = await (await stack.run()).open_chat()
    sent = await asyncio.gather(*(chat.send("Hi.", key="k1", on_busy="reject") for _ in range(5)))
    await chat.finished()

    assert len({ok(response, 202)["id"] for response in [*sent, await chat.send("Hi.", "k1")]}) == 1
    problem(await chat.send("Something else.", key="k1"), 409, "idempotency_key_reused")
    assert (len(await chat.turns()), len(claude.calls)) == (1, 1)


async def test_messages_sent_at_once_each_get_a_turn(stack, claude):
    chat = await (await stack.run()).open_chat()
    await asyncio.gather(*(chat.say(f"Message {number}") for number in range(15)))
    await chat.finished()

    assert len({user_texts(call)[-1] for call in claude.calls}) == len(claude.calls) == 15
    events = await chat.stored_events()
    assert [event["id"] for event in events] == [*range(1, 46)]
