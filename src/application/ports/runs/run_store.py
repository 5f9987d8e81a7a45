"""What runs need from the outside."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass
from datetime import datetime
from typing import Protocol

from ....domain.conversations import Turn
from ....domain.ledger import ToolCall
from ....domain.records import JsonObject, Record
from ....domain.runbooks import Runbook, StoredRunbook
from ....domain.runs import Job, Run, RunStatus, StepRecord
from ....domain.transcript import Message
from ....domain.users import User
from ..storage.store import EventSource, Slice
from .run_transaction import RunState, RunTransaction


@dataclass(frozen=True)
class RunFilter:
    status: RunStatus | None = None
    runbook: str | None = None
    concurrency: str | None = None
    project: str | None = None


class TurnEnd(Record):
    """How a step's attempt ended: with its one call, or with an agent's last message."""

    turn: Turn
    call: ToolCall | None
    message: Message | None


class RunStore(EventSource, Protocol):
    async def keep_runbook(self, stored: StoredRunbook, parsed: Runbook) -> None: ...

    async def runbook(self, tenant: str, name: str) -> StoredRunbook | None: ...

    async def runbooks(self, tenant: str, part: Slice[str]) -> list[StoredRunbook]: ...

    async def remove_runbook(self, tenant: str, name: str) -> bool: ...

    async def parsed(self, version: str) -> Runbook: ...

    async def add(self, run: Run, inputs: JsonObject, planned: Sequence[Job]) -> Run:
        """Returns the run that has its idempotency key, if one has. Raises `ConcurrencyKeyHeld`."""

    async def load(self, run_id: str) -> RunState:
        """Raises `NotFound`."""

    async def commit(self, tx: RunTransaction) -> bool:
        """False if the version has moved on. Raises `ConcurrencyKeyHeld`."""

    async def run(self, user: User, run_id: str) -> Run | None:
        """Here and in `runs`, the status is `waiting` where that is so."""

    async def runs(self, user: User, where: RunFilter, part: Slice[str]) -> list[Run]: ...

    async def due(self, before: datetime, limit: int) -> list[Run]: ...

    async def postpone(self, run: Run, until: datetime) -> None:
        """Moves `wake_at`, unless something else has moved it meanwhile."""

    async def inputs(self, run_id: str) -> tuple[Run, JsonObject]: ...

    async def jobs(self, run_id: str, names: Collection[str] | None = None) -> list[Job]: ...

    async def steps(self, job_id: str, parent: str, part: Slice[int]) -> list[StepRecord]:
        """Those directly under a path, by position."""

    async def top_steps(self, run_id: str, max_output_chars: int) -> list[StepRecord]: ...

    async def item_outputs(self, job_id: str, loop: str, max_chars: int) -> list[JsonObject] | None:
        """`None` if they come to more."""

    async def turn_end(self, job_id: str, turn_id: str) -> TurnEnd: ...


class RunScheduler(Protocol):
    async def wake_run(self, run: Run) -> None: ...

    async def run_was_ended(self, run: Run) -> bool | None:
        """Whether its workflow was ended from outside; `None` if it has none that is running."""
