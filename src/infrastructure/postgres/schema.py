"""Migrates the schema, and checks that it is the one this version needs."""

from pathlib import Path

import sqlalchemy as sa
from alembic import command
from alembic.config import Config
from alembic.runtime.migration import MigrationContext
from alembic.script import ScriptDirectory

from ...domain.errors import ConfigurationError
from .database import Database

VERSION_TABLE = "sayso_version"
_MIGRATION_LOCK = int.from_bytes(b"sayso")


async def migrate(database: Database) -> None:
    async with database.transaction() as connection:
        await connection.execute(sa.select(sa.func.pg_advisory_xact_lock(_MIGRATION_LOCK)))
        await connection.run_sync(_upgrade)


async def check_schema(database: Database) -> None:
    async with database.transaction() as connection:
        current = await connection.run_sync(_revision)
    if current != _scripts().get_current_head():
        raise ConfigurationError("The database's schema is out of date. Run `sayso migrate`.")


def _upgrade(connection: sa.Connection) -> None:
    _revision(connection)
    command.upgrade(_config(connection), "head")


def _revision(connection: sa.Connection) -> str | None:
    context = MigrationContext.configure(connection, opts={"version_table": VERSION_TABLE})
    revision = context.get_current_revision()
    if revision not in (None, *(script.revision for script in _scripts().walk_revisions())):
        raise ConfigurationError("A newer Sayso has migrated this database. Upgrade this one too.")
    return revision


def _scripts() -> ScriptDirectory:
    return ScriptDirectory.from_config(_config())


def _config(connection: sa.Connection | None = None) -> Config:
    config = Config(attributes={"connection": connection, "version_table": VERSION_TABLE})
    location = str(Path(__file__).with_name("migrations"))
    config.set_main_option("script_location", location.replace("%", "%%"))
    return config
