"""The pages and examples about agents that run elsewhere run as they are written."""

import asyncio
import json
import shutil
import sys

import pytest

from tests.support.docs import blocks, module_of
from tests.support.loopback import served
from tests.support.mcp_raw import ANYTHING, RawServer
from tests.support.outside import answer_next, outsider, result_of, through, words
from tests.support.stack import ROOT


async def test_the_readmes_guard_and_the_how_to(stack, monkeypatch):
    server, guard, by_hand = map(module_of, blocks("docs/outside-agents.md", "python"))
    alice = await stack.run(app=server.app)
    for name, value in (await outsider(stack)).environment.items():
        monkeypatch.setenv(name, value)
    readme = module_of(blocks("README.md", "python")[0])
    refunding = asyncio.create_task(asyncio.to_thread(readme.refund, "A", 50))
    await answer_next(alice, action="allow", arguments={"order_id": "A", "amount": 20})
    paying = asyncio.create_task(by_hand.pay(guard.approvals, "I-1", 7))
    assert await refunding == "Refunded 20.00 of order A."
    await answer_next(alice, action="allow")

    assert await asyncio.to_thread(guard.refund, "B", 5) == "Refunded 5.00 of order B."
    assert await paying == "Paid 7."
    assert "was not run again" in await by_hand.pay(guard.approvals, "I-1", 7)


async def test_the_gateways_page(stack, monkeypatch):
    github = RawServer()
    github.tools = [{"name": name, "inputSchema": ANYTHING} for name in ("search_issues", "close")]
    monkeypatch.setenv(
        "GITHUB_MCP_URL", await stack.cleanup.enter_async_context(served(github.asgi))
    )
    monkeypatch.setenv("GITHUB_TOKEN", "made-up")
    await stack.run(app=module_of(*blocks("docs/gateway.md", "python")).app)
    [name] = json.loads(*blocks("docs/gateway.md", "json"))["mcpServers"]
    async with through(await outsider(stack), name, "?wait=0") as client:
        assert words(await result_of(client, "search_issues", {"q": "tea"})) == "Done."
        assert "waiting" in words(await client.call_tool("close", {}))

    assert github.ran == [{"q": "tea"}]


@pytest.mark.parametrize(
    ("app", "program", "last_line"),
    [
        ("app", "with_a_guard.py", "Refunded 49.00 of order A-17."),
        ("gateway", "gateway.py", "Closed T-1."),
    ],
)
async def test_an_example_with_no_model_key(dev, app, program, last_line):
    shutil.copytree(ROOT / "examples/outside", dev.folder, dirs_exist_ok=True)
    await dev.start(f"{app}:app")
    given = {name: dev.variables[name] for name in ("SAYSO_URL", "SAYSO_TOKEN")}
    running = await asyncio.create_subprocess_exec(
        sys.executable, program, cwd=dev.folder, env=given, stdout=-1
    )
    await answer_next(dev.client(), action="allow")

    assert (await running.communicate())[0].decode().splitlines()[-1] == last_line
