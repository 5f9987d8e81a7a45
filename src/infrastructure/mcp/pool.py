"""A worker's sessions with one MCP server: who may use which, how many there are, and how long."""

import asyncio
import time
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from dataclasses import dataclass, field

from ...application.agents.mcp_server import MCPServer
from ...application.limits import Limits
from ...application.mcp.caller import Caller
from ...domain.errors import ToolFailed
from ...domain.records import new_id
from .connection import Connection

# A crowd of processes that start together would all miss the timeout for connecting.
_MOST_STARTING = 2


@dataclass(eq=False)
class Session:
    connection: Connection
    # A conversation's id; `None` at a shared server.
    owner: str | None
    # The session that its owner had on record when this one opened.
    follows: str | None
    id: str = field(default_factory=lambda: new_id("mcp"))
    users: int = 0
    used_at: float = 0
    is_owner_waiting: bool = False
    idle_timer: asyncio.TimerHandle | None = None

    @property
    def is_for_one_call(self) -> bool:
        """Or, in the older protocol, one conversation could be put another's question."""
        return self.owner is None and self.connection.is_legacy


class Pool:
    def __init__(self, server: MCPServer, limits: Limits) -> None:
        self._server = server
        self._limits = limits
        # One that is closing keeps its place until its process has gone, or hands the place on.
        self.sessions: list[Session] = []
        self._connections: set[Connection] = set()
        self._starting = asyncio.Semaphore(_MOST_STARTING)
        self._vacancy = asyncio.Event()

    @asynccontextmanager
    async def session_for(self, caller: Caller | None) -> AsyncIterator[Session]:
        """Connected. Without a caller, it is one that belongs to nobody."""
        while True:
            session = await self._when_there_is_room(caller)
            is_alone = not session.users
            session.users += 1
            session.is_owner_waiting = False
            if session.idle_timer:
                session.idle_timer.cancel()
            try:
                await session.connection.client()
                # It may have been joined before its protocol was known.
                if is_alone or not session.is_for_one_call:
                    yield session
                    return
            finally:
                self._release(session)

    def connect(self, replaces: Connection | None = None) -> Connection:
        connection = Connection(
            self._server, self._limits.mcp_timeout_seconds, self._starting, replaces
        )
        self._connections.add(connection)
        connection.task.add_done_callback(lambda _: self._forget(connection))
        return connection

    async def aclose(self) -> None:
        for connection in self._connections:
            connection.close()
        await asyncio.gather(*(c.task for c in self._connections), return_exceptions=True)

    async def _when_there_is_room(self, caller: Caller | None) -> Session:
        seconds = self._limits.mcp_wait_seconds
        try:
            async with asyncio.timeout(seconds):
                while not (session := self._found_or_opened(caller)):
                    self._vacancy.clear()
                    await self._vacancy.wait()
        except TimeoutError:
            raise ToolFailed(
                f"all {len(self.sessions)} sessions with it were busy for {seconds:g} seconds "
                "(SAYSO_MAX_MCP_SESSIONS), so the call was not sent"
            ) from None
        return session

    def _found_or_opened(self, caller: Caller | None) -> Session | None:
        owner = caller.owner if caller else None
        last_id = caller.last_session_id if caller and owner else None
        own = [session for session in self.sessions if session.owner == owner]
        if owner and own:
            [session] = own
            # With any other id on record, the conversation has used a newer one elsewhere.
            if session.connection.is_open and last_id in (session.id, session.follows):
                return session
            return self._opened(owner, last_id, session)
        for session in own:
            if session.connection.is_open and not (session.users and session.is_for_one_call):
                return session
        if len(self.sessions) < self._limits.max_mcp_sessions:
            return self._opened(owner, last_id, None)
        idle = [session for session in self.sessions if not session.users]
        return self._opened(owner, last_id, min(idle, key=_worth)) if idle else None

    def _opened(self, owner: str | None, follows: str | None, replaced: Session | None) -> Session:
        if replaced:
            replaced.connection.close()
            self._drop(replaced)
        session = Session(self.connect(replaced.connection if replaced else None), owner, follows)
        self.sessions.append(session)
        # A sibling that is waiting can join it.
        self._vacancy.set()
        return session

    def _release(self, session: Session) -> None:
        session.users -= 1
        session.used_at = time.monotonic()
        if not session.users and session.connection.is_open:
            session.idle_timer = asyncio.get_running_loop().call_later(
                self._limits.mcp_idle_seconds, session.connection.close
            )
        self._vacancy.set()

    def _forget(self, connection: Connection) -> None:
        self._connections.remove(connection)
        for session in [s for s in self.sessions if s.connection is connection]:
            self._drop(session)
        self._vacancy.set()
        if not connection.task.cancelled():
            connection.task.exception()  # Whoever was using it has reported it.

    def _drop(self, session: Session) -> None:
        self.sessions.remove(session)
        if session.idle_timer:
            session.idle_timer.cancel()


def _worth(session: Session) -> tuple[bool, bool, float]:
    return session.connection.is_open, session.is_owner_waiting, session.used_at
