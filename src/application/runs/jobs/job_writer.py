"""How a job's progress is stored.

What the runner works out between two steps it can work out again, so that is kept in memory and
goes with the next write that must be made anyway.
"""

import asyncio
import time
from collections.abc import Callable
from datetime import datetime
from typing import NoReturn, TypeVar

from ....domain.events import RunEventType
from ....domain.records import utcnow
from ....domain.runs import StepRecord, StepView
from ...calls.stops import Waiting
from ...drivers.job import as_job
from ...loop.host import Host, Stopped
from ...ports.storage.transaction import Transaction
from ...state.lease import Lease

T = TypeVar("T")

# One activity takes step after step for this long, which keeps a workflow's history short.
_STRETCH_SECONDS = 60
_MOST_UNWRITTEN = 200
_REPORTED = StepView.model_fields.keys() - {"outputs"}


class Parked(Exception):
    """Unwinds the runner, which starts again from the top when there is more to do."""

    def __init__(self, stop: Waiting | Stopped) -> None:
        self.stop = stop


class JobWriter:
    def __init__(self, lease: Lease, host: Host, now: datetime) -> None:
        self.lease = lease
        self.host = host
        # As it was when the runner began.
        self.job = as_job(lease.driver).job.model_copy()
        self.worked_seconds = self.job.worked_seconds
        self._earliest = now
        self._began = time.monotonic()
        self._unwritten: dict[str, StepRecord] = {}
        self._unreported: list[tuple[RunEventType, StepRecord]] = []

    @property
    def now(self) -> datetime:
        return max(self._earliest, utcnow())

    def new_record(self, parent: str, position: int, path: str, is_clean_up: bool) -> StepRecord:
        return StepRecord(
            job_id=self.job.planned_id,
            path=path,
            parent=parent,
            position=position,
            run_attempt=self.job.attempt,
            is_clean_up=is_clean_up,
            started_at=utcnow(),
        )

    def note(self, record: StepRecord, kind: RunEventType | None = None) -> StepRecord:
        self._unwritten[record.path] = record
        if kind:
            self._unreported.append((kind, record))
        return record

    async def write(self, change: Callable[[Transaction], T]) -> T:
        def with_the_rest(tx: Transaction) -> T:
            driver = as_job(tx.driver)
            job, seen = driver.job, self.job
            if (job.requested, job.attempt, job.status) != (
                seen.requested,
                seen.attempt,
                "running",
            ):
                raise Parked(Stopped(has_more_to_do=True))
            job.worked_seconds = self.worked_seconds
            tx.additions += self._unwritten.values()
            for kind, record in self._unreported:
                told = record.model_dump(mode="json", include=_REPORTED)
                driver.report(kind, told | {"job": job.planned_name, "outputs": None})
            return change(tx)

        result = await self.lease.write(with_the_rest)
        self._unwritten, self._unreported = {}, []
        return result

    async def flush(self) -> None:
        # An answer may have come meanwhile, and its `wake_at` must stand.
        await self.write(lambda tx: tx.wake_at(tx.conversation.wake_at))

    async def between_items(self) -> None:
        """A loop whose steps are all skipped must not keep the heartbeat or the store waiting."""
        await asyncio.sleep(0)
        if len(self._unwritten) >= _MOST_UNWRITTEN:
            await self.flush()

    async def before_a_step(self) -> None:
        if self.job.requested == "pause":
            await self.park("someone to resume the run", None)
        if self.host.is_stopping() or time.monotonic() - self._began > _STRETCH_SECONDS:
            await self.flush()
            raise Parked(Stopped(has_more_to_do=True))

    async def park(self, what: str, until: datetime | None) -> NoReturn:
        def rest(tx: Transaction) -> None:
            as_job(tx.driver).wait_for(what)
            tx.wake_at(until)

        await self.write(rest)
        raise Parked(Waiting([], until))
