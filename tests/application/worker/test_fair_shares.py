"""One user's slow turns leave room for everyone else's."""

import asyncio

from tests.support.claude import reply, use
from tests.support.waiting import until


async def test_an_approved_call_starts_while_another_user_has_more_turns_than_there_are_slots(
    stack, claude, slow, refund, ran, release
):
    alice = await stack.run(slow, refund, max_concurrent_turns=5)
    bob = await stack.add_user("bob", tenant="other")
    claude.will(use("refund", order_id="A"))
    payment = await bob.start()
    await payment.asked()
    claude.improvise = lambda body: reply(use("slow") if len(body["messages"]) == 1 else "Done.")
    # Those beyond her share are more than the worker lets wait, so some stay in Temporal.
    chats = await asyncio.gather(*(alice.start() for _ in range(14)))
    await until(lambda: len(ran) == 4)

    await payment.answer(action="allow")
    await payment.finished()
    assert ran == ["slow started"] * 4 + [("A", 10)]

    for chat in chats:
        if len(await chat.messages()) == 1:
            await chat.cancel()
            chats.remove(chat)
            break
    release.set()
    for chat in chats:
        await chat.finished()
    assert ran.count("slow started") == 13
