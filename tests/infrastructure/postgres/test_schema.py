import asyncio
from contextlib import aclosing

import pytest
import sqlalchemy as sa
from alembic.autogenerate import compare_metadata
from alembic.runtime.migration import MigrationContext

from sayso import ConfigurationError
from sayso.infrastructure.postgres.database import Database
from sayso.infrastructure.postgres.schema import VERSION_TABLE, check_schema, migrate
from sayso.infrastructure.postgres.tables import metadata
from sayso.infrastructure.settings import DatabaseSettings
from tests.support.stack import new_database, sql
from tests.support.waiting import until

# What Alembic's comparison leaves out: collations, primary keys and the conditions of indexes.
CATALOG = f"""
    SELECT indexdef FROM pg_indexes WHERE schemaname = 'public' AND tablename <> '{VERSION_TABLE}'
    UNION SELECT concat_ws(' ', table_name, column_name, udt_name, collation_name, is_nullable)
    FROM information_schema.columns
    WHERE table_schema = 'public' AND table_name <> '{VERSION_TABLE}'
    ORDER BY 1"""


def database_at(url):
    return aclosing(Database(DatabaseSettings(database_url=url)))


async def test_the_migrations_equal_the_tables(servers):
    def differences(connection):
        context = MigrationContext.configure(connection, opts={"version_table": VERSION_TABLE})
        return compare_metadata(context, metadata)

    migrated, created = await new_database(servers), await new_database(servers)
    async with database_at(migrated) as database:
        await migrate(database)
        async with database.transaction() as connection:
            assert await connection.run_sync(differences) == []
    async with database_at(created) as database, database.transaction() as connection:
        await connection.run_sync(metadata.create_all)

    assert await sql(migrated, CATALOG) == await sql(created, CATALOG) != []


async def test_a_schema_that_is_behind_or_ahead_is_refused(servers):
    url = await new_database(servers)
    async with database_at(url) as database:
        with pytest.raises(ConfigurationError, match="sayso migrate"):
            await check_schema(database)
        await asyncio.gather(migrate(database), migrate(database))
        await check_schema(database)

        await sql(url, f"UPDATE {VERSION_TABLE} SET version_num = '9999'")
        for step in (check_schema, migrate):
            with pytest.raises(ConfigurationError, match="newer Sayso"):
                await step(database)


async def test_closing_leaves_no_connection_of_an_abandoned_statement(servers):
    url = await new_database(servers)
    others = """SELECT query FROM pg_stat_activity
        WHERE datname = current_database() AND pid <> pg_backend_pid()"""
    async with database_at(url) as database:
        caller = asyncio.create_task(database.rows(sa.text("SELECT pg_sleep(0.5)")))
        await until(lambda: sql(url, f"{others} AND query LIKE '%pg_sleep%'"))
        caller.cancel()

    async def all_are_closed():
        return not await sql(url, others)

    await until(all_are_closed)
