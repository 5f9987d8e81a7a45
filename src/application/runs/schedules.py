"""Keeps schedules as their files say, and Temporal's copies as the stored ones say."""

import logging
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime, timedelta

from ...domain.errors import InvalidInput, NotFound, Unavailable
from ...domain.records import new_id, utcnow
from ...domain.runbooks import Runbook, StoredRunbook
from ...domain.schedules import Schedule
from ...domain.users import User
from ..limits import Limits
from ..ports.runs.schedule_store import ScheduleClock, ScheduleStore
from ..ports.storage.users import Users
from ..state.recovery import signal_or_leave_to_recovery

log = logging.getLogger(__name__)

_BATCH_SIZE = 20


@dataclass(frozen=True)
class Schedules:
    store: ScheduleStore
    clock: ScheduleClock
    users: Users
    limits: Limits

    async def planned(
        self, stored: StoredRunbook, parsed: Runbook, before: Sequence[Schedule]
    ) -> list[Schedule]:
        """One that the file had before stays the same one, and so stays paused."""
        timetables = parsed.on.schedule if parsed.on else []
        left, now = list(before), utcnow()
        same_times = []
        for timetable in timetables:
            times = timetable.cron, timetable.timezone
            same_times.append(old := next((s for s in left if (s.cron, s.timezone) == times), None))
            left = [schedule for schedule in left if schedule is not old]
        schedules = []
        for position, (timetable, same) in enumerate(zip(timetables, same_times, strict=True)):
            if timetable.owner and not await self.owner(stored.tenant, timetable.owner):
                field = f"on.schedule.{position}.owner"
                raise InvalidInput.at(field, "there is no such user, or they are disabled")
            old = same or (left.pop(0) if left else None)
            schedules.append(
                Schedule(
                    **dict(timetable) | {"owner": timetable.owner or stored.updated_by},
                    id=old.id if old else new_id("schedule"),
                    tenant=stored.tenant,
                    runbook=stored.id,
                    position=position,
                    done_until=same.done_until if same else now,
                    check_at=now,
                )
            )
        return schedules

    async def owner(self, tenant: str, name: str) -> User | None:
        found = await self.users.named(tenant, [name])
        return next((user for user in found if not user.disabled), None)

    async def set_paused(self, user: User, schedule_id: str, *, paused: bool) -> Schedule:
        """The times that come while it is paused are not made up for."""
        while True:
            schedule = await self.store.get(schedule_id)
            if schedule is None or not schedule.belongs_to(user):
                raise NotFound("There is no such schedule.")
            if schedule.paused == paused:
                return schedule
            changed = schedule.replace(paused=paused, done_until=utcnow(), check_at=utcnow())
            if await self.store.save(changed):
                await self.tell_the_clock_of([changed])
                return changed

    async def tell_the_clock_of(self, changed: Sequence[Schedule]) -> None:
        for schedule_id in dict.fromkeys(schedule.id for schedule in changed):
            await signal_or_leave_to_recovery(self.look_after(schedule_id))

    async def sweep(self, before: datetime) -> None:
        """Finds a change that Temporal never heard of, and a time that it let pass."""
        for schedule_id in await self.store.due(before, _BATCH_SIZE):
            try:
                await self.look_after(schedule_id)
            except Unavailable:
                raise
            except Exception:
                log.exception("Schedule %s could not be looked after", schedule_id)

    async def look_after(self, schedule_id: str) -> None:
        grace = timedelta(seconds=self.limits.redelivery_seconds)
        while schedule := await self.store.get(schedule_id):
            now, upcoming = utcnow(), schedule.next_time
            await self.clock.set(schedule, and_fire=upcoming is not None and upcoming <= now)
            if await self.store.save(
                schedule.replace(check_at=upcoming and max(upcoming, now) + grace)
            ):
                return
        await self.clock.remove(schedule_id)
