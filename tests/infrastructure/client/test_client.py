import asyncio
import sys

import pytest

from sayso import Agent, Attachment, ConfigurationError, tool
from sayso.client import APIError, Client
from sayso.infrastructure.client.address import find_api
from tests.support.claude import reply, use
from tests.support.docs import blocks, module_of
from tests.support.files import image
from tests.support.stack import app_with
from tests.support.waiting import until


async def test_the_how_to(stack, claude):
    alice = await stack.run(app=module_of(blocks("README.md", "python")[-1]).app)
    claude.will(use("refund", order_id="A-1", amount=5))
    env = {"SAYSO_URL": stack.api.value, "SAYSO_TOKEN": alice.token}
    script = await asyncio.create_subprocess_exec(
        sys.executable, "-c", blocks("docs/client.md", "python")[0], env=env, stdout=-1
    )
    assert (await script.communicate())[0] == b"Run refund\nrefund needs some values\nDone.\n"


async def test_files_go_both_ways_and_a_sub_agents_work_is_read(stack, claude, tmp_path):
    @tool
    async def chart() -> Attachment:
        return Attachment(image(), name="chart.png")

    alice = await stack.run(Agent("artist", tools=[chart]).as_tool())
    claude.will(use("artist", task="Draw."), use("chart"))
    (report := tmp_path / "Grüße.txt").write_text("Milk and eggs")
    (video := tmp_path / "video.mp4").write_bytes(bytes(21 * 2**20))
    compare = module_of(blocks("docs/client.md", "python")[1]).compare
    async with Client(stack.api.value, alice.token) as client:
        chat = await client.create_conversation("agent")
        for unfit, code in [(video, "file_too_large"), (Attachment(b""), "unsupported_file")]:
            with pytest.raises(APIError) as refusal:
                await client.send(chat.id, "Look.", attachments=[str(report), unfit])
            assert (refusal.value.code, await client.messages(chat.id)) == (code, [])

        assert await compare(client, chat.id, report) == {"chart.png": image()}
        assert all(s in str(claude.calls[0]) for s in ("Grüße.txt", "Milk and eggs", "A-1,49"))
        [work] = await client.sub_turns(chat.id)
        task, *_ = await client.sub_turn_messages(chat.id, work.id)
        assert (work.agent, task.text) == ("agent/artist", "Draw.")

        nameless = await client.upload(chat.id, Attachment(image()))
        assert (nameless.name, await client.download(chat.id, nameless)) == ("file.png", image())
        await client.send(chat.id, attachments=[nameless])


async def test_summaries_are_listed(stack, claude):
    alice = await stack.run(app=app_with(context_tokens=4_000, can_ask=False))
    async with Client(stack.api.value, alice.token) as client:
        chat = await client.create_conversation("agent")
        for _ in range(4):
            await client.send(chat.id, "Tell me more. " * 250)
        assert (await until(lambda: client.summaries(chat.id)))[0].text


async def test_a_stream_and_a_send_ride_out_a_restart_of_the_api(stack, claude):
    alice, hold, events = await stack.run(), asyncio.Event(), []
    claude.will(reply("One two three", hold=hold))
    async with Client(stack.api.value, alice.token) as client:
        chat = await client.create_conversation("agent")

        async def follow():
            async for event in client.turn(chat.id, "Count."):
                events.append(event)

        following = asyncio.create_task(follow())
        await until(lambda: len(events) == 2)
        async with stack.without_api():
            sending = asyncio.create_task(client.send(chat.id, "Queued."))
        await sending
        await until(lambda: [event.type for event in events].count("text.delta") == 2)
        hold.set()
        await following
        assert [m.text for m in await client.messages(chat.id)][:3] == [
            "Count.",
            "Queued.",
            "One two three",
        ]

    since_reset = events[max(n for n, e in enumerate(events) if e.type == "text.reset") :]
    assert "".join(e.data["text"] for e in since_reset if e.type == "text.delta") == "One two three"
    assert [event.id for event in events if event.id] == [1, 2, 3, 4]


async def test_a_refusal_has_its_code(stack, claude, refund):
    alice = await stack.run(refund)
    claude.will(use("refund", order_id="A"))
    await (await alice.start()).asked()
    async with Client(stack.api.value, alice.token) as client:
        [request] = await client.requests(awaiting_me=True)
        await client.cancel_request(request.id)
        with pytest.raises(APIError) as refusal:
            await client.respond(request, {"action": "allow"})

    assert (refusal.value.status, refusal.value.code) == (409, "already_settled")


def test_the_token_of_sayso_dev_goes_to_no_other_server(tmp_path, monkeypatch):
    (tmp_path / ".sayso").mkdir()
    (tmp_path / ".sayso/env").write_text("SAYSO_URL=http://127.0.0.1:1\nSAYSO_TOKEN=t\n")
    monkeypatch.chdir(tmp_path / ".sayso")

    assert find_api(None, None) == ("http://127.0.0.1:1", "t")
    with pytest.raises(ConfigurationError, match="SAYSO_TOKEN"):
        find_api("http://127.0.0.1:2", None)
