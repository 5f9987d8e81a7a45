"""Runs and their jobs: loading one, and committing a change to it."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass
from datetime import datetime
from typing import Protocol

from ....domain.records import JsonObject
from ....domain.runs import Job, Run, RunStatus
from ....domain.users import User
from ..storage.events import EventSource
from ..storage.slices import Slice
from .run_transaction import RunState, RunTransaction
from .runbook_store import RunbookStore
from .secret_store import SecretStore
from .step_reader import StepReader


@dataclass(frozen=True)
class RunFilter:
    status: RunStatus | None = None
    runbook: str | None = None
    concurrency: str | None = None
    project: str | None = None


class RunStore(Protocol):
    @property
    def runbooks(self) -> RunbookStore: ...

    @property
    def events(self) -> EventSource: ...

    @property
    def steps(self) -> StepReader: ...

    @property
    def secrets(self) -> SecretStore: ...

    async def add(
        self, run: Run, inputs: JsonObject, planned: Sequence[Job], secrets: Collection[str] = ()
    ) -> Run:
        """Returns the run that has its idempotency key, if one has. Raises `ConcurrencyKeyHeld`."""

    async def load(self, run_id: str) -> RunState:
        """Raises `NotFound`."""

    async def commit(self, tx: RunTransaction) -> bool:
        """False if the version has moved on. Raises `ConcurrencyKeyHeld`."""

    async def get(self, user: User, run_id: str) -> Run | None:
        """Here and in `page`, the status is `waiting` where that is so."""

    async def page(self, user: User, where: RunFilter, part: Slice[str]) -> list[Run]: ...

    async def due(self, before: datetime, limit: int) -> list[Run]: ...

    async def postpone(self, run: Run, until: datetime) -> None:
        """Moves `wake_at`, unless something else has moved it meanwhile."""

    async def inputs(self, run_id: str) -> tuple[Run, JsonObject]: ...

    async def jobs(self, run_id: str, names: Collection[str] | None = None) -> list[Job]:
        """Those that its runbook has, and so no parallel item."""
