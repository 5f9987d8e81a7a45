"""A queued message that is withdrawn never reaches the model."""

import asyncio
import json

import pytest

from sayso.client import APIError, Client
from tests.support.claude import bad_request, reply
from tests.support.client import ok, problem


async def withdraw(chat, sent):
    return await chat.client.post(f"{chat.path}/turns/{sent['turn_id']}/withdraw")


async def test_a_withdrawn_message_is_emptied_and_its_turn_finishes_in_its_place(stack, claude):
    alice = await stack.run(max_queued_messages=2)
    claude.will(running := reply("First of all", hold=asyncio.Event()))
    chat = await alice.open_chat()
    file = ok(await alice.post(f"{chat.path}/attachments", files={"file": ("a.txt", b"Oops")}), 201)
    async with chat.stream() as stream:
        first = await chat.say("One.")
        await stream.until("text.delta")
        await chat.say("Two.")
        regretted = await chat.say("Oops.", attachments=[file["id"]])
        turn = ok(await withdraw(chat, regretted))
        assert ok(await withdraw(chat, regretted)) == turn
        await chat.say("Four.")
        problem(await withdraw(chat, first), 409, "not_queued")
        problem(await withdraw(chat, {"turn_id": "turn_1"}), 404, "not_found")
        told = await stream.until("message.withdrawn")
        async with chat.stream() as late:
            await late.until("text.delta")
        assert (stream.text, late.text, stream.of("turn.finished")) == ("First ", "First ", [])
        running.hold.set()
        await stream.until("turn.finished", 4)

    assert (turn["status"], turn["withdrawn"]) == ("cancelled", True)
    endings = [(e["data"]["number"], e["data"]["status"]) for e in stream.of("turn.finished")]
    assert endings == [(1, "completed"), (2, "completed"), (3, "cancelled"), (4, "completed")]
    assert [m for m in await chat.messages() if m.get("withdrawn")] == [told["data"]]
    assert (told["data"]["id"], told["data"]["content"]) == (regretted["id"], [])
    shown = [message["content"][-1]["text"] for message in claude.calls[-1]["messages"]]
    assert shown == ["One.", "First of all", "Two.", "Done.", "Four."]
    async with chat.stream() as replay:
        await replay.until("turn.finished", 4)
    assert "Oops" not in json.dumps([claude.calls, replay.events])


async def test_a_failed_turn_can_be_retried_past_a_withdrawn_one(stack, claude):
    alice = await stack.run()
    claude.will(failing := reply("Half of it", hold=asyncio.Event(), fault=bad_request("No.")))
    chat = await alice.start()
    async with Client(stack.api.value, alice.token) as client:
        turn_id = await client.send(chat.id, "Oops.")
        assert (await client.withdraw(chat.id, turn_id)).withdrawn
        failing.hold.set()
        await chat.finished("cancelled")
        retried = await client.retry_turn(chat.id)
        with pytest.raises(APIError, match="no longer be withdrawn"):
            await client.withdraw(chat.id, retried.id)
    await chat.finished("cancelled")

    assert [turn["status"] for turn in await chat.turns()] == ["completed", "cancelled"]


async def test_in_a_race_with_the_worker_a_message_is_either_withdrawn_or_seen(stack, claude):
    alice = await stack.run()
    claude.will(running := reply("First of all", hold=asyncio.Event()))
    chat = await alice.start()
    queued = {text: await chat.say(text) for text in (f"Number {n}." for n in range(8))}
    await chat.say("The last.")
    running.hold.set()
    statuses = {text: (await withdraw(chat, sent)).status_code for text, sent in queued.items()}
    await chat.finished()

    shown = json.dumps(claude.calls)
    assert statuses == {text: 409 if text in shown else 200 for text in queued}
