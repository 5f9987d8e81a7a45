"""A request and its state machine.

    pending ─┬─ answered ── completed
             ├─ expired
             └─ cancelled

A request leaves `pending` once, and how it left never changes.
"""

from collections.abc import Iterable
from datetime import datetime, timedelta
from typing import Any, Literal, Self

from pydantic import Field

from .asks import Ask, EnvVar, MachineWait, Permission, RequestType, RiskLevel
from .errors import Conflict
from .outside import GATEWAY_PREFIX, Outside, OutsideView, Report
from .previews import Block, DiffBlock, difference
from .records import JsonObject, Record, absent_if_none
from .users import Actor, User

RequestStatus = Literal["pending", "answered", "completed", "expired", "cancelled"]
Origin = Literal["gate", "tool", "interruption", "outside"]


class Vote(Record):
    by: str
    at: datetime
    comment: str | None = absent_if_none("The `reason` that came with it.")


class Destination(Record):
    channel: str
    # In the channel's own terms, such as a Slack channel's id.
    address: str


class RequestView(Record):
    """A request as clients see it."""

    id: str
    type: RequestType
    status: RequestStatus = "pending"
    conversation_id: str
    run_id: str | None = absent_if_none("The run whose job it holds up.")
    turn_id: str
    sub_turn_id: str | None = absent_if_none("If it comes from a sub-agent.")
    call_id: str
    tool_use_id: str
    origin: Origin = Field(
        description="Who asks: an approval gate, the tool's body, Sayso after a crash, or an "
        "agent that runs elsewhere."
    )
    owner: str
    agent: str = Field(description="For a sub-agent, the chain, as in `support/researcher`.")
    project: str
    tool_name: str
    risk_level: RiskLevel | None = None
    data: Ask
    reason: str | None = absent_if_none("Why the agent asks, in its own words.")
    approvers: list[str] = Field(
        description="Who may answer: `user:NAME`, `group:NAME`, or `role:admin` for the admins."
    )
    requesters: list[str] = Field(
        description="The owner, and whoever else has written to the agent."
    )
    allow_self: bool = Field(True, description="Whether a requester may answer.")
    quorum: int = 1
    votes: list[Vote] = Field([], description="Who has allowed the arguments as they now stand.")
    revision: int = Field(1, description="Rises when the arguments are edited in mid-vote.")
    edited_by: str | None = None
    original_arguments: JsonObject | None = absent_if_none("What the agent asked for, if edited.")
    asked_again_because: str | None = absent_if_none("Why an earlier answer no longer counts.")
    preview_change: DiffBlock | None = absent_if_none("How its preview differs from the last.")
    unanswerable_because: str | None = absent_if_none("Set if too few users are able to answer.")
    grant_id: str | None = Field(None, description="The remembered answer that settled it.")
    response: JsonObject | None = Field(
        None, description="The answer, or the default that applied. Never a secret's value."
    )
    metadata: JsonObject | None = None
    answered_by: str | None = None
    cancelled_by: str | None = None
    cancel_reason: str | None = None
    created_at: datetime
    expires_at: datetime | None
    check_at: datetime | None = absent_if_none("When a poll next checks.")
    reminded_at: datetime | None = None
    escalated_at: datetime | None = None
    closed_at: datetime | None = None
    outside: OutsideView | None = absent_if_none("If an agent that runs elsewhere opened it.")
    lapsed_because: str | None = absent_if_none("Why its allow no longer counts.")
    outcome: Report | None = absent_if_none("What came of the call that it allowed.")

    def said(self, part: str) -> Any:
        return (self.response or {}).get(part)

    @property
    def is_ruled_out(self) -> bool:
        """`deny_when` denied it, with nobody asked."""
        return not self.approvers and self.said("action") == "deny"

    @property
    def sequel(self) -> str | None:
        """What has come of an allow."""
        if self.outcome:
            said = f": {self.outcome.summary}" if self.outcome.summary else "."
            ending = "succeeded" if self.outcome.success else "failed"
            return f"{'The agent reports that it' if self.outside else 'It'} {ending}{said}"
        if self.lapsed_because:
            return f"The approval lapsed. {self.lapsed_because}"
        return "The agent has taken it up." if self.outside and self.outside.claimed_at else None

    @property
    def title(self) -> str:
        ask = self.data
        if isinstance(ask, EnvVar):
            return ask.message or f"{self.tool_name} needs some values"
        if isinstance(ask, MachineWait):
            return ask.description
        return ask.action if isinstance(ask, Permission) else ask.question


