"""Commands that need only the database."""

from collections.abc import AsyncIterator
from contextlib import aclosing, asynccontextmanager

from ...application.accounts import Accounts, new_token
from ...domain.records import JsonObject
from ...domain.users import User
from ..postgres.database import Database
from ..postgres.schema import check_schema, migrate
from ..postgres.store import PostgresStore
from ..settings import DatabaseSettings


async def migrate_database() -> None:
    async with aclosing(Database(DatabaseSettings.load(), long_statements=True)) as database:
        await migrate(database)


async def add_user(user: User, token: str | None = None) -> str:
    token = token or new_token()
    async with _accounts() as accounts:
        await accounts.add(user, token)
    return token


async def update_user(tenant: str, name: str, changes: JsonObject) -> None:
    async with _accounts() as accounts:
        await accounts.update(tenant, name, changes)


@asynccontextmanager
async def _accounts() -> AsyncIterator[Accounts]:
    async with aclosing(Database(DatabaseSettings.load())) as database:
        await check_schema(database)
        yield Accounts(PostgresStore(database))
