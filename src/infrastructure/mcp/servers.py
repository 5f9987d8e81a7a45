"""The `ToolServers` port: each server's sessions, opened when first needed."""

import asyncio
from collections.abc import Awaitable, Callable, Collection
from contextlib import AsyncExitStack, suppress
from functools import partial
from typing import Any, TypeVar

import mcp_types as types
from mcp import Client
from mcp.shared.exceptions import ConnectionClosedError, MCPError, SessionNotFoundError

from ...application.agents.mcp_server import MCPServer
from ...application.isolation.time_limit import time_limit
from ...application.limits import Limits
from ...application.mcp.caller import Caller
from ...application.mcp.remote_call import Offer, Round, RoundResult
from ...domain import outcomes
from ...domain.errors import InvalidInput, ToolFailed
from .connection import Connection, Gone, listed_tools
from .leniency import as_listed
from .pool import Pool, Session
from .results import in_words, links_to_open, relayed, round_result

T = TypeVar("T")

MAX_TOOLS = 500
_UNREACHABLE = "cannot be reached"


class _CutOff(ToolFailed):
    """The connection broke while the server had the call."""


class McpServers:
    def __init__(self, servers: Collection[MCPServer], limits: Limits, worker: str) -> None:
        self.worker = worker
        self._limits = limits
        self._pools = {server: Pool(server, limits) for server in servers}

    async def offer(self, server: MCPServer) -> Offer:
        if server.shared:
            return await self._using(server, None, lambda s: self._offer_of(server, s.connection))
        # One of its own, outside the bound, so that it neither sees nor displaces a conversation's.
        connection = self._pools[server].connect()
        try:
            return await self._offer_of(server, connection)
        except Gone as error:
            raise _failure(server, _UNREACHABLE, error) from None
        finally:
            connection.close()
            await asyncio.wait([connection.task])

    async def call(self, sent: Round, caller: Caller) -> RoundResult:
        send = partial(self._using, caller.server, caller, partial(self._called, sent, caller))
        if sent.tool_name in caller.server.idempotent:
            with suppress(_CutOff):
                return await send()
        return await send()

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

    async def _offer_of(self, server: MCPServer, connection: Connection) -> Offer:
        try:
            await connection.check()
            client = await connection.client()
            async with time_limit(self._limits.mcp_timeout_seconds):
                listed = await listed_tools(client)
        except Gone:
            raise
        except Exception as error:
            raise _failure(server, _UNREACHABLE, error) from None
        taken = [tool for tool in listed if server.tools is None or tool.name in server.tools]
        if len(taken) > MAX_TOOLS:
            raise ToolFailed(
                f"The MCP server {server.name} has over {MAX_TOOLS} tools. Name some in `tools`."
            )
        return Offer(list(map(as_listed, taken)), client.instructions or "")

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
            if not isinstance(error, MCPError) or _is_in_doubt(error):
                # A broken HTTP request need not mean a lost session. The next call finds out.
                is_cut_off = isinstance(error, ConnectionClosedError)
                must_close |= is_cut_off and server.url is None
                failure = _failure(server, "failed, perhaps after it had acted", error)
                raise (_CutOff(str(failure)) if is_cut_off else failure) from None
            must_close = False
            if sent.state and error.code == types.INVALID_PARAMS:
                return RoundResult(is_stale=True)
            if links := links_to_open(error):
                return RoundResult(links=links)
            raise _failure(server, "refused", error) from None
        finally:
            if must_close:
                connection.close()
        if sent.is_relayed and isinstance(result, types.CallToolResult) and not result.is_error:
            return relayed(result)
        return round_result(result)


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
    is_ours_to_show = isinstance(error, ToolFailed | InvalidInput)
    cause = str(error) if is_ours_to_show else type(error).__name__
    if isinstance(error, MCPError):
        cause = in_words(error)
    return ToolFailed(f"The MCP server {server.name} {what}: {cause}")


def _is_in_doubt(error: MCPError) -> bool:
    """The SDK also uses these codes for a proxy's 502, and for a reply that it cannot read."""
    codes = (types.CONNECTION_CLOSED, types.INTERNAL_ERROR, types.PARSE_ERROR)
    return error.code in codes and not isinstance(error, SessionNotFoundError)
