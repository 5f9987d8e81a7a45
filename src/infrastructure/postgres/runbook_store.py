"""The `RunbookStore` port on PostgreSQL."""

from collections.abc import Sequence

import sqlalchemy as sa
from sqlalchemy.dialects.postgresql import Insert, insert

from ...application.ports.storage.slices import Slice
from ...domain.runbooks import Runbook, StoredRunbook
from ...domain.schedules import Schedule
from . import tables
from .database import Database
from .queries import part_of
from .schedule_store import row_of
from .tables import runbooks, schedules


class PostgresRunbookStore:
    def __init__(self, database: Database) -> None:
        self._database = database

    async def keep(
        self, stored: StoredRunbook, parsed: Runbook, planned: Sequence[Schedule]
    ) -> None:
        await self._keep_version(stored, parsed)
        statement = insert(runbooks).values(stored.model_dump())
        own = schedules.delete().filter_by(tenant=stored.tenant, runbook=stored.id)
        async with self._database.transaction() as connection:
            await connection.execute(
                statement.on_conflict_do_update(runbooks.primary_key, set_=dict(statement.excluded))
            )
            await connection.execute(own.where(schedules.c.id.not_in([s.id for s in planned])))
            for schedule in planned:
                await connection.execute(_keeping(schedule))

    async def keep_as_checked(
        self, stored: StoredRunbook, checked: StoredRunbook, parsed: Runbook
    ) -> None:
        await self._keep_version(checked, parsed)
        same = stored.model_dump(include={"tenant", "id", "version"})
        await self._database.rows(runbooks.update().filter_by(**same).values(checked.model_dump()))

    async def _keep_version(self, stored: StoredRunbook, parsed: Runbook) -> None:
        # With its defaults, so that a later release's cannot change a run under way.
        version = {"id": stored.version, "parsed": parsed.model_dump(mode="json", by_alias=True)}
        await self._database.rows(insert(tables.runbook_versions).on_conflict_do_nothing(), version)

    async def get(self, tenant: str, name: str) -> StoredRunbook | None:
        query = sa.select(runbooks).filter_by(tenant=tenant, id=name)
        return await self._database.record(StoredRunbook, query)

    async def page(self, tenant: str, part: Slice[str]) -> list[StoredRunbook]:
        query = part_of(sa.select(runbooks).filter_by(tenant=tenant), runbooks.c.id, part)
        return await self._database.records(StoredRunbook, query, vars(part))

    async def remove(self, tenant: str, name: str) -> bool:
        statement = runbooks.delete().filter_by(tenant=tenant, id=name)
        return bool(await self._database.rows(statement.returning(runbooks.c.id)))

    async def parsed(self, version: str) -> Runbook:
        [row] = await self._database.rows(sa.select(tables.runbook_versions).filter_by(id=version))
        return Runbook.model_validate(row["parsed"])


def _keeping(schedule: Schedule) -> Insert:
    statement = insert(schedules).values(row_of(schedule))
    new, old = statement.excluded, schedules.c
    changes = {name: new[name] for name in {*new.keys()} - {"paused", "last"}}
    later = {
        "version": old.version + 1,
        "done_until": sa.func.greatest(old.done_until, new.done_until),
    }
    return statement.on_conflict_do_update(schedules.primary_key, set_=changes | later)
