"""What the loop needs from whatever runs it, and what it gives back when it stops."""

from dataclasses import dataclass
from datetime import datetime
from typing import Protocol, Self

from ...domain.requests import Request
from ..calls.call_batch import next_deadline


@dataclass(frozen=True)
class Waiting:
    request_ids: list[str]
    deadline: datetime | None

    @classmethod
    def on(cls, pending: list[Request]) -> Self:
        return cls([request.id for request in pending], next_deadline(pending))


@dataclass(frozen=True)
class Stopped:
    """The turn has ended, or this worker is handing it over."""

    has_more_to_do: bool = False


class Host(Protocol):
    """Whatever runs the attempt."""

    @property
    def queue(self) -> str: ...

    @property
    def silent_worker(self) -> str | None:
        """The one that was offered this attempt first, and did not take it."""

    @property
    def is_retry(self) -> bool: ...

    @property
    def may_wait_for_a_slot(self) -> bool:
        """Waiting here keeps no newcomer's work from reaching this worker."""

    def enter(self, phase: str) -> None: ...
    def is_stopping(self) -> bool: ...
