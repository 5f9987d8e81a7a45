"""Starts the run of a schedule whose time has come. It may be asked at any time, and again."""

import logging
from dataclasses import dataclass
from datetime import datetime

from ...domain.conversations import DEFAULT_PROJECT
from ...domain.errors import Conflict, InvalidInput, NotFound
from ...domain.schedules import Firing, Schedule
from .runs import NewRun, Runs
from .schedules import Schedules
from .stored_runbooks import StoredRunbooks

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class ScheduledRuns:
    schedules: Schedules
    runbooks: StoredRunbooks
    runs: Runs

    async def fire(self, schedule_id: str, now: datetime) -> None:
        store = self.schedules.store
        while (schedule := await store.get(schedule_id)) and (first := schedule.next_time):
            if first > now:
                break
            time = schedule.latest_time_to_run(now)
            firing = await self._started(schedule, time) if time else _missed(first)
            if await store.save(schedule.replace(done_until=now, last=firing)):
                if firing.skipped_because:
                    why = firing.skipped_because
                    log.warning("The schedule of %s started no run. %s", schedule.runbook, why)
                break
        await self.schedules.look_after(schedule_id)

    async def _started(self, schedule: Schedule, time: datetime) -> Firing:
        key = f"{schedule.id} {time.isoformat()}"
        if going := await self.schedules.store.unfinished_run(schedule.id):
            if going.idempotency_key == key:
                return Firing(time=time, run_id=going.id)
            return Firing(time=time, skipped_because=f"Its run {going.id} had not finished.")
        owner = await self.schedules.owner(schedule.tenant, schedule.owner)
        if owner is None:
            return Firing(time=time, skipped_because=f"Its owner, {schedule.owner}, is disabled.")
        try:
            stored = await self.runbooks.to_start(owner, schedule.runbook)
            new = NewRun(
                stored.id,
                stored.version,
                schedule.inputs,
                schedule.project or DEFAULT_PROJECT,
                idempotency_key=key,
                # Or naming another owner would let an admin approve a run of their own making.
                requesters=[stored.updated_by],
                schedule=schedule,
            )
            return Firing(time=time, run_id=(await self.runs.start(owner, new)).id)
        except (Conflict, InvalidInput, NotFound) as refusal:
            return Firing(time=time, skipped_because=str(refusal))


def _missed(time: datetime) -> Firing:
    return Firing(time=time, skipped_because="Sayso was down for longer than its `catch-up`.")
