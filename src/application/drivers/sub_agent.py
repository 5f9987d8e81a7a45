"""A parent's call drives a sub-agent: it has one turn, and whoever hears of the parent's hears."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass
from typing import Any, cast

from ...domain.events import Event, EventType, StoredEventType
from ...domain.ledger import Result, ToolCall
from ...domain.records import JsonObject
from ...domain.secrets import Blanker
from .driver import Act, Driver
from .results import result_as_text


@dataclass(frozen=True)
class SubAgentDriver:
    parent: Driver

    has_more_turns = False
    ended = None
    # A conversation has one draft at a time, and sub-agents write side by side.
    shows_drafts = False

    def check_allows(self, act: Act) -> None:
        self.parent.check_allows(act)

    @property
    def queue(self) -> str | None:
        return self.parent.queue

    def waits_for_another_worker(self, *, is_overdue: bool) -> bool:
        return self.parent.waits_for_another_worker(is_overdue=is_overdue)

    def arguments_for(
        self, call: ToolCall, shown: JsonObject, secrets: Mapping[str, str]
    ) -> JsonObject:
        return shown

    def result_of(self, call: ToolCall, value: Any, blanker: Blanker, max_chars: int) -> Result:
        return result_as_text(value, blanker, max_chars)

    def event_type(self, kind: StoredEventType) -> EventType:
        """Its requests are the conversation's own, and reach every client as such."""
        is_about_a_request = kind.startswith(("request.", "grant."))
        return kind if is_about_a_request else cast(EventType, f"sub_agent.{kind}")

    def on_event(self, event: Event) -> None:
        self.parent.on_event(event)

    @property
    def webhook_events(self) -> Collection[str]:
        return self.parent.webhook_events
