"""The examples in the docs run as they are written."""

import asyncio
import json
import re
import sys

from sayso.infrastructure.settings import Settings
from tests.support.claude import use
from tests.support.docs import blocks, module_of
from tests.support.stack import ROOT, app_with


async def test_the_readmes_agent(stack, claude):
    _, source = blocks("README.md", "python")
    assert len(source.splitlines()) <= 15
    alice = await stack.run(app=module_of(source).app)
    claude.will(use("refund", order_id="A-1", amount=5))
    chat = await alice.start(agent="support")
    await chat.answer(action="allow")
    await chat.answer(values={"PAYMENTS_KEY": "sk-test"})
    await chat.finished()

    assert claude.result()["content"] == "Refunded 5.00 of order A-1."


async def test_the_approval_rule(stack, claude):
    [source] = blocks("docs/approvals.md", "python")
    alice = await stack.run(app=app_with(module_of(source).refund))
    claude.will(use("refund", order_id="A", amount=5), use("refund", order_id="A", amount=500))
    request = await (await alice.start()).asked()

    assert (request["data"]["arguments"]["amount"], request["quorum"]) == (500, 2)


async def test_attaching_a_file_with_curl(stack, claude, tmp_path):
    chat = await (await stack.run()).open_chat()
    (tmp_path / "note.txt").write_text("Milk and eggs")
    given = {"SAYSO_URL": stack.api.value, "SAYSO_TOKEN": stack.alice.token, "CHAT": chat.id}
    shell = await asyncio.create_subprocess_exec(
        "sh", "-ec", *blocks("docs/files.md", "sh"), cwd=tmp_path, env=stack.environment | given
    )
    assert await shell.wait() == 0
    await chat.finished()

    assert "Milk and eggs" in str(claude.calls)


async def test_the_tutorial(claude, dev):
    agent, client = blocks("docs/tutorial.md", "python")
    (dev.folder / "release.py").write_text(agent)
    (dev.folder / "talk.py").write_text(client)
    (dev.folder / ".venv").symlink_to(sys.prefix)
    start, talk = blocks("docs/tutorial.md", "sh")
    await dev.start(re.search(r"make run APP=(\S+)", start)[1])

    async def run_in_a_second_terminal():
        claude.will(use("release", service="search", version="2.4.0"))
        shell = await asyncio.create_subprocess_shell(talk, cwd=dev.folder, stdout=-1)
        return (await shell.communicate())[0].decode()

    assert [await run_in_a_second_terminal()] == blocks("docs/tutorial.md", "text")
    again = await run_in_a_second_terminal()
    assert ("turn: completed" in again, "env_var" in again) == (True, False)


async def test_the_slack_how_to(claude, dev, slack):
    [manifest] = map(json.loads, blocks("docs/slack.md", "json"))
    assert manifest["settings"]["socket_mode_enabled"]
    start, link = blocks("docs/slack.md", "sh")
    given = {f"SAYSO_{name.upper()}": value for name, value in slack.settings("socket").items()}
    names = [*re.findall(r"SAYSO_\w+", start), "SAYSO_SLACK_API_URL"]
    await dev.start(**{name: given[name] for name in names})
    (dev.folder / ".venv").symlink_to(sys.prefix)
    assert await (await asyncio.create_subprocess_shell(link, cwd=dev.folder)).wait() == 0

    claude.will(use("refund", order_id="A-1002", amount=5))
    chat = await dev.client().start("Refund order A-1002", agent="ops")
    card = await slack.card()
    await slack.click(card, "Approve", link.split()[-1])
    await card.shows("Approved by dev")
    await chat.finished()
    assert dev.variables["SAYSO_URL"] in card.text


def shown(default):
    return (
        ",".join(map(str, default)) or "none"
        if isinstance(default, list)
        else str(default or "none")
    )


def test_the_settings_page_has_every_setting_and_its_default():
    page = (ROOT / "docs/settings.md").read_text()
    documented = dict(re.findall(r"^\| `SAYSO_(\w+)` \| `?(.*?)`? \|", page, re.M))

    assert documented == {
        name.upper(): "required" if field.is_required() else shown(field.default)
        for name, field in Settings.model_fields.items()
    }


def test_every_link_between_the_docs_leads_somewhere():
    pages = [*ROOT.glob("*.md"), *(ROOT / "docs").glob("*.md")]
    links = [
        page.parent / target
        for page in pages
        for target in re.findall(r"\]\((?!http)([^)#]+)", page.read_text())
    ]

    assert links
    assert [link for link in links if not link.exists()] == []
