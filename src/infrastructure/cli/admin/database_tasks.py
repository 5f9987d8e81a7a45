"""What the commands that need only the database do."""

from collections.abc import AsyncIterator
from contextlib import aclosing, asynccontextmanager

import click

from ....application.access.accounts import Accounts, new_token
from ....application.access.user_status import UserStatus
from ....application.maintenance.audit_chaining import chain_what_waits
from ....application.maintenance.search_indexing import index_what_is_missing
from ....domain.users import User
from ...cipher import FernetCipher
from ...postgres.audit_chain import PostgresAuditChain
from ...postgres.database import Database
from ...postgres.schema import check_schema, migrate
from ...postgres.sealed_values import seal_all_again
from ...postgres.search_index import PostgresSearchIndex
from ...postgres.store import PostgresStore
from ...postgres.tokens import PostgresTokens
from ...postgres.users import PostgresUsers
from ...settings import DatabaseSettings, Settings


async def migrate_database() -> None:
    async with aclosing(Database(DatabaseSettings.load(), long_statements=True)) as database:
        await migrate(database)
        await chain_what_waits(PostgresAuditChain(database))
        await index_what_is_missing(PostgresSearchIndex(database))


async def add_user(user: User, token: str | None = None) -> str:
    token = token or new_token()
    async with accounts() as found:
        await found.add(user, token)
    return token


async def rotate_key() -> None:
    settings = Settings.load()
    async with aclosing(Database(settings)) as database:
        await check_schema(database)
        counts = await seal_all_again(database, FernetCipher(settings))
    click.echo(f"Values now under SAYSO_SECRET_KEY: {counts['sealed']}")
    if counts["unreadable"]:
        raise click.ClickException(
            f"{counts['unreadable']} could not be decrypted, and were left as they are. "
            "Put their key in SAYSO_OTHER_SECRET_KEYS, and run this again."
        )


async def disable_user(tenant: str, name: str) -> None:
    async with disabling() as found:
        await found.disable(tenant, name)


async def enable_user(tenant: str, name: str) -> None:
    async with disabling() as found:
        await found.enable(tenant, name)


@asynccontextmanager
async def accounts() -> AsyncIterator[Accounts]:
    async with _database() as database:
        yield Accounts(PostgresUsers(database), PostgresTokens(database))


@asynccontextmanager
async def disabling() -> AsyncIterator[UserStatus]:
    async with _database() as database:
        yield UserStatus(
            Accounts(PostgresUsers(database), PostgresTokens(database)), PostgresStore(database)
        )


@asynccontextmanager
async def _database() -> AsyncIterator[Database]:
    async with aclosing(Database(DatabaseSettings.load())) as database:
        await check_schema(database)
        yield database
