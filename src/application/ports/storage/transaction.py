"""A change to one conversation: made in memory, then committed whole if nobody else got in first.

No lock is held meanwhile, so a frozen process blocks nobody, and a commit is one round trip.
"""

import copy
from collections.abc import Iterable, Sequence
from datetime import datetime
from typing import TypeVar

from pydantic import BaseModel

from ....domain.audit import AuditEntry
from ....domain.conversations import Conversation, Turn
from ....domain.events import Event, RewrittenEvent, StoredEventType
from ....domain.grants import Grant, GrantUse
from ....domain.ledger import OnceResult, ToolCall
from ....domain.outbox import Notice
from ....domain.personal_notices import Announcement
from ....domain.records import Record, utcnow
from ....domain.requests import Request
from ....domain.runs import Job, RunSecret, StepRecord
from ....domain.secrets import SavedSecret
from ....domain.sub_turns import SubTurn
from ....domain.summaries import Summary
from ....domain.transcript import Message, PinnedPrompt
from ....domain.webhooks import Delivery, deliveries_of
from ...drivers.chat import ChatDriver
from ...drivers.driver import Driver
from ...drivers.job import JobDriver
from ...drivers.outside import GatewayDriver, OutsideDriver
from ...drivers.sub_agent import SubAgentDriver

Addition = (
    Message
    | OnceResult
    | Grant
    | GrantUse
    | SavedSecret
    | AuditEntry
    | Notice
    | Announcement
    | PinnedPrompt
    | Delivery
    | StepRecord
    | RunSecret
    | Summary
    | RewrittenEvent
)
R = TypeVar("R", Turn, ToolCall, Request)


class State(Record):
    """The part of a conversation that can still change. It does not grow with the transcript."""

    conversation: Conversation
    # The running turn, and then the queued ones, with any that were withdrawn from among them.
    turns: list[Turn]
    # The running turn's that have not ended, at any depth.
    sub_turns: list[SubTurn] = []
    # Of the open replies of the running turn and of those.
    calls: list[ToolCall]
    # Of the running turn, with its sub-agents'. In an outside thread, only those of `calls`.
    requests: list[Request]
    # Whether a tool here may have been given a secret. Most have not, and are spared the read.
    has_secrets: bool
    job: Job | None
    # The database came from a dump, and nobody has run `sayso restored`.
    is_held: bool = False


