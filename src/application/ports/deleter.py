"""Deleting conversations and runs. The audit trail is never deleted."""

from datetime import datetime
from typing import Protocol

from ...domain.audit import AuditEntry


class Deleter(Protocol):
    async def conversation(self, conversation_id: str, entry: AuditEntry) -> bool:
        """False if a turn is under way."""

    async def run(self, run_id: str, entry: AuditEntry) -> bool:
        """False if it has not finished."""

    async def some_before(self, moment: datetime) -> int:
        """A batch of what has been idle or finished since then. Returns how many."""
