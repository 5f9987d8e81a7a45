"""All that differs between a chat, a job, a sub-agent and the thread of an outside agent."""

from collections.abc import Collection, Mapping
from typing import Any, Literal, Protocol

from ...domain.events import Event, EventType, StoredEventType
from ...domain.ledger import Result, ToolCall
from ...domain.records import JsonObject
from ...domain.secrets import Blanker

Act = Literal["send", "retry", "delete"]


class Ended:
    """A driver's last word, for whoever waits for it outside the conversation."""


class Driver(Protocol):
    """Each transaction has its own, and commits whatever that changes."""

    # Where the next turn comes from.

    @property
    def has_more_turns(self) -> bool:
        """Whether it will begin one itself, with no message from anyone."""

    def check_allows(self, act: Act) -> None:
        """Raises `Conflict` if a person may not do that to the conversation."""

    # Which workers, and so which tools, it has.

    @property
    def queue(self) -> str | None:
        """`None` if any worker will do."""

    def waits_for_another_worker(self, *, is_overdue: bool) -> bool:
        """For a turn that this worker cannot do."""

    # What goes into a tool, and how its result is shaped.

    def arguments_for(
        self, call: ToolCall, shown: JsonObject, secrets: Mapping[str, str]
    ) -> JsonObject:
        """Those that people were shown, with any secrets that they stand for."""

    def result_of(self, call: ToolCall, value: Any, blanker: Blanker, max_chars: int) -> Result: ...

    # Who hears of it.

    @property
    def shows_drafts(self) -> bool:
        """Whether a reply's text is streamed as it is written."""

    def event_type(self, kind: StoredEventType) -> EventType:
        """What the conversation's stream calls it."""

    def on_event(self, event: Event) -> None:
        """Each of the conversation's events, as it is emitted."""

    @property
    def webhook_events(self) -> Collection[str]: ...

    @property
    def ended(self) -> Ended | None:
        """Set once it will never have another turn."""
