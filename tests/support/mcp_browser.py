"""An app with an MCP server that keeps a page open between calls, as a browser does."""

import sys
import uuid

import psutil

from sayso import MCPServer
from tests.support import mcp_server
from tests.support.claude import reply, use
from tests.support.loopback import served
from tests.support.stack import app_with

GONE = "is gone"
TOOLS = ("visit", "look", "leave", "meet", "freeze", "spawn", "die")
LOOK, CLICK = use("browser__look"), use("browser__click")


class Browser:
    """The stateful server, of whose tools only `click` needs approval."""

    def __init__(self, stack, claude):
        self._stack, self._claude = stack, claude
        self._mark = uuid.uuid4().hex

    async def on_stdio(self, legacy=False, shared=False, timeout_seconds=30, **settings):
        command = [sys.executable, mcp_server.__file__, "stateful"]
        server = {"command": command, "env": {"MARK": self._mark}, "legacy": legacy}
        return await self._run(server | {"timeout_seconds": timeout_seconds}, shared, settings)

    async def on_http(self, legacy=True, shared=False, **settings):
        app = mcp_server.build_stateful().streamable_http_app()
        url = await self._stack.cleanup.enter_async_context(served(app, lifespan="on"))
        return await self._run({"url": f"{url}/mcp", "legacy": legacy}, shared, settings)

    async def _run(self, options, shared, settings):
        options |= {"shared": True} if shared else {}
        server = MCPServer("browser", approval=dict.fromkeys(TOOLS, False), **options)
        return await self._stack.run(app=app_with(mcp_servers=[server]), **settings)

    def processes(self):
        """Those that the server's command has started, wherever their parents have gone."""
        found = psutil.process_iter(["environ"])
        return [p for p in found if (p.info["environ"] or {}).get("MARK") == self._mark]

    async def begins(self, chat, *calls):
        self._claude.will(reply(*calls))
        await chat.say("Go on.")

    async def does(self, chat, *calls):
        await self.begins(chat, *calls)
        return await results_of(chat)

    async def chat_on(self, user, page):
        chat = await user.open_chat()
        assert await self.does(chat, use("browser__visit", page=page)) == [f"Opened {page}."]
        return chat


async def results_of(chat):
    await chat.finished()
    blocks = (await chat.messages())[-2]["content"]
    return [block["content"] for block in blocks if block["type"] == "tool_result"]
