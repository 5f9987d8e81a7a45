"""Where schedules are stored, and what has a worker look at one when its time comes."""

from datetime import datetime
from typing import Protocol

from ....domain.runs import Run
from ....domain.schedules import Schedule
from ....domain.users import User
from ..storage.slices import Slice


class ScheduleStore(Protocol):
    async def get(self, schedule_id: str) -> Schedule | None: ...

    async def of(self, tenant: str, runbook: str) -> list[Schedule]: ...

    async def page(self, user: User, part: Slice[str]) -> list[Schedule]: ...

    async def save(self, schedule: Schedule) -> bool:
        """False if its version has moved on."""

    async def due(self, before: datetime, limit: int) -> list[str]:
        """The ids of those whose `check_at` has come."""

    async def unfinished_run(self, schedule_id: str) -> Run | None: ...


class ScheduleClock(Protocol):
    async def set(self, schedule: Schedule, *, and_fire: bool) -> None:
        """It fires at each of the schedule's times, and perhaps at others."""

    async def remove(self, schedule_id: str) -> None: ...
