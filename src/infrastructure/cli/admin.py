"""Commands that need only the database."""

from contextlib import aclosing

from ...application.accounts import Accounts, new_token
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
    async with aclosing(Database(DatabaseSettings.load())) as database:
        await check_schema(database)
        await Accounts(PostgresStore(database)).add(user, token)
    return token
