"""The `RunbookStore` port on PostgreSQL."""

import sqlalchemy as sa
from sqlalchemy.dialects.postgresql import insert

from ...application.ports.storage.slices import Slice
from ...domain.runbooks import Runbook, StoredRunbook
from . import tables
from .database import Database
from .queries import part_of
from .tables import runbooks


class PostgresRunbookStore:
    def __init__(self, database: Database) -> None:
        self._database = database

    async def keep(self, stored: StoredRunbook, parsed: Runbook) -> None:
        # With its defaults, so that a later release's cannot change a run under way.
        version = {"id": stored.version, "parsed": parsed.model_dump(mode="json", by_alias=True)}
        await self._database.rows(insert(tables.runbook_versions).on_conflict_do_nothing(), version)
        statement = insert(runbooks).values(stored.model_dump())
        await self._database.rows(
            statement.on_conflict_do_update(runbooks.primary_key, set_=dict(statement.excluded))
        )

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