class Transaction:
    """Change `conversation` and `turn` in place; the rest with `save`, `add` and `emit`.

    `within` gives the same transaction as a sub-agent sees it, so the loop is the same for both.
    """

    def __init__(self, state: State) -> None:
        self._before = state
        self._turns = {turn.id: turn.model_copy() for turn in state.turns}
        self._sub_turns = {turn.id: turn.model_copy() for turn in state.sub_turns}
        self._calls = {call.id: call for call in state.calls}
        self._requests = {request.id: request for request in state.requests}
        self.conversation = state.conversation.model_copy()
        self.is_held = state.is_held
        self.run_events: list[Event] = []
        self._job = state.job and state.job.model_copy()
        self.driver = self._own_driver()
        self.additions: list[Addition] = []
        self.events: list[Event] = []
        self.has_set_wake_at = False
        # Both are set only within a sub-turn.
        self.sub_turn: SubTurn | None = None
        self.parent: Transaction | None = None

    def _own_driver(self) -> Driver:
        if self._job:
            return JobDriver(self._job, self.run_events)
        if self.conversation.outside_key:
            return GatewayDriver() if self.conversation.gateway else OutsideDriver()
        return ChatDriver()

    def within(self, sub_turn_id: str | None) -> "Transaction":
        if sub_turn_id is None:
            return self.top
        inner = copy.copy(self)
        inner.sub_turn = self._sub_turns[sub_turn_id]
        inner.parent = self.within(inner.sub_turn.parent_id)
        inner.driver = SubAgentDriver(inner.parent.driver)
        return inner

    @property
    def top(self) -> "Transaction":
        return self.parent.top if self.parent else self

    @property
    def turn(self) -> Turn:
        """The running turn. There must be one."""
        assert self.conversation.turn_id
        return self.sub_turn or self._turns[self.conversation.turn_id]

    @property
    def lineage(self) -> list[Turn]:
        """From the conversation's turn down to this one."""
        return [*(self.parent.lineage if self.parent else ()), self.turn]

    @property
    def dialogue(self) -> Conversation | SubTurn:
        """What has the `agent`, the `window` and the `last_message` of this turn's transcript."""
        return self.sub_turn or self.conversation

    @property
    def queued_turns(self) -> list[Turn]:
        return [turn for turn in self._turns.values() if turn.status == "queued"]

    @property
    def withdrawn_turns(self) -> list[Turn]:
        """Those that still have a turn ahead of them."""
        return [turn for turn in self._turns.values() if turn.withdrawn and not turn.finished_at]

    @property
    def open_sub_turns(self) -> list[SubTurn]:
        """All of the conversation's."""
        return [turn for turn in self._sub_turns.values() if turn.finished_at is None]

    def sub_turn_of(self, call: ToolCall) -> SubTurn | None:
        return next((turn for turn in self.open_sub_turns if turn.call_id == call.id), None)

    @property
    def calls(self) -> list[ToolCall]:
        reply_id = self.turn.open_reply_id if self.conversation.turn_id else None
        return [call for call in self._calls.values() if call.reply_id == reply_id]

    @property
    def calls_at_every_depth(self) -> list[ToolCall]:
        replies = {turn.open_reply_id for turn in self.open_sub_turns}
        return [*self.top.calls, *(c for c in self._calls.values() if c.reply_id in replies)]

    @property
    def requests(self) -> list[Request]:
        return [r for r in self._requests.values() if r.turn_id == self.conversation.turn_id]

    def request(self, request_id: str) -> Request | None:
        return self._requests.get(request_id)

    def call(self, call_id: str) -> ToolCall | None:
        return self._calls.get(call_id)

    def wake_at(self, moment: datetime | None) -> None:
        """When recovery should step in, if no worker has moved the conversation on by then.

        A sub-turn has no say, since others may be at work beside it.
        """
        if self.parent is None:
            self.conversation.wake_at, self.has_set_wake_at = moment, True

    def save(self, record: Turn | ToolCall | Request) -> None:
        if isinstance(record, SubTurn):
            self._sub_turns[record.id] = record
        elif isinstance(record, Turn):
            self._turns[record.id] = record
        elif isinstance(record, ToolCall):
            self._calls[record.id] = record
        else:
            self._requests[record.id] = record

    def add(self, record: Addition) -> None:
        self.additions.append(record)

    def emit(self, kind: StoredEventType, data: BaseModel) -> None:
        # Numbered within the version, so events commit in the order of their ids.
        self.conversation.last_event_id += 1
        number, dumped = self.conversation.last_event_id, data.model_dump(mode="json")
        event = Event(
            id=number, type=self.driver.event_type(kind), data=dumped, created_at=utcnow()
        )
        self.events.append(event)
        self.driver.on_event(event)

    def add_webhooks(self, configured_urls: Sequence[str]) -> None:
        """The last step before a commit, so that an event is sent if and only if it was stored."""
        conversation = self.conversation
        about = {
            "tenant": conversation.tenant,
            "owner": conversation.owner,
            "conversation_id": conversation.id,
        } | ({"run_id": conversation.run_id} if conversation.run_id else {})
        for event in self.events:
            if event.type in self.driver.webhook_events:
                request = self._requests.get(event.data["id"])
                own_url = request.outside.webhook_url if request and request.outside else None
                urls = [*configured_urls, conversation.webhook_url, own_url]
                self.additions += deliveries_of(event, urls, about)

    @property
    def records(self) -> list[Turn | ToolCall | Request | Job | Addition]:
        """All that is to be written, besides the conversation and its events."""
        return [
            *_changed(self._before.turns, self._turns.values()),
            *_changed(self._before.sub_turns, self._sub_turns.values()),
            *_changed(self._before.calls, self._calls.values()),
            *_changed(self._before.requests, self._requests.values()),
            *([self._job] if self._job and self._job != self._before.job else []),
            *self.additions,
        ]

    @property
    def is_empty(self) -> bool:
        is_unchanged = self.conversation == self._before.conversation
        return is_unchanged and not self.records and not self.run_events

    def committed(self) -> State:
        return State.model_construct(
            conversation=self.conversation.model_copy(
                update={"version": self.conversation.version + 1}
            ),
            turns=[turn for turn in self._turns.values() if turn.finished_at is None],
            sub_turns=self.open_sub_turns,
            calls=self.calls_at_every_depth,
            requests=self.requests,
            has_secrets=self._before.has_secrets
            or any(isinstance(added, RunSecret) for added in self.additions),
            job=self._job,
            is_held=self.is_held,
        )


def _changed(before: Iterable[R], after: Iterable[R]) -> list[R]:
    old = {record.id: record for record in before}
    return [new for new in after if old.get(new.id) is not new and old.get(new.id) != new]
