"""The `ScheduleStore` port on PostgreSQL."""

from datetime import datetime

import sqlalchemy as sa

from ...application.ports.storage.slices import Slice
from ...domain.runs import Run
from ...domain.schedules import Schedule
from ...domain.users import User
from .database import Database
from .queries import visible_page
from .tables import runs, schedules


def row_of(schedule: Schedule) -> dict[str, object]:
    return schedule.model_dump() | schedule.model_dump(mode="json", include={"last"})


class PostgresSchedules:
    def __init__(self, database: Database) -> None:
        self._database = database

    async def get(self, schedule_id: str) -> Schedule | None:
        return await self._database.record(Schedule, sa.select(schedules).filter_by(id=schedule_id))

    async def of(self, tenant: str, runbook: str) -> list[Schedule]:
        query = sa.select(schedules).filter_by(tenant=tenant, runbook=runbook)
        return await self._database.records(Schedule, query.order_by(schedules.c.position))

    async def page(self, user: User, part: Slice[str]) -> list[Schedule]:
        return await visible_page(self._database, Schedule, schedules, user, part)

    async def save(self, schedule: Schedule) -> bool:
        statement = schedules.update().filter_by(id=schedule.id, version=schedule.version)
        changed = statement.values(row_of(schedule) | {"version": schedule.version + 1})
        return bool(await self._database.rows(changed.returning(schedules.c.id)))

    async def due(self, before: datetime, limit: int) -> list[str]:
        query = sa.select(schedules.c.id).where(schedules.c.check_at <= before)
        rows = await self._database.rows(query.order_by(schedules.c.check_at).limit(limit))
        return [row["id"] for row in rows]

    async def unfinished_run(self, schedule_id: str) -> Run | None:
        query = sa.select(runs).filter_by(schedule_id=schedule_id, finished_at=None)
        return await self._database.record(Run, query.limit(1))
