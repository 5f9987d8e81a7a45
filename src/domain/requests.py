"""A request and its state machine.

    pending ─┬─ answered ── completed
             ├─ expired
             └─ cancelled

A request leaves `pending` once, and how it left never changes.
"""

from datetime import datetime
from typing import Any, Literal, Self

from pydantic import Field

from .asks import Ask, RequestType, RiskLevel
from .errors import Conflict
from .records import JsonObject, Record

RequestStatus = Literal["pending", "answered", "completed", "expired", "cancelled"]
Origin = Literal["gate", "tool", "interruption"]


class RequestView(Record):
    """A request as clients see it."""

    id: str
    type: RequestType
    status: RequestStatus = "pending"
    conversation_id: str
    turn_id: str
    call_id: str
    tool_use_id: str
    origin: Origin = Field(
        description="Who asks: an approval gate, the tool's body, or Sayso after a crash."
    )
    owner: str
    agent: str
    project: str
    tool_name: str
    risk_level: RiskLevel | None = None
    data: Ask
    response: JsonObject | None = Field(
        None, description="The answer, or the default that applied. Never a secret's value."
    )
    metadata: JsonObject | None = None
    answered_by: str | None = None
    cancelled_by: str | None = None
    cancel_reason: str | None = None
    created_at: datetime
    expires_at: datetime | None
    closed_at: datetime | None = None


class Request(RequestView):
    tenant: str
    # Finds the request again when its tool is re-entered.
    key: str
    # The values of an `env_var` answer, encrypted.
    sealed: bytes | None = Field(None, repr=False)

    @property
    def is_pending(self) -> bool:
        return self.status == "pending"

    @property
    def is_denied(self) -> bool:
        """By a person: a default that applied on expiry is not a denial."""
        return self.answered_by is not None and self.said("action") == "deny"

    def said(self, part: str) -> Any:
        return (self.response or {}).get(part)

    def is_due(self, now: datetime) -> bool:
        return self.is_pending and self.expires_at is not None and self.expires_at <= now

    def answered(
        self,
        response: JsonObject,
        *,
        by: str,
        at: datetime,
        sealed: bytes | None = None,
        metadata: JsonObject | None = None,
    ) -> Self:
        return self._closed(
            "answered", at, response=response, answered_by=by, sealed=sealed, metadata=metadata
        )

    def expired(self, at: datetime) -> Self:
        return self._closed("expired", at, response=self.data.default())

    def cancelled(self, *, by: str | None, at: datetime, reason: str | None = None) -> Self:
        return self._closed("cancelled", at, cancelled_by=by, cancel_reason=reason)

    def consumed(self) -> Self:
        return self.replace(status="completed") if self.status == "answered" else self

    def view(self) -> RequestView:
        return RequestView(**{name: getattr(self, name) for name in RequestView.model_fields})

    def _closed(self, status: RequestStatus, at: datetime, **how: Any) -> Self:
        if not self.is_pending:
            raise AlreadySettled(self)
        return self.replace(status=status, closed_at=at, **how)


class AlreadySettled(Conflict):
    """Tells the loser of a race who won."""

    code = "already_settled"

    def __init__(self, request: Request) -> None:
        if request.answered_by:
            how = f"was already answered by {request.answered_by}"
        elif request.status == "cancelled":
            how = f"was cancelled by {request.cancelled_by or 'the end of its turn'}"
        else:
            how = "has expired"
        super().__init__(f"This request {how}.")
        self.request = request.view()
