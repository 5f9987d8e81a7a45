"""What is waiting to be sent, shared by all workers."""

from collections.abc import Collection
from typing import Protocol, TypeVar

from ...domain.outbox import Outgoing
from ...domain.retry_policy import RetryDecision

Item = TypeVar("Item", bound=Outgoing)


class Outbox(Protocol[Item]):
    """One channel's part of it."""

    async def claim(self, seconds: float, limit: int, excluding: Collection[str]) -> list[Item]:
        """Those that are due, and not for these destinations or servers.

        No other worker gets one of them for this long; nor, if its destination takes them in
        order, any other for that destination.
        """

    async def finish(self, item: Item, pause_seconds: float) -> None:
        """Forgets it, and has its destination wait this long."""

    async def note_failure(self, item: Item, decision: RetryDecision) -> None: ...
