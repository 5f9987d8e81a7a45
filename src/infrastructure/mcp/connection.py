"""One connection to an MCP server."""

import asyncio
from contextlib import AsyncExitStack
from typing import Any

import httpx2
from mcp import Client, StdioServerParameters
from mcp.client.streamable_http import streamable_http_client
from mcp_types import INVALID_REQUEST, ElicitRequestParams, ElicitResult, ErrorData
from mcp_types.version import MODERN_PROTOCOL_VERSIONS

from ...application.mcp_server import MCPServer
from ...application.remote_call import Elicit
from ...domain.records import JsonObject


class Connection:
    """A task of its own holds it open, since the SDK must enter and leave it in one task."""

    def __init__(self, server: MCPServer) -> None:
        # Set while a call has the connection to itself.
        self.elicit: Elicit | None = None
        self._client: asyncio.Future[Client] = asyncio.Future()
        self._closing = asyncio.Event()
        self.task = asyncio.create_task(self._hold(server))

    async def client(self) -> Client:
        either: list[asyncio.Future[Any]] = [self._client, self.task]
        await asyncio.wait(either, return_when="FIRST_COMPLETED")
        if self.task.done():
            self.task.result()
        return self._client.result()

    @property
    def is_open(self) -> bool:
        return not (self._closing.is_set() or self.task.done())

    @property
    def can_be_shared(self) -> bool:
        """In the older protocol a server's question does not say which call it belongs to."""
        is_known = self._client.done()
        return is_known and self._client.result().protocol_version in MODERN_PROTOCOL_VERSIONS

    def close(self) -> None:
        self._closing.set()
        if not self._client.done():
            self.task.cancel()

    async def _hold(self, server: MCPServer) -> None:
        async with AsyncExitStack() as stack:
            client = Client(
                await _transport(server, stack),
                mode="legacy" if server.legacy else "auto",
                elicitation_callback=self._on_question,
                cache=None,
            )
            self._client.set_result(await stack.enter_async_context(client))
            await self._closing.wait()

    async def _on_question(
        self, context: Any, params: ElicitRequestParams
    ) -> ElicitResult | ErrorData:
        if self.elicit is None:
            return ErrorData(code=INVALID_REQUEST, message="No tool call is under way.")
        return ElicitResult.model_validate(await self.elicit(as_sent(params)))


def as_sent(params: ElicitRequestParams) -> JsonObject:
    kept = {"message", "requested_schema", "url"}
    return params.model_dump(mode="json", by_alias=True, include=kept)


async def _transport(server: MCPServer, stack: AsyncExitStack) -> Any:
    if server.url is None:
        # The SDK adds only a few harmless variables, so the worker's keys stay with the worker.
        program, *arguments = map(str, server.command)
        return StdioServerParameters(command=program, args=arguments, env=dict(server.env))
    http = await stack.enter_async_context(httpx2.AsyncClient(headers=server.headers, timeout=None))
    return streamable_http_client(server.url, http_client=http, keep_open_on_network_error=True)
