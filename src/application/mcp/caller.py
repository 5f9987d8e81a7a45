"""A conversation's side of one call to an MCP server: which session it had, and whom to ask."""

from dataclasses import dataclass
from datetime import datetime, timedelta

from ...domain.approval import DEFAULT
from ...domain.mcp_sessions import McpSessions
from ...domain.records import JsonObject, utcnow
from ..agents.mcp_server import MCPServer
from ..pause.call_scope import CallScope
from ..ports.storage.transaction import Transaction
from .elicitation import elicited

_STATE_IS_GONE = (
    "\n\n[The earlier session with {name} has ended, and a new one has taken its place. Whatever "
    "the server kept from earlier calls, such as an open page or a sign-in, is gone.]"
)


@dataclass(frozen=True)
class Caller:
    server: MCPServer
    scope: CallScope

    @property
    def owner(self) -> str | None:
        """The conversation whose session it needs, or `None` if any will do."""
        return None if self.server.shared else self.scope.conversation.id

    @property
    def timeout_seconds(self) -> float | None:
        seconds = self.server.timeout_seconds
        return self.scope.attempt.limits.tool_timeout_seconds if seconds is DEFAULT else seconds

    @property
    def last_session_id(self) -> str | None:
        # From the lease, since a sibling may have begun a session after this call was entered.
        sessions = self.scope.attempt.lease.conversation.mcp_sessions
        last = sessions.latest.get(self.server.name) if sessions else None
        return last.id if last else None

    async def begin(self, session_id: str, worker: str) -> None:
        """The last wait before a call is sent, so one that has lost its turn meanwhile is not."""

        def record(tx: Transaction) -> None:
            self.scope.attempt.lease.touch(tx)
            if self.owner:
                sessions = tx.conversation.mcp_sessions or McpSessions()
                tx.conversation.mcp_sessions = sessions.using(self.server.name, session_id).replace(
                    worker=worker, kept_until=self._idle_at()
                )

        await self.scope.write(record)

    async def elicit(self, question: JsonObject) -> JsonObject:
        """For the older protocol, in which the server asks while the call is open."""
        self.scope.holds_open = True
        return await elicited(self.scope, self.server.name, question)

    async def finish(self) -> str:
        """Returns what to add to the result. A call that is cancelled leaves that to the next."""
        name, reply_id = self.server.name, self.scope.call.reply_id

        def record(tx: Transaction) -> str:
            sessions = tx.conversation.mcp_sessions
            if sessions is None:
                return ""
            must_tell = sessions.has_loss_to_tell(name, reply_id)
            sessions = sessions.having_told(name, reply_id) if must_tell else sessions
            tx.conversation.mcp_sessions = sessions.replace(kept_until=self._idle_at())
            return _STATE_IS_GONE.format(name=name) if must_tell else ""

        return await self.scope.write(record) if self.owner else ""

    def _idle_at(self) -> datetime:
        return utcnow() + timedelta(seconds=self.scope.attempt.limits.mcp_idle_seconds)
