"""What is waiting to be sent, shared by all workers."""

from collections.abc import Collection, Sequence
from typing import Protocol, TypeVar

from ...domain.outbox import FailedNotice, Outgoing
from ...domain.personal_notices import Announcement, Backlog, PersonalMessage, PersonalNotice
from ...domain.requests import Request
from ...domain.retry_policy import RetryDecision
from .storage.slices import Slice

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


class PersonalNotices(Protocol):
    """One channel's announcements, and the notices that they become."""

    async def announced(self, limit: int) -> list[tuple[Announcement, Request]]:
        """The oldest, each with its request as it is now."""

    async def replace(self, addressed: Sequence[tuple[Announcement, list[PersonalNotice]]]) -> None:
        """Each announcement becomes its notices once, however many workers try."""

    async def claim(self, seconds: float, limit: int, excluding: Collection[str]) -> list[Backlog]:
        """Of the destinations whose burst has ended, or that have something which cannot wait.

        No other worker gets one of those destinations for this long.
        """

    async def forget(self, notices: Collection[PersonalNotice]) -> None: ...

    async def release(self, destination: str) -> None: ...

    async def finish(self, message: PersonalMessage, pause_seconds: float) -> None: ...

    async def note_failure(self, message: PersonalMessage, decision: RetryDecision) -> None: ...


class FailedNotices(Protocol):
    async def page(self, tenant: str, part: Slice[str]) -> list[FailedNotice]: ...

    async def send_again(self, tenant: str, notice_id: str | None) -> int:
        """One, or all of the tenant's. Returns how many."""
