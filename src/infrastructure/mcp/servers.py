"""The `ToolServers` port: a pool of connections to each server, opened when first needed."""

import asyncio
import json
from collections import defaultdict
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from typing import Any

import mcp_types as types
from mcp import Client
from mcp.shared.exceptions import ConnectionClosedError, MCPError, SessionNotFoundError

from ...application.mcp_server import MCPServer
from ...application.remote_call import Elicit, Round, RoundResult
from ...domain.errors import ToolFailed
from ...domain.records import JsonObject
from .connection import Connection, as_sent

MAX_TOOLS = 500
MAX_CONNECTIONS = 16
_MAX_PAGES = 100
_PROBE_SECONDS = 1
_LOST = (ConnectionClosedError, SessionNotFoundError)


class McpServers:
    def __init__(self, timeout_seconds: float) -> None:
        self._timeout_seconds = timeout_seconds
        self._idle: defaultdict[MCPServer, list[Connection]] = defaultdict(list)
        self._all: dict[Connection, MCPServer] = {}
        self._connecting: defaultdict[MCPServer, asyncio.Lock] = defaultdict(asyncio.Lock)

    async def tools(self, server: MCPServer) -> list[JsonObject]:
        found: list[types.Tool] = []
        async with self._using(server) as client, asyncio.timeout(self._timeout_seconds):
            cursor = None
            for _ in range(_MAX_PAGES):
                page = await client.list_tools(cursor=cursor)
                found += [t for t in page.tools if server.tools is None or t.name in server.tools]
                if (cursor := page.next_cursor) is None:
                    break
        if cursor or len(found) > MAX_TOOLS:
            raise ToolFailed(
                f"The MCP server {server.name} has over {MAX_TOOLS} tools. Name some in `tools`."
            )
        return [tool.model_dump(include={"name", "description", "input_schema"}) for tool in found]

    async def call(self, server: MCPServer, sent: Round, elicit: Elicit) -> RoundResult:
        responses: Any = sent.responses and {
            name: types.ElicitResult.model_validate(answer)
            for name, answer in sent.responses.items()
        }
        async with self._using(server, elicit) as client:
            try:
                result = await client.session.call_tool(
                    sent.tool_name,
                    sent.arguments,
                    input_responses=responses,
                    request_state=sent.state,
                    allow_input_required=True,
                )
            except MCPError as error:
                if sent.state and error.code == types.INVALID_PARAMS:
                    return RoundResult(is_stale=True)
                raise
        return _round_result(result)

    async def aclose(self) -> None:
        connections = list(self._all)
        for connection in connections:
            connection.close()
        await asyncio.gather(*(c.task for c in connections), return_exceptions=True)

    @asynccontextmanager
    async def _using(
        self, server: MCPServer, elicit: Elicit | None = None
    ) -> AsyncIterator[Client]:
        try:
            async with asyncio.timeout(self._timeout_seconds), self._connecting[server]:
                connection, client = await self._connected(server)
        except Exception as error:
            raise _failure(server, "cannot be reached", error) from None
        is_shared = connection.can_be_shared
        connection.elicit = None if is_shared else elicit
        try:
            yield client
        except Exception as error:
            if isinstance(error, MCPError) and not isinstance(error, _LOST):
                raise _failure(server, "refused", error) from None
            if isinstance(error, _LOST) or not is_shared:
                connection.close()
            raise _failure(server, "failed, perhaps after it had acted", error) from None
        except asyncio.CancelledError:
            if not is_shared:
                # A question of this call's may still come, and would be taken for the next one's.
                connection.close()
            raise
        finally:
            connection.elicit = None
            if not is_shared:
                self._idle[server].append(connection)

    async def _connected(self, server: MCPServer) -> tuple[Connection, Client]:
        """One that can be shared stays among the idle."""
        idle = self._idle[server]
        while True:
            is_new = not idle
            connection = self._open(server) if is_new else idle.pop()
            try:
                if connection.is_open:
                    client = await connection.client()
                    if is_new or await _still_answers(client, connection):
                        idle += [connection] if connection.can_be_shared else []
                        return connection, client
            except BaseException:
                # One that is only slow to answer may be busy with another conversation's call.
                if connection.can_be_shared and connection.is_open:
                    idle.append(connection)
                else:
                    connection.close()
                raise
            connection.close()

    def _open(self, server: MCPServer) -> Connection:
        if sum(s is server and c.is_open for c, s in self._all.items()) >= MAX_CONNECTIONS:
            raise ToolFailed(f"all {MAX_CONNECTIONS} connections to it are in use")
        connection = Connection(server)
        self._all[connection] = server

        def forget(task: asyncio.Task[None]) -> None:
            del self._all[connection]
            if not task.cancelled():
                task.exception()  # Whoever was using it has reported it.

        connection.task.add_done_callback(forget)
        return connection


async def _still_answers(client: Client, connection: Connection) -> bool:
    """A call that meets a dead connection cannot safely be sent again. This one can."""
    try:
        async with asyncio.timeout(_PROBE_SECONDS):
            await client.list_tools()
    except TimeoutError:
        pass  # A dead one fails at once. This one is busy, and the call has its own timeout.
    except MCPError as error:
        return not isinstance(error, _LOST)
    return connection.is_open


def _failure(server: MCPServer, what: str, error: BaseException) -> ToolFailed:
    while isinstance(error, BaseExceptionGroup):
        error = error.exceptions[0]
    # Other errors' words may hold the URL, and with it a key.
    cause = str(error) if isinstance(error, MCPError | ToolFailed) else type(error).__name__
    return ToolFailed(f"The MCP server {server.name} {what}: {cause}")


def _round_result(result: types.CallToolResult | types.InputRequiredResult) -> RoundResult:
    if isinstance(result, types.CallToolResult):
        text = "\n".join(map(_as_text, result.content))
        if not text and result.structured_content is not None:
            text = json.dumps(result.structured_content, ensure_ascii=False)
        return RoundResult(text=text, is_error=result.is_error)
    questions = {}
    for name, request in (result.input_requests or {}).items():
        if not isinstance(request, types.ElicitRequest):
            raise ToolFailed(f"The MCP server wants {request.method}, which Sayso does not offer.")
        questions[name] = as_sent(request.params)
    return RoundResult(questions=questions, state=result.request_state)


def _as_text(block: types.ContentBlock) -> str:
    if isinstance(block, types.ResourceLink):
        return f"[{block.name}: {block.uri}]"
    source = block.resource if isinstance(block, types.EmbeddedResource) else block
    return getattr(source, "text", f"[Content of the type {block.type} was left out.]")
