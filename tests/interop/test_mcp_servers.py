"""The reference MCP servers and Playwright's, as npm has them."""

import asyncio
import json
import os
import re
import signal
import sys
import uuid
from contextlib import asynccontextmanager, suppress
from pathlib import Path

import psutil
import pytest
from mcp import Client, StdioServerParameters
from playwright.async_api import async_playwright
from starlette.responses import HTMLResponse

from sayso import MCPServer
from sayso.infrastructure.sockets import LOOPBACK, free_port
from tests.support import chromium, files
from tests.support.claude import reply, use
from tests.support.loopback import served
from tests.support.mcp_browser import GONE, results_of
from tests.support.stack import app_with
from tests.support.waiting import until

HERE = Path(__file__).parent
NODE = [str(Path(sys.executable).with_name("node")), "--require", str(HERE / "on_loopback.cjs")]
ATTACHED = re.compile(r"\[The file \S+ \(image/png, [\d,]+ bytes\) is attached")

pytestmark = pytest.mark.timeout(300)


def command_of(program, *arguments):
    script = HERE / "node_modules/.bin" / program
    assert script.exists(), "`make interop` installs the MCP servers."
    return [*NODE, str(script), *map(str, arguments)]


class Program:
    """One server, on stdio or HTTP, as the only one of an agent."""

    def __init__(self, stack, claude, transport, folder):
        self._stack, self._claude, self._folder = stack, claude, folder
        self.is_on_http, self.port = transport == "http", free_port()
        self._env = {"MARK": uuid.uuid4().hex, "PORT": str(self.port)}

    async def run(self, command, approval=False):
        self._command = command
        if self.is_on_http:
            await self._stack.cleanup.enter_async_context(self._serving())
            self._where = {"url": f"http://{LOOPBACK}:{self.port}/mcp"}
        else:
            self._where = {"command": command, "env": self._env}
        app = app_with(mcp_servers=[MCPServer("it", approval=approval, **self._where)])
        return await self._stack.run(app=app, mcp_timeout_seconds=60)

    async def restart(self):
        """On stdio it is for Sayso to start another."""
        self._kill()
        await until(lambda: not self._processes())
        if self.is_on_http:
            await self._stack.cleanup.enter_async_context(self._serving())

    async def begins(self, chat, *calls):
        self._claude.will(reply(*(use(f"it__{name}", **given) for name, given in calls)))
        await chat.say("Go on.")

    async def does(self, chat, name, /, **arguments):
        await self.begins(chat, (name, arguments))
        [text] = await self.results(chat)
        return text

    async def results(self, chat):
        async def is_idle():
            return await chat.status() == "idle"

        await until(is_idle, seconds=120, every=0.1)
        return await results_of(chat)

    async def offers_all_its_tools(self):
        """Compared with the list that the SDK alone reads. The stand-in checks each schema."""
        program, *arguments = self._command
        stdio = StdioServerParameters(command=program, args=arguments, env=self._env)
        async with Client(
            self._where.get("url", stdio), elicitation_callback=pytest.fail
        ) as client:
            listed = {f"it__{tool.name}" for tool in (await client.list_tools()).tools}
        offered = {tool["name"] for tool in self._claude.calls[0]["tools"]}
        assert len(listed) > 10
        assert offered - {"ask_clarification", "ask_decision"} == listed

    @asynccontextmanager
    async def _serving(self):
        process = await asyncio.create_subprocess_exec(
            *self._command, env={"PATH": os.environ["PATH"], **self._env}, cwd=self._folder
        )
        try:
            await until(self._listens, seconds=60, every=0.1)
            yield
        finally:
            self._kill()
            await process.wait()

    def _listens(self):
        sockets = [s for process in self._processes() for s in process.net_connections()]
        return (LOOPBACK, self.port) in [s.laddr for s in sockets if s.status == "LISTEN"]

    def _processes(self):
        found = psutil.process_iter(["environ"])
        return [p for p in found if (p.info["environ"] or {}).get("MARK") == self._env["MARK"]]

    def _kill(self):
        for process in self._processes():
            with suppress(psutil.NoSuchProcess):
                process.send_signal(signal.SIGKILL)


