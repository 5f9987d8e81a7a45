"""Each conversation's last write by a worker, which shows when the database has gone back."""

from typing import Protocol


class WriteMarks(Protocol):
    def note(self, conversation_id: str, write: tuple[int, int]) -> None: ...
    async def last(self, conversation_id: str) -> tuple[int, int]: ...
