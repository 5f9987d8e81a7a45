"""The ways in which a call, or a whole turn, comes to a stop."""

from collections.abc import Iterable
from dataclasses import dataclass
from datetime import datetime
from typing import Self

from ...domain.grants import Grant
from ...domain.ledger import Result, ToolCall
from ...domain.requests import Request
from ...domain.users import Account


@dataclass(frozen=True)
class Waiting:
    """A turn has nothing to do until one of these requests is settled, or the deadline comes."""

    request_ids: list[str]
    deadline: datetime | None

    @classmethod
    def on(cls, pending: Iterable[Request], beneath: Iterable["Waiting"] = ()) -> Self:
        """`beneath` is what its sub-agents wait for."""
        waits = [*(Waiting([r.id], r.next_deadline) for r in pending), *beneath]
        return cls(
            [request_id for wait in waits for request_id in wait.request_ids],
            min(filter(None, (wait.deadline for wait in waits)), default=None),
        )

    def is_over(self, requests: Iterable[Request], now: datetime) -> bool:
        pending = {request.id for request in requests if request.is_pending}
        return not pending.issuperset(self.request_ids) or bool(
            self.deadline and self.deadline <= now
        )


@dataclass(frozen=True)
class Finished:
    call: ToolCall
    result: Result
    repeated_denial: bool
    has_run: bool


@dataclass(frozen=True)
class Paused:
    call: ToolCall
    # Each with the grants that may settle it.
    requests: list[tuple[Request, list[tuple[Grant, Account]]]]
    has_run: bool


# What is still to be recorded of an entry into a call.
Stop = Finished | Paused