@pytest.fixture(params=["stdio", "http"])
def program(request, stack, claude, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return Program(stack, claude, request.param, tmp_path)


@pytest.fixture
async def everything(program):
    """No test calls `gzip-file-as-resource`, which fetches a URL."""
    transport = "streamableHttp" if program.is_on_http else "stdio"
    return await (await program.run(command_of("mcp-server-everything", transport))).open_chat()


async def test_all_that_everything_sends_arrives(program, everything, claude):
    await program.begins(
        everything,
        ("get-structured-content", {"location": "Chicago"}),
        ("get-tiny-image", {}),
        ("get-resource-links", {"count": 2}),
        ("get-resource-reference", {"resourceType": "Blob", "resourceId": 2}),
        ("get-annotated-message", {"messageType": "error"}),
        ("toggle-simulated-logging", {}),
        ("trigger-long-running-operation", {"duration": 0.2, "steps": 2}),
        ("simulate-research-query", {"topic": "tea"}),
    )
    weather, image, links, blob, annotated, logs, slow, task = await program.results(everything)

    await program.offers_all_its_tools()
    assert "Everything Server" in claude.calls[0]["system"][0]["text"]
    assert json.loads(weather).keys() == {"temperature", "conditions", "humidity"}
    assert ATTACHED.search(str(image))
    assert len(re.findall(r"demo://resource/\S+ \(text/plain, Resource", links)) == 2
    assert "This is a base64 blob" in blob
    assert (annotated, logs[:7], "completed" in slow) == (
        "Error: Operation failed",
        "Started",
        True,
    )
    assert "task augmentation" in task


async def test_everythings_form_and_links_are_put_to_a_person(program, everything):
    await program.begins(everything, ("trigger-elicitation-request", {}))
    fields = {field["name"]: field for field in (await everything.asked())["data"]["fields"]}
    await everything.answer(
        values={"name": "Ada", "email": "ada@a.test", "legacyTitledEnum": "pet-2"}
    )
    [text] = await program.results(everything)

    assert (fields["integer"]["default_value"], fields["integer"]["label"]) == ("42", "Integer")
    assert "hero-2 (Green Lantern)" in fields["titledSingleSelectEnum"]["description"]
    assert "pet-2 (Dogs)" in fields["legacyTitledEnum"]["description"]
    content = json.loads(text.partition("Raw result:")[2])["content"]
    expected = {"number": 3.14, "titledMultipleSelectEnum": ["fish-1"], "legacyTitledEnum": "pet-2"}
    assert content.items() >= expected.items()

    # The links are only shown, and nothing opens them.
    given = {"url": f"http://{LOOPBACK}/consent", "errorPath": True}
    await program.begins(everything, ("trigger-url-elicitation", given))
    assert "prerequisite" in (await everything.asked())["data"]["action"]
    await everything.answer(action="allow")
    assert given["url"] in (await everything.asked())["data"]["details"].values()
    await everything.answer(action="allow")
    assert "User completed" in (await program.results(everything))[0]


async def test_twenty_calls_at_once_work_before_and_after_a_restart(program, everything):
    for is_restarted in (False, True):
        await program.begins(everything, *(("echo", {"message": f"{n:02}"}) for n in range(20)))
        results = [(text[:8], GONE in text) for text in await program.results(everything)]
        assert results == [(f"Echo: {n:02}", is_restarted) for n in range(20)]
        await program.restart()


@pytest.mark.parametrize("program", ["stdio"], indirect=True)
async def test_filesystem_edits_what_was_approved(program, tmp_path):
    note, picture = tmp_path / "note.txt", tmp_path / "dot.png"
    note.write_text("tea\n")
    picture.write_bytes(files.image())
    free = dict.fromkeys(["read_text_file", "read_media_file"], False)
    alice = await program.run(command_of("mcp-server-filesystem", tmp_path), approval=free)
    chat, edits = await alice.open_chat(), [{"oldText": "tea", "newText": "[1]"}]
    await program.begins(chat, ("edit_file", {"path": str(note), "edits": json.dumps(edits)}))
    [asked] = await until(chat.requests, seconds=60)
    await chat.answer(action="allow")
    await program.results(chat)

    await program.offers_all_its_tools()
    assert asked["data"]["arguments"] == {"path": str(note), "edits": edits}
    assert await program.does(chat, "read_text_file", path=str(note)) == "[1]\n"
    media = await program.does(chat, "read_media_file", path=str(picture))
    assert (bool(ATTACHED.search(str(media))), "iVBOR" in str(media)) == (True, False)


async def test_playwright_keeps_a_page_for_each_conversation_until_a_restart(program, stack):
    async with async_playwright() as playwright:
        browser = chromium.find(playwright)
    assert browser, chromium.MISSING
    page = HTMLResponse("<title>Payroll</title><input aria-label=Name>")
    url = await stack.cleanup.enter_async_context(served(page))
    # No name resolves, so the browser cannot call home.
    offline = f"--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE {LOOPBACK}"
    launch = {"args": [*chromium.ARGUMENTS, "--no-proxy-server", offline]}
    config = Path("playwright.json")
    config.write_text(json.dumps({"browser": {"launchOptions": launch}}))  # noqa: ASYNC240
    options = ["--headless", "--isolated", "--no-sandbox", "--executable-path", browser]
    if program.is_on_http:
        address = f"{LOOPBACK}:{program.port}"
        options += ["--host", LOOPBACK, "--port", program.port, "--allowed-hosts", address]
    alice = await program.run(command_of("playwright-mcp", "--config", config, *options))
    hers, other = await alice.open_chat(), await alice.open_chat()

    assert "Payroll" in await program.does(hers, "browser_navigate", url=url)
    assert "Payroll" not in await program.does(other, "browser_snapshot")
    [box] = re.findall(r'"Name" .*?ref=(\w+)', await program.does(hers, "browser_snapshot"))
    fields = [{"name": "Name", "type": "textbox", "target": box, "value": "Ada"}]
    await program.does(hers, "browser_fill_form", fields=json.dumps(fields))
    assert "Ada" in await program.does(hers, "browser_snapshot")
    picture = await program.does(hers, "browser_take_screenshot", type="png", scale="css")
    assert ATTACHED.search(str(picture))
    await program.offers_all_its_tools()

    await program.restart()
    after = await program.does(hers, "browser_snapshot")
    assert ("about:blank" in after, GONE in after) == (True, True)
