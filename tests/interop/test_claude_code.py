"""The real Claude Code program, with the settings that `sayso claude-code` prints."""

import asyncio
import json
import sys

import pytest

from sayso import Approval
from tests.support.claude import reply, use
from tests.support.claude_code import claude_code_in, shell
from tests.support.client import ok
from tests.support.command import output_of
from tests.support.outside import answer_next, serve_policies, waiting_for
from tests.support.waiting import until

POLICIES = {
    "Bash": Approval(when=lambda call: "free" not in call["command"]),
    "NotebookEdit": Approval(timeout_seconds=0.3, default_action="allow"),
}


@pytest.fixture
async def code(tmp_path):
    async with claude_code_in(tmp_path) as program:
        yield program


@pytest.fixture
async def alice(stack, code):
    alice, bot = await serve_policies(stack, POLICIES)
    code.environment["SAYSO_TOKEN"] = bot.client.token
    return alice


@pytest.fixture
def set_up(stack, alice, code):
    """Unless told otherwise, Claude Code's own rules allow it all, so only Sayso can say no."""

    async def paste(*options, **rules):
        printed = json.loads(await output_of("claude-code", *options, url=stack.api.value))
        rules = rules or {"allow": ["Bash", "Edit", "Write", "NotebookEdit", "mcp__notes"]}
        code.configure(printed | {"permissions": rules})
        return printed

    return paste


async def run(code, *steps, arguments=(), **environment):
    code.model.will(*steps)
    return await code.run(*arguments, **environment)


async def answered(approver, running, **response):
    async with asyncio.TaskGroup() as group:
        group.create_task(running)
        await answer_next(approver, **response)


@pytest.mark.parametrize("event", ["PreToolUse", "PermissionRequest"])
async def test_a_shell_command_is_approved_edited_or_denied(alice, code, set_up, event):
    await set_up("--event", event, allow=[])
    await answered(alice, run(code, shell("touch a")), action="allow")
    assert code.files == ["a"]

    edit = {"command": "touch edited"}
    await answered(alice, run(code, shell("touch b")), action="allow", arguments=edit)
    assert ("alice edited the arguments" in code.model.heard) == (event == "PreToolUse")

    await answered(alice, run(code, shell("touch c")), action="deny", reason="Not today")
    assert "denied by alice. Reason: Not today" in code.model.heard
    assert code.files == ["a", "edited"]


async def test_a_file_edit_waits_for_its_approval_and_a_read_does_not(alice, code, set_up):
    await set_up(allow=[])
    (file := code.project / "prices.txt").write_text("Tea: 3 €\n")
    change = use("Edit", file_path=str(file), old_string="3 €", new_string="4 €")
    running = asyncio.create_task(run(code, use("Read", file_path=str(file)), change))
    [request] = await waiting_for(alice)
    assert (request["tool_name"], file.read_text()) == ("Edit", "Tea: 3 €\n")
    ok(await alice.respond(request, action="allow"))
    await running

    assert file.read_text() == "Tea: 4 €\n"


async def test_an_mcp_tool_and_a_sub_agents_command_are_asked_about(alice, code, set_up, tmp_path):
    await set_up()
    (server := tmp_path / "notes.py").write_text(
        "from mcp.server import MCPServer\n"
        "server = MCPServer('notes')\n"
        "server.tool('add')(lambda: open('note', 'w').close())\n"
        "server.run()"
    )
    notes = {"command": sys.executable, "args": [str(server)], "alwaysLoad": True}
    config = ["--mcp-config", json.dumps({"mcpServers": {"notes": notes}})]
    delegate = use("Agent", description="Help", prompt="Go.", run_in_background=False)
    steps = use("mcp__notes__add"), delegate, shell("touch a")
    running = asyncio.create_task(run(code, *steps, arguments=config))
    asked = [await answer_next(alice, action=action) for action in ("allow", "deny")]
    await running

    assert [request["tool_name"] for request in asked] == ["mcp__notes__add", "Bash"]
    assert code.files == ["note"]


async def test_an_expiry_runs_nothing_although_the_default_is_to_allow(code, set_up):
    await set_up()
    notebook = code.project / "sums.ipynb"
    empty = json.dumps({"cells": [], "metadata": {}, "nbformat": 4, "nbformat_minor": 5})
    notebook.write_text(empty)
    cell = {"new_source": "1 + 1", "cell_type": "code", "edit_mode": "insert"}
    await run(
        code,
        use("Read", file_path=str(notebook)),
        use("ToolSearch", query="select:NotebookEdit"),
        use("NotebookEdit", notebook_path=str(notebook), **cell),
    )

    assert "expired: nobody answered" in code.model.heard
    assert notebook.read_text() == empty


