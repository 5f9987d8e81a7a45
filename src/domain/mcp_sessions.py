"""What a conversation remembers of its sessions with MCP servers."""

from datetime import datetime
from typing import Self

from .records import Record


class McpSession(Record):
    id: str
    # It took the place of another, whose state is gone.
    is_replacement: bool = False
    # The reply whose calls have told the model so.
    told_in: str | None = None


class McpSessions(Record):
    """Stored with the conversation, since any worker may take its next call."""

    # The one that was last used, by its server's name.
    latest: dict[str, McpSession] = {}
    # The worker that has them, and when it will have closed them as idle.
    worker: str | None = None
    kept_until: datetime | None = None

    def holder(self, now: datetime) -> str | None:
        return self.worker if self.kept_until and now < self.kept_until else None

    def using(self, server_name: str, session_id: str) -> Self:
        last = self.latest.get(server_name)
        if last and last.id == session_id:
            return self
        return self._with(server_name, McpSession(id=session_id, is_replacement=last is not None))

    def has_loss_to_tell(self, server_name: str, reply_id: str) -> bool:
        """Every call of one reply is told, since each was made with the old state in mind."""
        last = self.latest.get(server_name)
        return last is not None and last.is_replacement and last.told_in in (None, reply_id)

    def having_told(self, server_name: str, reply_id: str) -> Self:
        return self._with(server_name, self.latest[server_name].replace(told_in=reply_id))

    def _with(self, server_name: str, session: McpSession) -> Self:
        return self.replace(latest=self.latest | {server_name: session})