class Request(RequestView):
    tenant: str
    # Finds the request again when its tool is re-entered.
    key: str
    # Encrypted: an `env_var` answer's values; a callback's token, and then its result.
    sealed: str | None = Field(None, repr=False)
    remind_at: datetime | None = None
    escalate_at: datetime | None = None
    escalate_to: list[str] = []
    destinations: list[Destination] | None = None
    # The only one that releases up to 0.2.0 wrote, and that they read during an upgrade.
    slack_channel: str | None = None
    callback_hash: str | None = None
    # Set if however it ended must not count, so that it is asked again.
    void_because: str | None = None
    outside: Outside | None = None
    idempotency_key: str | None = None

    @property
    def is_pending(self) -> bool:
        return self.status == "pending"

    @property
    def secrets_scope(self) -> str:
        return secrets_scope(self.tool_name, self.agent if self.sub_turn_id else None)

    @property
    def announced_in(self) -> list[Destination]:
        if self.destinations is None and self.slack_channel:
            return [Destination(channel="slack", address=self.slack_channel)]
        return self.destinations or []

    def to_be_announced_in(self, destinations: list[Destination]) -> Self:
        in_slack = next((to.address for to in destinations if to.channel == "slack"), None)
        return self.replace(destinations=destinations, slack_channel=in_slack)

    @property
    def is_for_a_machine(self) -> bool:
        return isinstance(self.data, MachineWait)

    @property
    def is_denied(self) -> bool:
        """By a person or a rule: a default that applied on expiry is not a denial."""
        return self.is_ruled_out or (self.answered_by is not None and self.said("action") == "deny")

    @property
    def is_allowed(self) -> bool:
        """By people, by a grant, or by its default."""
        return bool(self.said("action") == "allow")

    @property
    def is_waived(self) -> bool:
        """It was put to nobody, since its policy asked for no approval."""
        return self.origin == "outside" and not self.approvers and self.is_allowed

    @property
    def preview(self) -> list[Block] | None:
        return self.data.preview if isinstance(self.data, Permission) else None

    @property
    def must_be_seen(self) -> bool:
        """No grant may allow it: the one just given would wave the changed facts through."""
        return self.asked_again_because is not None and self.preview is not None

    @property
    def is_from_elsewhere(self) -> bool:
        return self.origin == "outside" or self.agent.startswith(GATEWAY_PREFIX)

    def is_within_reach_of(self, user: User) -> bool:
        """Of all that its user may see, an ask-only token reaches only what it could have asked."""
        is_ask_only = isinstance(user, Actor) and user.ask_only
        return not is_ask_only or (self.owner == user.name and self.is_from_elsewhere)

    @property
    def claim_by(self) -> datetime | None:
        if self.outside and self.closed_at and self.is_allowed:
            return self.closed_at + timedelta(seconds=self.outside.claim_seconds)
        return None

    def noting(self, **about_its_claim: Any) -> Self:
        assert self.outside
        return self.replace(outside=self.outside.replace(**about_its_claim))

    @property
    def question_key(self) -> str:
        """The same each time that it is asked again."""
        return self.key.partition("/")[0]

    @property
    def times_asked(self) -> int:
        return int(self.key.partition("/")[2] or 1)

    def in_place_of(self, lapsed: "Request", why: str) -> Self:
        key = f"{lapsed.question_key}/{lapsed.times_asked + 1}"
        shown, now = lapsed.preview, self.preview
        change = difference(shown, now) if shown and now is not None and shown != now else None
        return self.replace(key=key, asked_again_because=why, preview_change=change)

    def keeping_edit_of(self, lapsed: "Request") -> Self:
        """A default or a grant is for what the model asked."""
        data = self.data.replace(default_action=None, allow_remember=False)
        edit = {"edited_by": lapsed.edited_by, "original_arguments": lapsed.original_arguments}
        return self.replace(data=data, **edit) if lapsed.edited_by else self

    def is_due(self, now: datetime) -> bool:
        return self.is_pending and self.expires_at is not None and self.expires_at <= now

    @property
    def next_deadline(self) -> datetime | None:
        timers = (self.expires_at, self.remind_at, self.escalate_at, self.check_at)
        return min(filter(None, timers), default=None)

    def needs_a_check(self, now: datetime) -> bool:
        return self.is_pending and self.check_at is not None and self.check_at <= now

    def with_next_check(self, now: datetime) -> Self:
        waited = (now - self.created_at).total_seconds()
        seconds = self.data.interval_after(waited) if isinstance(self.data, MachineWait) else None
        return self.replace(check_at=now + timedelta(seconds=seconds) if seconds else None)

    @property
    def arguments(self) -> JsonObject | None:
        return self.data.arguments if isinstance(self.data, Permission) else None

    @property
    def final_arguments(self) -> JsonObject | None:
        """With any edit."""
        edited: JsonObject | None = self.said("arguments")
        return self.arguments if edited is None else edited

    def refusal_of(self, user: User) -> str | None:
        """Why this user may not answer, if they may not."""
        if self.is_for_a_machine:
            return f"This request waits for a {self.type}, which no person can answer."
        if user.name in self.requesters and not self.allow_self:
            return "Someone other than you must answer this, since it is your own request."
        if user.tenant != self.tenant or not set(user.principals) & set(self.approvers):
            return f"Only these may answer this request: {', '.join(self.approvers)}."
        return None

    @property
    def voters(self) -> list[str]:
        return [vote.by for vote in self.votes]

    def has_vote_of(self, name: str) -> bool:
        return name in self.voters

    def with_vote(
        self, by: str, at: datetime, edit: JsonObject | None = None, comment: str | None = None
    ) -> Self:
        """An edit makes it another question, so only its author's vote stands."""
        if not self.is_pending:
            raise AlreadySettled(self)
        voted = self.replace(unanswerable_because=None)
        vote = Vote(by=by, at=at, comment=(comment or "").strip() or None)
        if edit is not None:
            original = self.original_arguments if self.edited_by else self.arguments
            return voted.replace(votes=[vote], edited_by=by, original_arguments=original)
        return self if self.has_vote_of(by) else voted.replace(votes=[*self.votes, vote])

    def revised(self, edited: Permission) -> Self:
        """Puts an edit to the other approvers. A default was meant for what the model asked."""
        data = edited.replace(default_action=None)
        return self.replace(data=data, revision=self.revision + 1, preview_change=None)

    def reminded(self, at: datetime) -> Self:
        return self.replace(remind_at=None, reminded_at=at)

    def escalated(self, at: datetime) -> Self:
        approvers = list(dict.fromkeys([*self.approvers, *self.escalate_to]))
        return self.replace(
            approvers=approvers, escalate_at=None, escalated_at=at, unanswerable_because=None
        )

    def answered(
        self,
        response: JsonObject,
        *,
        by: str,
        at: datetime,
        sealed: str | None = None,
        metadata: JsonObject | None = None,
    ) -> Self:
        return self._closed(
            "answered", at, response=response, answered_by=by, sealed=sealed, metadata=metadata
        )

    def waived(self) -> Self:
        return self._unasked({"action": "allow"})

    def ruled_out(self, reason: str) -> Self:
        return self._unasked({"action": "deny", "reason": reason})

    def _unasked(self, response: JsonObject) -> Self:
        unasked = self.replace(approvers=[], expires_at=None).to_be_announced_in([])
        return unasked._closed("answered", self.created_at, response=response)

    def called_back(self, *, success: bool, sealed: str, at: datetime) -> Self:
        return self._closed("answered", at, response={"success": success}, sealed=sealed)

    def elapsed(self, at: datetime) -> Self:
        """A poll has found its result, or a timer has run out."""
        return self._closed("completed", at, response={"success": True})

    def expired(self, at: datetime) -> Self:
        return self._closed("expired", at, response=self.data.default())

    def cancelled(self, *, by: str | None, at: datetime, reason: str | None = None) -> Self:
        return self._closed("cancelled", at, cancelled_by=by, cancel_reason=reason)

    def consumed(self) -> Self:
        return self.replace(status="completed") if self.status == "answered" else self

    def lapsed(self, why: str) -> Self:
        return self.consumed().replace(lapsed_because=why)

    def view(self) -> RequestView:
        shown = {name: getattr(self, name) for name in RequestView.model_fields}
        return RequestView(**shown | {"outside": self.outside and self.outside.view()})

    def _closed(self, status: RequestStatus, at: datetime, **how: Any) -> Self:
        if not self.is_pending:
            raise AlreadySettled(self)
        over = {"check_at": None, "unanswerable_because": None}
        return self.replace(status=status, closed_at=at, **over, **how)


