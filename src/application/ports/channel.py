"""A way to reach people or other services. It renders and sends, and never retries."""

from collections.abc import Collection, Sequence
from typing import Protocol, TypeVar

from ...domain.approval import Terms
from ...domain.outbox import DueNotice, Outgoing
from ...domain.personal_notices import PersonalMessage
from ...domain.recipients import Browser, PushSubscription, Recipient
from ...domain.retry_policy import RetryPolicy
from ...domain.users import User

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


class PersonalChannel(Channel[PersonalMessage], Protocol):
    """One in which people are written to, each by themselves."""

    # In one worker.
    most_at_once: int
    # More requests than this in a burst make a digest.
    most_sent_singly: int

    def addresses_of(self, person: Recipient) -> Sequence[str]: ...

    def is_on_by_default(self, person: Recipient) -> bool: ...

    async def readers_of(self, request_id: str) -> Collection[str]:
        """The users who have, or are about to get, a message that follows the request."""


class PushKeys(Protocol):
    @property
    def public_key(self) -> str:
        """What a browser subscribes with."""

    def browser_for(self, user: User, subscription: PushSubscription) -> Browser:
        """Raises `InvalidInput` unless it can, and may, be sent to."""
