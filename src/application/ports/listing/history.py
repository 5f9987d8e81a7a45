"""Reading a conversation's past in pages, with all that belongs to its messages."""

from typing import Protocol

from ....domain.history import Cut, HistoryPage


class HistoryReader(Protocol):
    async def page(
        self, conversation_id: str, limit: int, before: Cut | None = None
    ) -> HistoryPage:
        """About `limit` messages: fewer if they are large, and more if some were queued.

        Raises `NotFound`.
        """
