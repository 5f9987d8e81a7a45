"""That a client has stopped waiting for a reply. It may say so to another process than has it."""

from typing import Protocol


class GiveUps(Protocol):
    async def note(self, message: str) -> None: ...

    async def last(self, message: str) -> object:
        """It differs after each `note`. Clients number their messages, so a name comes again."""
