"""Changing a conversation's title."""

from typing import Protocol

from ....domain.conversations import Conversation


class Titles(Protocol):
    async def rename(self, conversation: Conversation, title: str) -> None:
        """Raises its version, so that no commit that is under way puts the old title back."""
