"""The `Users` port on PostgreSQL."""

from collections.abc import Collection, Iterator
from contextlib import contextmanager
from datetime import datetime

import sqlalchemy as sa
from sqlalchemy.dialects.postgresql import insert
from sqlalchemy.exc import IntegrityError

from ...domain.audit import AuditEntry
from ...domain.errors import Conflict
from ...domain.records import JsonObject
from ...domain.users import ADMINS, Account, User
from .database import Database
from .tables import audit, tokens, users
from .tokens import new_token_row, owned_by

_USER = sa.select(users).filter_by(tenant=sa.bindparam("tenant"), name=sa.bindparam("name"))
_ACCOUNTS = sa.text("SELECT * FROM users WHERE tenant = :tenant AND name = ANY(:names)")
_AMONG = sa.text(
    """
    SELECT * FROM users WHERE tenant = :tenant AND NOT disabled
    AND (name = ANY(:user) OR groups && CAST(:group AS text[]) OR (admin AND :admins))
    ORDER BY name LIMIT :limit
    """
)
_DISABLED = sa.text(
    """
    SELECT tenant, name FROM unnest(CAST(:tenants AS text[]), CAST(:names AS text[]))
        AS wanted (tenant, name) JOIN users USING (tenant, name) WHERE disabled
    """
)


class PostgresUsers:
    def __init__(self, database: Database) -> None:
        self._database = database

    async def get(self, tenant: str, name: str) -> Account | None:
        return await self._database.record(Account, _USER, {"tenant": tenant, "name": name})

    async def of_tenant(self, tenant: str) -> list[Account]:
        query = sa.select(users).filter_by(tenant=tenant).order_by(users.c.name)
        return await self._database.records(Account, query)

    async def named(self, tenant: str, names: Collection[str]) -> list[Account]:
        given = {"tenant": tenant, "names": list(names)}
        return await self._database.records(Account, _ACCOUNTS, given)

    async def among(self, tenant: str, principals: Collection[str], limit: int) -> list[Account]:
        split = [principal.split(":", 1) for principal in principals]
        named = {kind: [name for of, name in split if of == kind] for kind in ("user", "group")}
        given = {"tenant": tenant, "admins": ADMINS in principals, "limit": limit}
        return await self._database.records(Account, _AMONG, given | named)

    async def disabled_among(self, wanted: Collection[tuple[str, str]]) -> set[tuple[str, str]]:
        tenants, names = zip(*wanted, strict=True)
        rows = await self._database.rows(_DISABLED, {"tenants": tenants, "names": names})
        return {(row["tenant"], row["name"]) for row in rows}

    async def set_disabled(self, user: User, disabled: bool, entry: AuditEntry) -> None:
        changed = users.update().filter_by(tenant=user.tenant, name=user.name)
        async with self._database.transaction() as connection:
            await connection.execute(changed.values(disabled=disabled))
            if disabled:
                await connection.execute(changed.values(disabled_at=entry.at))
                await connection.execute(tokens.delete().where(*owned_by(user.tenant, user.name)))
            await connection.execute(audit.insert(), entry.model_dump())

    async def add(self, user: User, token_hash: str) -> bool:
        statement = (
            insert(users).values(user.model_dump()).on_conflict_do_nothing(users.primary_key)
        )
        with _one_user_for_each_slack_id():
            async with self._database.transaction() as connection:
                if not (await connection.execute(statement)).rowcount:
                    return False
                await connection.execute(new_token_row(user, token_hash))
        return True

    async def keep(self, user: User, as_of: datetime) -> None:
        statement = insert(users).values(**user.model_dump(), vouched_at=as_of)
        is_newer = users.c.vouched_at.is_(None) | (users.c.vouched_at <= as_of)
        changes = user.model_dump(exclude={"tenant", "name"}, exclude_none=True)
        with _one_user_for_each_slack_id():
            await self._database.rows(
                statement.on_conflict_do_update(
                    users.primary_key, set_=changes | {"vouched_at": as_of}, where=is_newer
                )
            )

    async def update(self, tenant: str, name: str, changes: JsonObject) -> bool:
        statement = users.update().filter_by(tenant=tenant, name=name).values(changes)
        with _one_user_for_each_slack_id():
            return bool(await self._database.rows(statement.returning(users.c.name)))


@contextmanager
def _one_user_for_each_slack_id() -> Iterator[None]:
    try:
        yield
    except IntegrityError:
        raise Conflict("Another user of this tenant already has that Slack id.") from None