def secrets_scope(tool_name: str, sub_agent: str | None) -> str:
    """What a value is saved for. Delegating must not carry one to or from a tool of that name."""
    return f"{sub_agent}/{tool_name}" if sub_agent else tool_name


def latest_by_question(requests: Iterable[Request], call_id: str) -> dict[str, Request]:
    """One call's requests, less those that have been asked again."""
    own = [request for request in requests if request.call_id == call_id]
    return {r.question_key: r for r in sorted(own, key=lambda request: request.times_asked)}


class RequestConflict(Conflict):
    def __init__(self, message: str, request: Request) -> None:
        super().__init__(message)
        self.request = request.view()


class AlreadySettled(RequestConflict):
    """Tells the loser of a race who won."""

    code = "already_settled"

    def __init__(self, request: Request) -> None:
        if request.answered_by:
            how = f"was already answered by {request.answered_by}"
        elif request.status == "cancelled":
            how = f"was cancelled by {request.cancelled_by or 'the end of its turn'}"
        else:
            how = "has expired" if request.status == "expired" else "is over"
        super().__init__(f"This request {how}.", request)


class RequestChanged(RequestConflict):
    code = "request_changed"

    def __init__(self, request: Request) -> None:
        super().__init__(
            f"{request.edited_by} has edited the arguments. Look at them again: an allow must "
            f"name revision {request.revision}, or the arguments.",
            request,
        )
