"""The `ScheduleClock` port, on Temporal's Schedules.

Temporal only wakes a worker, which works out from PostgreSQL whether a time has come. Its cron
differs from Debian's, so it is given calendars that hold at least all of a schedule's times.
"""

from collections.abc import Iterable
from dataclasses import replace
from datetime import timedelta
from zoneinfo import ZoneInfo

from cronsim import CronSim
from temporalio import client as temporal
from temporalio.client import ScheduleCalendarSpec, ScheduleIntervalSpec, ScheduleRange
from temporalio.service import RPCError, RPCStatusCode

from ...domain.schedules import Schedule
from ..settings import Settings
from .schedule_workflow import ScheduleWorkflow
from .scheduler import TemporalScheduler

_ONCE = timedelta(days=3650)


def temporal_id(schedule_id: str) -> str:
    return f"sayso-{schedule_id}"


class TemporalScheduleClock:
    def __init__(self, scheduler: TemporalScheduler, settings: Settings) -> None:
        self._scheduler = scheduler
        self._task_queue = settings.task_queue

    async def set(self, schedule: Schedule, *, and_fire: bool) -> None:
        name = temporal_id(schedule.id)
        wanted = temporal.Schedule(
            action=temporal.ScheduleActionStartWorkflow(
                ScheduleWorkflow.run, schedule.id, id=name, task_queue=self._task_queue
            ),
            spec=temporal.ScheduleSpec(
                calendars=calendars_of(schedule),
                intervals=_near_a_change_of_the_clocks(schedule),
                time_zone_name=schedule.timezone,
            ),
            policy=temporal.SchedulePolicy(
                overlap=temporal.ScheduleOverlapPolicy.BUFFER_ONE,
                catchup_window=timedelta(seconds=schedule.catch_up),
            ),
            state=temporal.ScheduleState(note=schedule.runbook, paused=schedule.paused),
        )

        async def put(client: temporal.Client) -> None:
            handle = client.get_schedule_handle(name)
            try:
                await client.create_schedule(name, wanted)
            except temporal.ScheduleAlreadyRunningError:
                await handle.update(lambda _: temporal.ScheduleUpdate(wanted))
            if and_fire:
                await handle.trigger()

        await self._scheduler.call(put)

    async def remove(self, schedule_id: str) -> None:
        async def delete(client: temporal.Client) -> None:
            try:
                await client.get_schedule_handle(temporal_id(schedule_id)).delete()
            except RPCError as error:
                if error.status != RPCStatusCode.NOT_FOUND:
                    raise

        await self._scheduler.call(delete)


def calendars_of(schedule: Schedule) -> list[ScheduleCalendarSpec]:
    cron = CronSim(schedule.cron, schedule.done_until)
    daily = ScheduleCalendarSpec(
        minute=_ranges(cron.minutes), hour=_ranges(cron.hours), month=_ranges(cron.months)
    )
    # `L` and `#` may fall on any day of those that they narrow down.
    days = _ranges(cron.days) if min(cron.days) > 0 else daily.day_of_month
    weekdays = _ranges((d if isinstance(d, int) else d[0]) % 7 for d in cron.weekdays)
    if cron.day_and:
        return [replace(daily, day_of_month=days, day_of_week=weekdays)]
    return [replace(daily, day_of_month=days), replace(daily, day_of_week=weekdays)]


def _near_a_change_of_the_clocks(schedule: Schedule) -> list[ScheduleIntervalSpec]:
    """Temporal leaves out a time that the clocks skip, and takes the later of one that they repeat.

    An interval is the only way to name a moment whatever the time zone.
    """
    if (upcoming := schedule.next_time) is None:
        return []
    zone, day = ZoneInfo(schedule.timezone), timedelta(days=1)
    if len({(upcoming + shift).astimezone(zone).utcoffset() for shift in (-day, day)}) == 1:
        return []
    return [ScheduleIntervalSpec(_ONCE, timedelta(seconds=upcoming.timestamp()) % _ONCE)]


def _ranges(values: Iterable[int]) -> list[ScheduleRange]:
    return [ScheduleRange(value) for value in sorted(set(values))]
