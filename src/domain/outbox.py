"""What must be sent to another service. It is stored with the act that calls for it."""

from datetime import datetime, timedelta
from typing import Literal, Protocol

from pydantic import Field

from .records import Record
from .requests import Request, RequestStatus

FAILURES_ARE_KEPT_FOR = timedelta(days=30)

# "card" asks for the request's card to be made to match the request, whatever that now takes.
NoticeKind = Literal["card", "reminder", "escalation"]
# Why a person is written to. "changed" only brings up to date what they were sent before.
Occasion = Literal["opened", "changed", "reminder", "escalation", "unanswerable"]


class Outgoing(Protocol):
    """What the sender must know of anything that it sends."""

    @property
    def attempts(self) -> int: ...

    @property
    def destination(self) -> str: ...

    @property
    def server(self) -> str:
        """Destinations that have the same one are slow together."""

    @property
    def is_awaited(self) -> bool:
        """Whether a call is waiting for a person to see it."""

    @property
    def label(self) -> str:
        """For the log, so it holds no secret."""


class Notice(Record):
    """That something has happened to a request. Its channel renders it when it is sent."""

    id: str
    channel: str
    destination: str
    kind: NoticeKind
    request_id: str
    attempts: int = 0


class DueNotice(Notice):
    # As it is now, which may be long after the notice was written.
    request: Request

    @property
    def server(self) -> str:
        return self.destination

    @property
    def is_awaited(self) -> bool:
        return self.request.is_pending

    @property
    def label(self) -> str:
        return f"the {self.kind} of {self.request_id} in {self.destination}"


class Posted(Record):
    """Where a card is, so that it can be brought up to date."""

    channel: str
    timestamp: str


class FailedNotice(Record):
    """A notice that was given up on."""

    id: str
    channel: str = Field(description="Such as `email`, `slack` or `browser`.")
    user_name: str | None = Field(description="Null if it was for a shared Slack channel.")
    address: str = Field(description="An e-mail address, a Slack id, or a browser's id.")
    kind: NoticeKind | Occasion
    request_id: str
    request_status: RequestStatus = Field(description="Nobody is told of a settled one.")
    attempts: int
    error: str = Field(description="Why the last try failed.")
    failed_at: datetime
