"""The `ToolServers` port: each server's sessions, opened when first needed."""

import asyncio
import json
from collections.abc import Awaitable, Callable, Collection
from contextlib import AsyncExitStack, suppress
from functools import partial
from typing import Any, TypeVar

import mcp_types as types
from mcp import Client
from mcp.shared.exceptions import ConnectionClosedError, MCPError, SessionNotFoundError

from ...application.limits import Limits
from ...application.mcp_caller import Caller
from ...application.mcp_server import MCPServer
from ...application.remote_call import Round, RoundResult
from ...domain import outcomes
from ...domain.errors import InvalidInput, ToolFailed
from ...domain.records import JsonObject
from .connection import Connection, Gone, as_sent
from .pool import Pool, Session

T = TypeVar("T")

MAX_TOOLS = 500
_MAX_PAGES = 100
_LOST = (ConnectionClosedError, SessionNotFoundError)
_UNREACHABLE = "cannot be reached"


class McpServers:
    def __init__(self, servers: Collection[MCPServer], limits: Limits, worker: str) -> None:
        self.worker = worker
        self._limits = limits
        self._pools = {server: Pool(server, limits) for server in servers}

    async def tools(self, server: MCPServer) -> list[JsonObject]:
        if server.shared:
            return await self._using(server, None, lambda s: self._listed(server, s.connection))
        # One of its own, outside the bound, so that it neither sees nor displaces a conversation's.
        connection = self._pools[server].connect()
        try:
            return await self._listed(server, connection)
        except Gone as error:
            raise _failure(server, _UNREACHABLE, error) from None
        finally:
            connection.close()
            await asyncio.wait([connection.task])

    async def call(self, sent: Round, caller: Caller) -> RoundResult:
        return await self._using(caller.server, caller, partial(self._called, sent, caller))

    @property
    def owners(self) -> set[str]:
        return {session.owner for session in self._sessions if session.owner}

    def note_waiting(self, conversation_id: str, is_waiting: bool) -> None:
        for session in self._sessions:
            if session.owner == conversation_id:
                session.is_owner_waiting = is_waiting

    def close_sessions_of(self, conversation_id: str) -> None:
        for session in self._sessions:
            if session.owner == conversation_id:
                session.connection.close()

    async def aclose(self) -> None:
        await asyncio.gather(*(pool.aclose() for pool in self._pools.values()))

    @property
    def _sessions(self) -> list[Session]:
        return [session for pool in self._pools.values() for session in pool.sessions]

    async def _using(
        self, server: MCPServer, caller: Caller | None, work: Callable[[Session], Awaitable[T]]
    ) -> T:
        # After a server's restart, every session with it may be dead.
        for _ in range(self._limits.max_mcp_sessions + 1):
            async with AsyncExitStack() as stack:
                try:
                    session = await stack.enter_async_context(
                        self._pools[server].session_for(caller)
                    )
                except Exception as error:
                    raise _failure(server, _UNREACHABLE, error) from None
                with suppress(Gone):
                    return await work(session)
        raise _failure(server, _UNREACHABLE, Gone())

    async def _listed(self, server: MCPServer, connection: Connection) -> list[JsonObject]:
        found: list[types.Tool] = []
        try:
            await connection.check()
            client, cursor = await connection.client(), None
            async with asyncio.timeout(self._limits.mcp_timeout_seconds):
                for _ in range(_MAX_PAGES):
                    page = await client.list_tools(cursor=cursor)
                    found += [
                        t for t in page.tools if server.tools is None or t.name in server.tools
                    ]
                    if (cursor := page.next_cursor) is None:
                        break
        except Gone:
            raise
        except Exception as error:
            raise _failure(server, _UNREACHABLE, error) from None
        if cursor or len(found) > MAX_TOOLS:
            raise ToolFailed(
                f"The MCP server {server.name} has over {MAX_TOOLS} tools. Name some in `tools`."
            )
        return [tool.model_dump(include={"name", "description", "input_schema"}) for tool in found]

    async def _called(self, sent: Round, caller: Caller, session: Session) -> RoundResult:
        server, connection = caller.server, session.connection
        begin = partial(caller.begin, session.id, self.worker)
        # A question of an unfinished call's may still come, and must not reach a stranger.
        must_close = session.is_for_one_call
        try:
            result = await connection.call(begin, partial(_sent, sent), caller)
            must_close = False
        except Gone:
            raise
        except TimeoutError:
            raise ToolFailed(outcomes.timed_out(caller.timeout_seconds).text) from None
        except Exception as error:
            if not isinstance(error, MCPError) or isinstance(error, _LOST):
                # A broken HTTP request need not mean a lost session. The next call finds out.
                must_close |= isinstance(error, _LOST) and server.url is None
                raise _failure(server, "failed, perhaps after it had acted", error) from None
            must_close = False
            if sent.state and error.code == types.INVALID_PARAMS:
                return RoundResult(is_stale=True)
            raise _failure(server, "refused", error) from None
        finally:
            if must_close:
                connection.close()
        return _round_result(result)


async def _sent(sent: Round, client: Client) -> types.CallToolResult | types.InputRequiredResult:
    responses: Any = sent.responses and {
        name: types.ElicitResult.model_validate(answer) for name, answer in sent.responses.items()
    }
    return await client.session.call_tool(
        sent.tool_name,
        sent.arguments,
        input_responses=responses,
        request_state=sent.state,
        allow_input_required=True,
    )


def _failure(server: MCPServer, what: str, error: BaseException) -> ToolFailed:
    while isinstance(error, BaseExceptionGroup):
        error = error.exceptions[0]
    # Other errors' words may hold the URL, and with it a key.
    is_ours_to_show = isinstance(error, MCPError | ToolFailed | InvalidInput)
    cause = str(error) if is_ours_to_show else type(error).__name__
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
