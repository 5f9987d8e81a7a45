"""The ways in which a call, or a whole turn, comes to a stop."""

from collections.abc import Iterable
from dataclasses import dataclass
from datetime import datetime
from typing import Self

from ...domain.ledger import Result, ToolCall
from ...domain.records import JsonObject
from ...domain.requests import Request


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
class RuledOut:
    """A call that `deny_when` has denied."""

    reason: str
    arguments: JsonObject


@dataclass(frozen=True)
class Finished:
    call: ToolCall
    result: Result
    repeated_denial: bool = False
    has_run: bool = False
    ruled_out: RuledOut | None = None


@dataclass(frozen=True)
class Paused:
    call: ToolCall
    requests: list[Request]
    has_run: bool


# What is still to be recorded of an entry into a call.
Stop = Finished | Paused
