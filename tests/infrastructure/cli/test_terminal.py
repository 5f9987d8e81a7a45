import asyncio
import json
import os
import sys
from pathlib import Path

from sayso import Agent, Attachment, Context, tool
from tests.support.claude import reply, use
from tests.support.client import Chat, ok
from tests.support.docs import blocks
from tests.support.long_chats import numbered, stored_chat
from tests.support.stack import app_with
from tests.support.terminal import terminal
from tests.support.waiting import until


async def test_chat_asks_all_four_kinds(stack, claude, ran):
    @tool(approval=True)
    async def ship(ctx: Context, note: str, count: int) -> None:
        where = await ctx.request_clarification("Where?", ["eu"])
        how = await ctx.request_decision("How?", ["slow", "fast", "safe"], max_selections=2)
        keys = await ctx.request_env_var([{"name": "KEY"}])
        ran.append((count, where, how, keys))

    alice = await stack.run(ship)
    claude.will(use("ship", note="\x1b[2J\n  count: 1", count=9))
    async with terminal(alice, "chat") as user:
        for prompt, line in [
            (">", "Ship it."),
            *[("Allow?", "e"), ("note [", ""), ("count [9]", "2"), ("with these?", "y")],
            ("own answer", "1"),
            *[("with commas", "7"), ("with commas", "1, 3")],
            *[("KEY (", "hunter22"), ("Save", "")],
        ]:
            await user.types(prompt, line)
        await user.shows("Done.")
        await user.types(">", "\x04")
        assert await user.process.wait() == 0

    assert ran == [(2, "1", ["slow", "safe"], {"KEY": "hunter22"})]
    assert [text in user.screen for text in ("hunter22", "\x1b[2J", "\n  count: 1")] == [False] * 3


async def test_coming_back_shows_the_newest_messages_and_older_ones_on_request(
    stack, claude, refund, release
):
    alice = await stack.run(refund)
    chat = Chat(alice, await stored_chat(stack.backend.store, "alice", numbered(6)))
    claude.will(use("refund", order_id="A-7"), reply("Half of it.", hold=release))
    await chat.say("Refund it.")
    ok(await alice.respond(await chat.asked(), action="allow"))

    async def has_text():
        return any(delta.text for delta in await stack.backend.bus.draft(chat.id))

    await until(has_text)
    await chat.cancel()
    async with terminal(alice, "chat", "-c", chat.id) as user:
        for shown in ("Answer 5.", "A-7", "Half", "[cut off]"):
            await user.shows(shown)
        assert ("Question 3." in user.screen, "Answer 2." in user.screen) == (True, False)
        await user.types(">", "/older")
        await user.shows("Answer 2.")
        await user.types(">", "/older")
        await user.shows("There is nothing older.")


async def test_a_refusal_loses_neither_the_text_nor_the_other_files(stack, claude, tmp_path):
    alice = await stack.run(app=app_with(context_tokens=4_000, can_ask=False))
    for name in ("my notes.txt", "more.txt"):
        (tmp_path / name).write_text("Milk and eggs. " * 560)
    (tmp_path / "empty.txt").touch()
    async with terminal(alice, "chat", "--attach", tmp_path / "more.txt") as user:
        for line, answer in [
            (f"/attach {tmp_path}/gone.txt", "No such file"),
            (f"/attach {tmp_path}/empty.txt", "it is empty"),
            (f"/attach '{tmp_path}/my notes.txt'", "Attached my notes.txt"),
            ("/etc is what I typed.", "Not sent. That is about"),
            ("/detach more.txt", "Attached: my notes.txt"),
            ("", "Done."),
        ]:
            await user.types(">", line)
            await user.shows(answer)

    [sent] = map(str, claude.calls)
    assert [s in sent for s in ("what I typed", "my notes.txt", "more.txt")] == [True, True, False]


async def test_a_sub_agents_work_is_shown_and_its_files_are_saved(stack, claude, tmp_path):
    @tool(approval=True)
    async def export(ctx: Context) -> list:
        await ctx.progress("Half way")
        names = ["../\x1b[2Jup.txt", "taken.txt", "link.txt", ".envrc", "長" * 200]
        return [Attachment("new", name=name) for name in names]

    clerk = Agent("clerk", tools=[export])
    alice = await stack.run(app=app_with(clerk.as_tool(), output_type=int))
    claude.will(use("clerk", task="Export."), use("export"), reply("One\nTwo"))
    claude.will(reply('{"value": 0}'))
    (folder := tmp_path / "saved").mkdir()
    (folder / "taken.txt").write_text("old")
    (folder / "link.txt").symlink_to(tmp_path / "outside")
    chat = await alice.start()
    await chat.asked()
    async with terminal(alice, "chat", "-c", chat.id, "--save-to", folder) as user:
        await user.shows("Asked by the sub-agent agent/clerk")
        await user.types("Allow?", "y")
        for line in ("… export: Half way", "  File: taken.txt (text/plain, 3 bytes)", "Two"):
            await user.shows(f"  agent/clerk │ {line}")
        await user.shows("Output: 0")
        await user.types(">", "/files")
        await user.shows("#2 taken.txt")
        await user.types(">", "/save #2")
        await user.shows("taken-3.txt")

    new = {path.name for path in folder.iterdir() if path.exists() and path.read_text() == "new"}
    assert new == {"[2Jup.txt", "taken-2.txt", "taken-3.txt", "link-2.txt", "_envrc", "長" * 66}
    assert (list(tmp_path.iterdir()), "\x1b[2J" in user.screen) == ([folder], False)


