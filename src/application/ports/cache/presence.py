"""Which attempts are still at work, whatever Temporal takes them for."""

from contextlib import AbstractContextManager
from typing import Protocol


class Presence(Protocol):
    def at_work(self, conversation_id: str) -> AbstractContextManager[None]: ...

    async def wait_until_nobody_is_at_work(self, conversation_id: str) -> bool:
        """Whether anyone was."""
