"""One connection to an MCP server, with its process if it is on stdio."""

import asyncio
import os
import sys
from collections.abc import Awaitable, Callable, Coroutine
from contextlib import AsyncExitStack, nullcontext
from typing import Any, TypeVar

import anyio
import httpx2
from mcp import Client, StdioServerParameters
from mcp.client.streamable_http import streamable_http_client
from mcp.shared.exceptions import SessionNotFoundError
from mcp_types import INVALID_REQUEST, ElicitRequestParams, ElicitResult, ErrorData, Tool
from mcp_types.version import MODERN_PROTOCOL_VERSIONS

from ...application.agents.mcp_server import MCPServer
from ...application.isolation.time_limit import time_limit
from ...application.mcp.caller import Caller
from ...domain.errors import ToolFailed
from . import keeper
from .leniency import lenient
from .results import as_sent
from .turn_taking import TurnTaking

T = TypeVar("T")

# The SDK's own limit of 1 MiB is less than a screenshot.
MAX_EVENT_BYTES = 32 * 2**20
_MAX_PAGES = 100
# For an HTTP server to hear that its session is over. The SDK bounds a process's end itself.
_GOODBYE_SECONDS = 5


class Gone(Exception):
    """The connection was found dead before the server had taken the call."""


class Connection:
    """A task of its own holds it open, since the SDK must enter and leave it in one task."""

    def __init__(
        self,
        server: MCPServer,
        timeout_seconds: float,
        starting: asyncio.Semaphore,
        replaces: "Connection | None" = None,
    ) -> None:
        self._timeout_seconds = timeout_seconds
        self._turns = TurnTaking()
        self._is_new = True
        self._calls_under_way = 0
        self._client: asyncio.Future[Client] = asyncio.Future()
        self._closing = asyncio.Event()
        # The SDK shields a process's shutdown from this kind of cancel, and not from asyncio's.
        self._life = anyio.CancelScope()
        earlier = replaces.task if replaces else None
        self.task: asyncio.Task[None] = asyncio.create_task(self._hold(server, starting, earlier))

    async def client(self) -> Client:
        either: list[asyncio.Future[Any]] = [self._client, self.task]
        await asyncio.wait(either, return_when="FIRST_COMPLETED")
        if not self._client.done():
            raise self.task.exception() or TimeoutError
        return self._client.result()

    @property
    def is_open(self) -> bool:
        return not (self._closing.is_set() or self.task.done())

    @property
    def is_legacy(self) -> bool:
        """False until the server has said."""
        is_known = self._client.done()
        return is_known and self._client.result().protocol_version not in MODERN_PROTOCOL_VERSIONS

    def close(self) -> None:
        if self.is_open:
            self._closing.set()
            grace = _GOODBYE_SECONDS if self._client.done() else 0
            self._life.deadline = anyio.current_time() + grace

    async def call(
        self,
        begin: Callable[[], Awaitable[None]],
        send: Callable[[Client], Coroutine[Any, Any, T]],
        caller: Caller,
    ) -> T:
        """Raises `Gone`, or `TimeoutError` past the caller's time."""
        client = await self.client()

        async def prepare() -> None:
            await self.check()
            await begin()

        async def counted() -> T:
            self._calls_under_way += 1
            try:
                return await send(client)
            finally:
                self._calls_under_way -= 1

        if self.is_legacy:
            try:
                return await self._turns.run(prepare, counted, caller)
            except SessionNotFoundError:
                # It restarted after the probe, and turned this call away unread.
                await self.check()
                raise
        await prepare()
        async with time_limit(caller.timeout_seconds):
            return await counted()

    async def check(self) -> None:
        """A call that meets a dead connection cannot safely be sent again. This probe can."""
        client = await self.client()
        is_new, self._is_new = self._is_new, False
        try:
            if self.is_open and not is_new:
                async with time_limit(self._timeout_seconds):
                    await client.list_tools()
        except TimeoutError:
            # With a call under way it may only be busy, and that call has its own timeout.
            if not self._calls_under_way:
                self.close()
        except Exception:
            self.close()
        if not self.is_open:
            raise Gone

    async def _hold(
        self, server: MCPServer, starting: asyncio.Semaphore, earlier: asyncio.Task[None] | None
    ) -> None:
        if earlier:
            # It may hold a lock or a port, and its process counts towards the bound.
            await asyncio.wait([earlier])
        with self._life:
            async with AsyncExitStack() as stack:
                async with starting if server.command else nullcontext():
                    if not self.is_open:
                        return
                    self._life.deadline = anyio.current_time() + self._timeout_seconds
                    client = Client(
                        await _transport(server, stack),
                        mode="legacy" if server.legacy else "auto",
                        elicitation_callback=self._on_question,
                        cache=None,
                        middleware=[lenient],
                        # The SDK would run the server's output schema on the loop, unbounded.
                        validate_tool_results=False,
                    )
                    await stack.enter_async_context(client)
                    if server.url and client.protocol_version in MODERN_PROTOCOL_VERSIONS:
                        # From this the SDK learns which arguments must also go as headers.
                        await listed_tools(client)
                    self._client.set_result(client)
                if self.is_open:
                    self._life.deadline = float("inf")
                await self._closing.wait()

    async def _on_question(
        self, context: Any, params: ElicitRequestParams
    ) -> ElicitResult | ErrorData:
        answer = await self._turns.ask(as_sent(params))
        if answer is None:
            return ErrorData(code=INVALID_REQUEST, message="No tool call is under way.")
        return ElicitResult.model_validate(answer)


async def listed_tools(client: Client) -> list[Tool]:
    found: list[Tool] = []
    cursor = None
    for _ in range(_MAX_PAGES):
        page = await client.list_tools(cursor=cursor)
        found += page.tools
        if not (cursor := page.next_cursor):
            return found
    raise ToolFailed(f"its list of tools has over {_MAX_PAGES} pages")


async def _transport(server: MCPServer, stack: AsyncExitStack) -> Any:
    if server.url is None:
        kept = ["-I", "-S", keeper.__file__, str(os.getpid()), *map(str, server.command)]
        # The SDK adds only a few harmless variables, so the worker's keys stay with the worker.
        return StdioServerParameters(command=sys.executable, args=kept, env=dict(server.env))
    hooks = {"response": [_with_the_status_of_a_lost_session]}
    http = httpx2.AsyncClient(headers=server.headers, timeout=None, event_hooks=hooks)
    return streamable_http_client(
        server.url,
        http_client=await stack.enter_async_context(http),
        keep_open_on_network_error=True,
        max_sse_event_size=MAX_EVENT_BYTES,
    )


async def _with_the_status_of_a_lost_session(response: httpx2.Response) -> None:
    """The protocol says 404, but many servers say 400. A probe then confirms it."""
    if response.status_code == 400 and "mcp-session-id" in response.request.headers:
        response.status_code = 404
