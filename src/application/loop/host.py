"""What the loop needs from whatever runs it, and what it gives back when it stops."""

from dataclasses import dataclass
from typing import Protocol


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
