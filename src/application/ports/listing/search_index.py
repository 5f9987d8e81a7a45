"""The index that a search reads. A commit adds its own messages to it."""

from typing import Protocol


class SearchIndex(Protocol):
    async def add_some_missing(self) -> bool:
        """Adds a batch of the messages that an earlier release stored. False if there are none."""