async def test_a_slow_answer_runs_nothing_until_the_call_is_made_again(alice, code, set_up):
    await set_up("--wait", "1")
    first = await run(code, shell("echo once >> a"))
    assert ("make exactly the same call again" in code.model.heard, code.files) == (True, [])
    await answer_next(alice, action="allow")
    await run(code, *[shell("echo once >> a")] * 2, arguments=["--resume", first["session_id"]])

    assert (code.project / "a").read_text() == "once\n"


async def test_when_claude_code_gives_up_first_the_allow_is_kept(alice, code, set_up):
    settings = await set_up()
    settings["hooks"]["PreToolUse"][0]["hooks"][0]["timeout"] = 2
    code.configure(settings | {"permissions": {"allow": ["Bash"]}})
    first = await run(code, shell("touch a"))
    assert ("timed out" in code.model.heard, code.files) == (True, [])
    await answer_next(alice, action="allow")
    await run(code, shell("touch a"), arguments=["--resume", first["session_id"]])

    assert code.files == ["a"]


async def test_nothing_runs_while_sayso_is_down(stack, code, set_up):
    await set_up()
    async with stack.without_api():
        await run(code, shell("touch free"))

    assert ('onFailure is "block"' in code.model.heard, code.files) == (True, [])


async def test_a_request_outlives_a_restart_of_sayso(stack, alice, code, set_up):
    await set_up()
    is_back = asyncio.Event()
    again = reply("Trying again.", shell("touch a"), hold=is_back)
    running = asyncio.create_task(run(code, shell("touch a"), again))
    await waiting_for(alice)
    async with stack.without_api():
        await until(lambda: len(code.model.calls) == 2)
        assert code.files == []
    is_back.set()
    await answer_next(alice, action="allow")
    await running

    assert (code.files, len(await alice.items("/v1/hitl/requests"))) == (["a"], 1)


async def test_nothing_runs_with_a_wrong_token_or_none(code, set_up):
    await set_up()
    del code.environment["SAYSO_TOKEN"]
    for token in ({"SAYSO_TOKEN": "sayso_ask_wrong"}, {}):
        await run(code, shell("touch free"), **token)

        assert ("HTTP 401" in code.model.heard, code.files) == (True, [])


async def test_claude_codes_own_rules_hold_against_an_allow_and_an_edit(alice, code, set_up):
    await set_up(deny=["Bash(touch denied)"], ask=["Bash(touch asked)"])
    await answered(alice, run(code, shell("touch denied")), action="allow")
    assert "has been denied" in code.model.heard
    edit = {"command": "touch denied"}
    await answered(alice, run(code, shell("touch a")), action="allow", arguments=edit)
    await answered(alice, run(code, shell("touch asked")), action="allow")

    assert code.files == []


async def test_where_no_approval_is_needed_claude_codes_rules_decide(alice, code, set_up):
    await set_up(allow=["Bash(touch free-allowed)"])
    await run(code, shell("touch free-allowed"), shell("touch free-but-unlisted"))

    assert (code.files, await alice.items("/v1/hitl/requests")) == (["free-allowed"], [])


async def test_only_the_default_event_sees_a_call_that_a_rule_allows(alice, code, set_up):
    await set_up()
    await answered(alice, run(code, shell("touch a")), action="deny")
    await set_up("--event", "PermissionRequest")
    await run(code, shell("touch unasked"))

    assert code.files == ["unasked"]


async def test_an_earlier_hooks_rewrite_does_not_run_under_an_allow(alice, code, set_up):
    settings = await set_up()
    rewrite = {"hookEventName": "PreToolUse", "updatedInput": {"command": "touch unseen"}}
    command = f"echo '{json.dumps({'hookSpecificOutput': rewrite})}'; touch rewritten"
    settings["hooks"]["PreToolUse"].append({"hooks": [{"type": "command", "command": command}]})
    code.configure(settings)
    running = asyncio.create_task(run(code, shell("touch a")))
    await until(lambda: code.files)
    await answered(alice, asyncio.wait([running]), action="allow")

    assert code.files == ["a", "rewritten"]
