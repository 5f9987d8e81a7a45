"""Events and text, from the process that writes them to those that stream them."""

from collections.abc import Callable, Sequence
from contextlib import AbstractContextManager
from dataclasses import dataclass
from typing import Protocol

from ....domain.events import Change, Delta, Event


@dataclass(frozen=True)
class Stream:
    """A conversation or a run, as far as announcing its events goes."""

    id: str
    tenant: str
    owner: str


# `None` says that something may have been missed.
Listener = Callable[[Event | Delta | None], None]
ChangeListener = Callable[[Change | None], None]


class LiveBus(Protocol):
    def publish_events(self, stream: Stream, events: Sequence[Event]) -> None: ...
    def publish_delta(self, conversation_id: str, delta: Delta) -> None: ...

    def publish_change(self, stream: Stream) -> None:
        """For a change to the owner's lists that has no event."""

    async def draft(self, conversation_id: str) -> list[Delta]:
        """The deltas so far of the reply that is being written."""

    def listening(
        self, conversation_id: str, listener: Listener, *, with_text: bool
    ) -> AbstractContextManager[None]: ...

    def watching(self, tenant: str, listener: ChangeListener) -> AbstractContextManager[None]: ...
