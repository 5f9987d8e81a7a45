"""Migrates the schema, and checks that it is the one this version needs."""

from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from pathlib import Path

import sqlalchemy as sa
from alembic import command
from alembic.config import Config
from alembic.runtime.migration import MigrationContext
from alembic.script import ScriptDirectory

from ...domain.errors import ConfigurationError
from .database import Database
from .faults import sqlstate_of

VERSION_TABLE = "sayso_version"
_MIGRATION_LOCK = int.from_bytes(b"sayso")
_EXISTS = sa.text("SELECT true FROM pg_namespace WHERE nspname = :name")
# SQLSTATEs: by a table or an index, by a type, by a function.
_NAME_IS_TAKEN = ("42P07", "42710", "42723")
# No privilege, and no schema that may be used.
_NOT_ALLOWED = ("42501", "3F000")


async def migrate(database: Database) -> None:
    async with database.transaction() as connection:
        await connection.execute(sa.select(sa.func.pg_advisory_xact_lock(_MIGRATION_LOCK)))
        with _naming_the_fix(database.schema):
            # IF NOT EXISTS would need the right to create one even where it exists.
            if database.schema and not await connection.scalar(_EXISTS, {"name": database.schema}):
                await connection.execute(sa.schema.CreateSchema(database.schema))
            await connection.run_sync(_upgrade)


async def check_schema(database: Database) -> None:
    async with database.transaction() as connection:
        current = await connection.run_sync(_revision)
    if current is None:
        raise ConfigurationError(
            f"Sayso's tables are not in the {database.schema or 'default'} schema. Run `sayso "
            "migrate`, or set SAYSO_DATABASE_SCHEMA to the one that has them."
        )
    if current != _scripts().get_current_head():
        raise ConfigurationError("The database's schema is out of date. Run `sayso migrate`.")


@contextmanager
def _naming_the_fix(schema: str | None) -> Iterator[None]:
    try:
        yield
    except sa.exc.DBAPIError as error:
        if sqlstate_of(error) in _NAME_IS_TAKEN:
            fix = "Give Sayso a schema of its own: set SAYSO_DATABASE_SCHEMA to a new name."
        elif sqlstate_of(error) in _NOT_ALLOWED:
            name = schema or "sayso"
            fix = (
                "The user in SAYSO_DATABASE_URL must own Sayso's tables and be allowed to create "
                f"more. Have an admin run `CREATE SCHEMA {name} AUTHORIZATION that_user`, or grant "
                f"it USAGE and CREATE there, and use SAYSO_DATABASE_SCHEMA={name}."
            )
        else:
            raise
        said = str(error.orig).partition("\n")[0]
        raise ConfigurationError(f"Nothing was migrated: {said}. {fix}") from None


def _upgrade(connection: sa.Connection) -> None:
    _revision(connection)
    command.upgrade(_config(connection), "head")


def _revision(connection: sa.Connection) -> str | None:
    context = MigrationContext.configure(connection, opts={"version_table": VERSION_TABLE})
    revision = context.get_current_revision()
    if revision not in (None, *(script.revision for script in _scripts().walk_revisions())):
        raise ConfigurationError("A newer Sayso has migrated this database. Upgrade this one too.")
    return revision


@cache
def _scripts() -> ScriptDirectory:
    return ScriptDirectory.from_config(_config())


def _config(connection: sa.Connection | None = None) -> Config:
    config = Config(attributes={"connection": connection, "version_table": VERSION_TABLE})
    location = str(Path(__file__).with_name("migrations"))
    config.set_main_option("script_location", location.replace("%", "%%"))
    return config
