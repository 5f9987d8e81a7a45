"""What must be sent to another service. It is stored with the act that calls for it."""

from typing import Literal, Protocol

from .records import Record
from .requests import Request

# "card" asks for the request's card to be made to match the request, whatever that now takes.
NoticeKind = Literal["card", "reminder", "escalation"]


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
