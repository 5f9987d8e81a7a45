"""A stopped reply keeps the text that had been streamed, once."""

import asyncio
import json

from sayso import Context, tool
from sayso.domain.events import Delta
from tests.support.claude import reply, use
from tests.support.stack import app_with
from tests.support.waiting import until

NOTE = "[This reply was stopped here, before its end.]"


def held(*blocks):
    return reply(*blocks, hold=asyncio.Event())


async def said(chat):
    replies = [message for message in await chat.messages() if message["role"] == "assistant"]
    return [(message["text"], message.get("stopped")) for message in replies]


async def test_stop_and_interrupt_keep_the_text_for_readers_and_the_model(stack, claude, lookup):
    alice = await stack.run(lookup)
    claude.will(use("lookup"), held("First of all", use("lookup")), held("Second of all"))
    chat = await alice.start()
    elsewhere = chat.through(stack.client(alice.token, await stack.start_api()))
    async with chat.stream() as stream:
        first = await stream.until("text.delta")
        await elsewhere.cancel()
        await chat.say("Again.")
        await stream.until("text.delta", 2)
        await elsewhere.say("No, this.", on_busy="interrupt")
        await stream.until("turn.finished", 3)

    assert await said(chat) == [("", None), ("First ", True), ("Second ", True), ("Done.", None)]
    stored, ended = stream.events[stream.events.index(first) + 1 :][:2]
    assert (stored["data"]["id"], stored["data"]["stopped"]) == (first["data"]["message_id"], True)
    assert (ended["type"], stream.of("text.reset")) == ("turn.finished", [])
    shown = [[b["text"] for b in m["content"]] for m in claude.calls[-1]["messages"][3:]]
    assert shown == [["First ", NOTE], ["Again."], ["Second ", NOTE], ["No, this."]]
    await chat.still_works()


async def test_a_stopped_reply_is_kept_with_no_worker_and_holds_no_secret(stack, claude):
    @tool
    async def pay(ctx: Context) -> str:
        return (await ctx.request_env_var([{"name": "KEY"}]))["KEY"]

    alice = await stack.run(pay)
    claude.will(use("pay"))
    claude.improvise = lambda body: held(f"Key={claude.result()['content']} and more")
    chat = await alice.start()
    async with chat.stream() as stream:
        await chat.answer(values={"KEY": "hunter2-hunter2"})
        await stream.until("text.delta")
    await stack.worker.stop()
    await chat.cancel()

    assert (await said(chat))[-1] == ("Key=[secret] ", True)


async def test_both_of_openais_apis_take_a_stopped_reply(stack, openai):
    alice = await stack.run(worker=False)
    for provider in ("openai", "openai-chat"):
        worker = await stack.start_worker(app_with(model=f"{provider}:some-model"))
        openai.will(held("First of all"))
        chat = await alice.start()
        async with chat.stream() as stream:
            await stream.until("text.delta")
        await chat.cancel()
        await chat.still_works()
        await worker.stop()

        assert (await said(chat))[0] == ("First ", True)
        assert NOTE in json.dumps(openai.calls[-1])


async def test_a_draft_that_outlives_its_stored_reply_is_not_kept_again(stack, claude, refund):
    alice = await stack.run(refund)
    claude.will(reply("I will refund it.", use("refund", order_id="A")))
    chat = await alice.start()
    await chat.asked()
    # As if Stop came between the reply's commit and the deletion of its draft.
    late = Delta(message_id=(await chat.messages())[-1]["id"], index=0, text="I will", after=1)

    async def is_on_the_bus():
        stack.backend.bus.publish_delta(chat.id, late)
        return await stack.backend.bus.draft(chat.id)

    await until(is_on_the_bus)
    await chat.cancel()

    assert await said(chat) == [("I will refund it.", None)]


async def test_a_reply_that_breaks_off_for_good_is_kept_and_a_retry_begins_afresh(stack, claude):
    alice = await stack.run(model_wait_seconds=0, model_max_attempts=1)
    claude.will(*(reply(f"{n} half", fault="overloaded") for n in ("First", "Second")))
    chat = await alice.start()
    await chat.finished("failed")
    await chat.retry()
    await until(lambda: len(claude.calls) == 2)
    await chat.finished("failed")
    await chat.still_works()

    first, retried, following = (call["messages"] for call in claude.calls)
    assert await said(chat) == [("First half", True), ("Second half", True), ("Done.", None)]
    assert retried == first
    assert [block["text"] for block in following[1]["content"]] == ["Second half", NOTE]


async def test_stop_works_without_redis_and_keeps_no_text(stack, claude):
    alice = await stack.run()
    claude.will(held("First of all"))
    chat = await alice.start()
    async with chat.stream() as stream:
        await stream.until("text.delta")
    async with stack.without(stack.servers.valkey):
        await chat.cancel()

    assert await said(chat) == []
    await chat.still_works()
