"""One entry of a stored runbook's `on.schedule`, and how it stands."""

from collections import deque
from datetime import datetime, timedelta
from itertools import islice, takewhile

from pydantic import Field

from .cron import times_after
from .records import JsonObject, Record, utcnow
from .users import User

_TIMES_SHOWN = 5


class Firing(Record):
    """What came of one of its times."""

    time: datetime
    run_id: str | None = None
    skipped_because: str | None = None


class _Entry(Record):
    id: str
    runbook: str
    cron: str
    timezone: str
    inputs: JsonObject
    owner: str
    project: str | None
    catch_up: float = Field(description="In seconds: how late a missed time may still run.")
    paused: bool = False
    last: Firing | None = None


class ScheduleView(_Entry):
    next_times: list[datetime] = Field(description="None while it is paused.")


class Schedule(_Entry):
    tenant: str
    position: int
    version: int = 0
    # Its times up to this one have been dealt with.
    done_until: datetime
    # When recovery is to see that Temporal has it, and has let no time pass.
    check_at: datetime | None

    @property
    def next_time(self) -> datetime | None:
        return next(iter(self._times_after(self.done_until, 1)), None)

    def latest_time_to_run(self, now: datetime) -> datetime | None:
        """Of those that are due. An outage ends in one run at most."""
        since = max(self.done_until, now - timedelta(seconds=self.catch_up))
        due = takewhile(lambda time: time <= now, times_after(self.cron, self.timezone, since))
        return next(iter(deque(due, maxlen=1)), None)

    def belongs_to(self, user: User) -> bool:
        return user.tenant == self.tenant and (user.admin or user.name == self.owner)

    def view(self) -> ScheduleView:
        return ScheduleView(**dict(self), next_times=self._times_after(utcnow(), _TIMES_SHOWN))

    def _times_after(self, moment: datetime, count: int) -> list[datetime]:
        times = times_after(self.cron, self.timezone, moment)
        return [] if self.paused else list(islice(times, count))
