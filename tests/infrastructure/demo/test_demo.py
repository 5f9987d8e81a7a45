"""The demo's script. `test_dev_command` runs the rest of it, from `sayso dev`."""

import pytest

from sayso import Attachment
from sayso.application.ports.model import ModelCall
from sayso.client import Client
from sayso.domain.transcript import Prompt, text_block, user_note
from sayso.infrastructure.demo.agent import SPLIT, demo_app
from sayso.infrastructure.demo.scripted_model import ScriptedModel
from tests.support.client import ok
from tests.support.files import image, pdf
from tests.support.waiting import until


@pytest.fixture
async def say(stack, tmp_path):
    alice = await stack.run(app=demo_app(tmp_path, scripted=True), worker=False)
    await stack.start_worker(model=ScriptedModel())
    async with Client(stack.api.value, alice.token) as client:
        chat = await client.create_conversation("ops")

        async def say(text, *files, action=None):
            """Returns the chains that asked, the files that were returned, and the last reply."""
            asked, returned = [], []
            async for event in client.turn(chat.id, text, attachments=files):
                if event.type == "request.opened":
                    asked.append(event.request.agent)
                    await client.respond(event.request, {"action": action})
                returned += event.data.get("attachments", [])
            contents = [await client.download(chat.id, file["id"]) for file in returned]
            return asked, contents, (await client.messages(chat.id))[-1].text

        yield say


async def test_the_warehouse_asks_before_it_ships(say):
    for action, expected in [("deny", "was denied"), ("allow", "(Desk lamp) is on its way")]:
        asked, _, answer = await say("Replace order A-1001", action=action)
        assert (asked, expected in answer) == (["ops/warehouse"], True)


async def test_the_first_half_of_a_split_refund_makes_the_second_lapse(stack, tmp_path):
    alice = await stack.run(app=demo_app(tmp_path, scripted=True), worker=False)
    await stack.start_worker(model=ScriptedModel())
    chat = await alice.start(SPLIT, agent="ops")
    first, second = await chat.pending()
    assert first["data"]["action"] == "Refund $12.25 of order A-1001"

    async def has_run():
        return (await alice.reread(first)).get("outcome")

    async def asked_again():
        return [r for r in await chat.requests(status="pending") if "preview_change" in r]

    ok(await alice.respond(first, action="allow"))
    await until(has_run)
    ok(await alice.respond(second, action="allow"))
    [again] = await until(asked_again)
    assert again["preview_change"]["new"].endswith("Desk lamp | $49.00 | $12.25")
    await chat.answer(action="allow")
    await chat.finished()
    assert "Refunded $4.90" in (await chat.messages())[-1]["text"]


async def test_files_go_both_ways(say):
    _, [table], _ = await say("Export the orders")
    assert b"A-1001,Desk lamp,49.00,0.00" in table

    files = {"refund.txt": "Deploy\nit", "a.pdf": pdf(), "deploy.png": image()}
    *_, answer = await say("", *(Attachment(data, name=name) for name, data in files.items()))
    assert "`refund.txt` (2 lines), `a.pdf` (a PDF), `deploy.png` (an image)." in answer


async def test_the_script_writes_a_summary_and_reads_a_result_of_blocks():
    async def reply(*messages, **options):
        prompt = Prompt(model="scripted", instructions="", tools=[])
        call = ModelCall(prompt, list(messages), 100, None, "ops", **options)
        return await ScriptedModel().reply(call, lambda _: None)

    blocks = [text_block("All gone."), {"type": "image"}]
    result = {"role": "user", "content": [{"type": "tool_result", "content": blocks}]}

    assert (await reply(user_note("Deploy"), is_for_a_summary=True)).stop_reason == "end_turn"
    assert (await reply(user_note("Logs"), result)).content[0]["text"].endswith("All gone.")
