"""A person drives a chat: each message is a turn, and the model reads each result."""

from collections.abc import Collection, Mapping
from typing import Any

from ...domain.events import Event, EventType, StoredEventType
from ...domain.ledger import Result, ToolCall
from ...domain.records import JsonObject
from ...domain.secrets import Blanker
from .driver import Act
from .results import result_as_text


class ChatDriver:
    has_more_turns = False
    queue = None
    webhook_events: Collection[str] = ("request.opened", "request.closed", "turn.finished")
    ended = None
    shows_drafts = True

    def check_allows(self, act: Act) -> None:
        """Its owner may do anything."""

    def waits_for_another_worker(self, *, is_overdue: bool) -> bool:
        return not is_overdue

    def arguments_for(
        self, call: ToolCall, shown: JsonObject, secrets: Mapping[str, str]
    ) -> JsonObject:
        return shown

    def result_of(self, call: ToolCall, value: Any, blanker: Blanker, max_chars: int) -> Result:
        return result_as_text(value, blanker, max_chars)

    def event_type(self, kind: StoredEventType) -> EventType:
        return kind

    def on_event(self, event: Event) -> None:
        """People follow the conversation's own stream."""
