"""When to try again after a send has failed, and when to give up."""

import math
import random
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

from .errors import SaysoError
from .outbox import Outgoing

FailureKind = Literal[
    # A later try may work.
    "transient",
    # Whatever else is sent to the destination now would fail too.
    "blocked",
    # No later try can mend this one.
    "permanent",
    # The destination wants nothing more.
    "gone",
]

FOREVER = math.inf

_TRIES_IN_PLACE = 3
_LONGEST_WAIT_IF_AWAITED = 30
# Unless the receiver asks for longer: one item that always times out must not shut out the rest.
_LONGEST_PAUSE = 60


class SendFailed(SaysoError):
    """Its message is logged and may be stored, so it holds no secret."""

    def __init__(
        self, message: str, kind: FailureKind = "transient", retry_after: float = 0
    ) -> None:
        super().__init__(message)
        self.kind = kind
        self.retry_after = retry_after


@dataclass(frozen=True)
class RetryDecision:
    error: str
    # Until the item's next try; `None` if it is given up.
    wait_seconds: float | None
    # Until anything is sent to its destination again.
    pause_seconds: float


@dataclass(frozen=True)
class RetryPolicy:
    """Times are in seconds.

    Attributes:
        waits: Before each further try.
        gives_up: Whether the tries end with `waits`. If not, the last wait is repeated.
        interval: The least time between two sends to a destination, which then gets one at a time.
    """

    waits: Sequence[float]
    gives_up: bool = True
    interval: float = 0

    def after(self, failure: SendFailed, item: Outgoing) -> RetryDecision:
        error, asked, wait = str(failure), failure.retry_after, self._wait_for(item)
        if failure.kind == "gone":
            return RetryDecision(error, None, FOREVER)
        if failure.kind == "permanent" or wait is None:
            return RetryDecision(error, None, self._pause_after(failure, item))
        if not self.interval:
            return RetryDecision(error, spread(max(wait, asked)), self._pause_after(failure, item))
        if failure.kind == "blocked" and item.attempts < _TRIES_IN_PLACE:
            # The whole destination waits, and so keeps its order.
            return RetryDecision(error, 0, asked or spread(wait))
        return RetryDecision(error, spread(wait), self._pause_after(failure, item))

    def _wait_for(self, item: Outgoing) -> float | None:
        if self.gives_up and item.attempts >= len(self.waits):
            return None
        wait = self.waits[min(item.attempts, len(self.waits) - 1)]
        return min(wait, _LONGEST_WAIT_IF_AWAITED) if item.is_awaited else wait

    def _pause_after(self, failure: SendFailed, item: Outgoing) -> float:
        if self.interval:
            return max(failure.retry_after, self.interval)
        if failure.kind != "blocked":
            return 0
        reached = max(self.waits[: item.attempts + 1], default=0)
        return failure.retry_after or min(reached, _LONGEST_PAUSE)


def doubling(first: float, longest: float) -> list[float]:
    return [min(first * 2**doublings, longest) for doublings in range(21)]


def spread(seconds: float) -> float:
    """So that what failed together does not come back together. It is never early."""
    return seconds * random.uniform(1, 1.2)