async def test_a_prompt_gives_way_to_an_answer_from_the_inbox(stack, claude, refund, ran):
    alice = await stack.run(refund)
    claude.will(use("refund", order_id="A"))
    async with terminal(alice, "chat", "-m", "Refund.") as chat:
        await chat.shows("Allow?")
        async with terminal(alice, "inbox") as inbox:
            await inbox.types("Allow?", "n")
            await inbox.types("Reason", "")
            await inbox.shows("Denied by alice.")
        await chat.shows("Denied by alice.")
        assert (await chat.process.wait(), ran) == (0, [])


async def test_the_how_to_needs_no_configuration_beside_a_dev_directory(
    stack, claude, refund, tmp_path
):
    alice = await stack.run(refund)
    (tmp_path / ".sayso").mkdir()
    (tmp_path / ".sayso/env").write_text(
        f"SAYSO_URL={stack.api.value}\nSAYSO_TOKEN={alice.token}\n"
    )
    claude.will(use("refund", order_id="A-1"))
    [script] = [block for block in blocks("docs/command-line.md", "sh") if "sayso chat" in block]
    env = {"PATH": f"{Path(sys.executable).parent}:{os.defpath}"}
    shell = await asyncio.create_subprocess_shell(script, cwd=tmp_path, env=env, stdout=-1)

    assert (await shell.communicate())[0] == b"Denied by alice.\n"
    first, *_, last = map(json.loads, (tmp_path / "events.jsonl").read_text().splitlines())
    assert ok(await alice.get(f"/v1/conversations/{first['id']}"))["status"] == "idle"
    assert (last["type"], "Not today." in claude.result()["content"]) == ("turn.finished", True)


async def test_the_form_offers_only_what_may_be_edited(stack, claude, gated, ran):
    alice = await stack.run(gated(allow_edit=["amount"]))
    claude.will(use("refund", order_id="A"))
    chat = await alice.start()
    await chat.asked()
    async with terminal(alice, "inbox") as user:
        for prompt, line in [("Allow?", "e"), ("amount [", "2"), ("with these?", "y")]:
            await user.types(prompt, line)
        await chat.finished()

    await stack.redeploy(app_with(gated(allow_edit=False)))
    claude.will(use("refund", order_id="B"))
    await chat.say("Again.")
    await chat.asked()
    async with terminal(alice, "inbox") as second:
        await second.shows("Allow? [y]es, [n]o, [l]ater:")
    assert (ran, "order_id [" in user.screen) == ([("A", 2)], False)


async def test_an_allow_by_id_must_name_the_revision_of_an_edit(stack, claude, gated, ran):
    alice = await stack.run(gated(approvers=["user:alice", "user:bob"], quorum=2))
    claude.will(use("refund", order_id="A", amount=500))
    chat = await alice.start()
    edit = {"order_id": "A", "amount": 50_000}
    request = await chat.through(await stack.add_user("bob")).answer(action="allow", arguments=edit)

    allow = ("inbox", "answer", request["id"], '{"action": "allow"}')
    async with terminal(alice, *allow) as blind:
        await blind.shows("bob has edited the arguments")
        assert (await blind.process.wait(), ran) == (1, [])
    async with terminal(alice, "inbox", "--list") as listing:
        await listing.shows("bob edited the arguments (revision 2)")
    async with terminal(alice, *allow, "--revision", "2") as informed:
        assert await informed.process.wait() == 0
    await chat.finished()
    assert ran == [("A", 50_000)]


async def test_the_form_says_when_a_secret_is_too_short_to_hide(stack, claude):
    @tool
    async def unlock(ctx: Context) -> None:
        await ctx.request_env_var([{"name": "PIN"}])

    alice = await stack.run(unlock)
    claude.will(use("unlock"))
    await (await alice.start()).asked()
    async with terminal(alice, "inbox") as user:
        await user.types("PIN (", "26")
        await user.shows("too short to hide")
