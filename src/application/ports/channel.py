"""A way to reach people or other services. It renders and sends, and never retries."""

from collections.abc import Sequence
from typing import Protocol, TypeVar

from ...domain.approval import Terms
from ...domain.outbox import DueNotice, Outgoing
from ...domain.retry_policy import RetryPolicy

Item = TypeVar("Item", bound=Outgoing, contravariant=True)


class Channel(Protocol[Item]):
    name: str
    retry_policy: RetryPolicy
    timeout_seconds: float

    async def send(self, item: Item, /) -> bool:
        """False if there was nothing left to say. Raises `SendFailed`."""


class NoticeChannel(Channel[DueNotice], Protocol):
    """One in which requests are announced."""

    def addresses_for(self, tenant: str, terms: Terms) -> Sequence[str]:
        """Asked once, as a request for a person opens."""
