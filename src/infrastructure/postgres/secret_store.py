"""The `SecretStore` port on PostgreSQL."""

from collections.abc import Collection
from typing import Any

import sqlalchemy as sa
from sqlalchemy.dialects.postgresql import Insert, insert

from ...application.ports.storage.slices import Slice
from ...domain.runs import Run
from ...domain.secrets import StoredSecret, reference_to
from .database import Database
from .queries import part_of
from .tables import run_secrets, runs, stored_secrets

# `reference_to`, as a format for PostgreSQL.
_REFERENCE = reference_to("%s", "%s")


def copying(run: Run, names: Collection[str]) -> Insert:
    reference = sa.func.format(_REFERENCE, stored_secrets.c.id, run.id)
    wanted = sa.select(sa.literal(run.id), reference, stored_secrets.c.sealed).where(
        stored_secrets.c.tenant == run.tenant, stored_secrets.c.id.in_(names)
    )
    statement = insert(run_secrets).from_select(["run_id", "reference", "sealed"], wanted)
    return statement.on_conflict_do_update(
        run_secrets.primary_key, set_={"sealed": statement.excluded.sealed}
    )


class PostgresSecretStore:
    def __init__(self, database: Database) -> None:
        self._database = database

    async def keep(self, secret: StoredSecret) -> None:
        statement = insert(stored_secrets).values(secret.model_dump())
        in_use = _copies_of(secret.tenant, secret.id, runs.c.finished_at.is_(None))
        async with self._database.transaction() as connection:
            await connection.execute(
                statement.on_conflict_do_update(
                    stored_secrets.primary_key, set_=dict(statement.excluded)
                )
            )
            await connection.execute(
                run_secrets.update().where(*in_use).values(sealed=secret.sealed)
            )

    async def remove(self, tenant: str, name: str) -> bool:
        left_over = _copies_of(tenant, name, runs.c.finished_at.is_not(None))
        async with self._database.transaction() as connection:
            await connection.execute(run_secrets.delete().where(*left_over))
            gone = await connection.execute(
                stored_secrets.delete().filter_by(tenant=tenant, id=name)
            )
        return bool(gone.rowcount)

    async def page(self, tenant: str, part: Slice[str]) -> list[StoredSecret]:
        query = part_of(
            sa.select(stored_secrets).filter_by(tenant=tenant), stored_secrets.c.id, part
        )
        return await self._database.records(StoredSecret, query, vars(part))

    async def names(self, tenant: str) -> set[str]:
        query = sa.select(stored_secrets.c.id).filter_by(tenant=tenant)
        return {row["id"] for row in await self._database.rows(query)}

    async def copy_to(self, run: Run, names: Collection[str]) -> None:
        if names:
            await self._database.rows(copying(run, names))


def _copies_of(tenant: str, name: str, of_runs: sa.ColumnElement[bool]) -> list[Any]:
    reference = sa.func.format(_REFERENCE, name, runs.c.id)
    is_its_run = run_secrets.c.run_id == runs.c.id
    return [is_its_run, runs.c.tenant == tenant, of_runs, run_secrets.c.reference == reference]
