"""What subscribers hear: stored events, and the live text of a reply in the making."""

from collections.abc import Iterable
from datetime import datetime
from typing import Literal

from .records import JsonObject, Record, absent_if_none, utcnow
from .requests import RequestView

StoredEventType = Literal[
    "message.created",
    "message.withdrawn",
    "tool.started",
    "tool.progress",
    "tool.finished",
    "request.opened",
    "request.updated",
    "request.closed",
    "grant.used",
    "turn.updated",
    "turn.finished",
]
# Under names of their own, since a client takes `turn.finished` for the end of the whole turn.
SubAgentEventType = Literal[
    "sub_agent.message.created",
    "sub_agent.tool.started",
    "sub_agent.tool.progress",
    "sub_agent.tool.finished",
    "sub_agent.turn.updated",
    "sub_agent.turn.finished",
]
RunEventType = Literal[
    "run.updated",
    "run.finished",
    "job.started",
    "job.updated",
    "job.finished",
    "step.started",
    "step.output",
    "step.finished",
]
EventType = StoredEventType | SubAgentEventType | RunEventType | Literal["text.delta", "text.reset"]


class Event(Record):
    """`data` is the JSON form of the message, call, request or turn that `type` names."""

    # Stored events are numbered 1, 2, 3… within their conversation. Live ones have no id.
    id: int | None
    type: EventType
    data: JsonObject
    created_at: datetime

    @property
    def request(self) -> RequestView | None:
        is_about_one = self.type.startswith(("request.", "grant."))
        return RequestView(**self.data) if is_about_one else None

    @property
    def bare_type(self) -> str:
        """The same for a sub-agent's event as for the top agent's."""
        return self.type.removeprefix("sub_agent.")

    @classmethod
    def reset(cls, message_id: str | None) -> "Event":
        return _live("text.reset", message_id=message_id)

    @property
    def ends_draft(self) -> bool:
        if self.type == "turn.updated":
            return "delay" in self.data
        return self.type == "turn.finished" or (
            self.type == "message.created" and self.data["role"] == "assistant"
        )

    @property
    def changes_status(self) -> bool:
        """Whether a list of conversations or of requests may look different after it."""
        if self.type == "message.created":
            return bool(self.data["role"] == "user")
        return self.type.startswith(("turn.", "request.", "run.", "job."))


class RewrittenEvent(Event):
    """Takes the place of the stored event with its id, for whoever reads that later."""

    conversation_id: str


class Change(Record):
    """Says, within a tenant, whose lists are out of date."""

    principals: list[str]


class Delta(Record):
    """A piece of a draft. Each try at a model call is a draft with a `message_id` of its own."""

    message_id: str
    index: int
    text: str
    # Its `text` is then empty, so a process of an older release shows nothing of it.
    thinking: str | None = absent_if_none("A piece of the reasoning.")
    # The conversation's last stored event when the draft began.
    after: int


class Draft(Record):
    """What has been streamed of a reply that is not stored yet."""

    message_id: str
    text: str

    @classmethod
    def of(cls, deltas: Iterable[Delta], stored: Iterable[Event]) -> "Draft | None":
        """As a reader has it, who has been sent these. `None` if that reader shows no text."""
        reader = DraftReader(resumed=False)
        for event in stored:
            reader.on_stored(event)
        live = [event.data for delta in deltas for event in reader.on_delta(delta)]
        message_id = live[-1]["message_id"] if live else ""
        text = "".join(data.get("text", "") for data in live if data["message_id"] == message_id)
        return cls(message_id=message_id, text=text) if text.strip() else None


class DraftReader:
    """Turns deltas into one reader's live events, so that the reader sees each text once.

    Deltas may come twice, late or not at all. Resets are worked out here and not sent by the
    writer, because a writer that crashed cannot say so.
    """

    def __init__(self, *, resumed: bool, with_thinking: bool = False) -> None:
        self._with_thinking = with_thinking
        self._message_id: str | None = None
        # The same, once the reader has been sent any of it.
        self._shown_id: str | None = None
        self._next_index = 0
        self._ended_at = 0
        # A reader that reconnects may still show part of the draft that is about to be replayed.
        self._may_hold_text = resumed

    def on_delta(self, delta: Delta, *, replayed: bool = False) -> list[Event]:
        if delta.after < self._ended_at:
            return []
        events = []
        if delta.index == 0 and delta.message_id != self._message_id:
            if self._shown_id or (replayed and self._may_hold_text):
                events.append(Event.reset(self._shown_id))
            self._message_id, self._shown_id, self._next_index = delta.message_id, None, 0
        if (delta.message_id, delta.index) == (self._message_id, self._next_index):
            self._next_index += 1
            if self._with_thinking or not delta.thinking:
                self._shown_id = delta.message_id
                piece = delta.model_dump(include={"message_id", "text", "thinking"})
                events.append(_live("text.delta", **piece))
        return events

    def on_stored(self, event: Event) -> list[Event]:
        if not event.ends_draft:
            return [event]
        discarded = self._shown_id not in (None, event.data["id"])
        events = [Event.reset(self._shown_id), event] if discarded else [event]
        self._message_id = self._shown_id = None
        self._ended_at, self._may_hold_text = event.id or 0, False
        return events


def _live(kind: Literal["text.delta", "text.reset"], **data: str | None) -> Event:
    return Event(id=None, type=kind, data=data, created_at=utcnow())
