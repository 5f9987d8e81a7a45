"""The `Users` port on PostgreSQL."""

from collections.abc import AsyncIterator, Collection, Iterator
from contextlib import asynccontextmanager, contextmanager
from datetime import datetime

import sqlalchemy as sa
from sqlalchemy.dialects.postgresql import ARRAY, aggregate_order_by, insert
from sqlalchemy.exc import IntegrityError
from sqlalchemy.ext.asyncio import AsyncConnection

from ...application.ports.storage.slices import Slice
from ...domain.audit import AuditEntry
from ...domain.errors import Conflict
from ...domain.records import JsonObject
from ...domain.users import ADMINS, MEMBERS_SHOWN, Account, Group, User, description_of
from .database import Database
from .queries import part_of
from .searching import mentions
from .tables import audit, tokens, users
from .tokens import owned_by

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
_MEMBERSHIPS = (
    sa.select(
        users.c.tenant,
        users.c.name.label("member"),
        sa.func.unnest(users.c.groups, type_=sa.Text).label("name"),
    )
    .where(~users.c.disabled)
    .distinct()
    .subquery()
)
_MEMBERS = sa.func.array_agg(
    aggregate_order_by(_MEMBERSHIPS.c.member, _MEMBERSHIPS.c.member), type_=ARRAY(sa.Text)
)
_GROUPS = (
    sa.select(_MEMBERSHIPS.c.name)
    .add_columns(sa.func.count().label("size"), _MEMBERS[1:MEMBERS_SHOWN].label("members"))
    .group_by(_MEMBERSHIPS.c.name)
)


class PostgresUsers:
    def __init__(self, database: Database) -> None:
        self._database = database

    async def get(self, tenant: str, name: str) -> Account | None:
        return await self._database.record(Account, _USER, {"tenant": tenant, "name": name})

    async def page(
        self, tenant: str, part: Slice[str], search: str = "", group: str | None = None
    ) -> list[Account]:
        groups = sa.func.array_to_string(users.c.groups, "\n", type_=sa.Text)
        matches = mentions(search, users.c.name, users.c.email, users.c.slack_id, groups)
        query = sa.select(users).where(users.c.tenant == tenant, matches)
        if group is not None:
            query = query.where(users.c.groups.contains([group]))
        return await self._database.records(Account, part_of(query, users.c.name, part), vars(part))

    async def groups(self, tenant: str, part: Slice[str], search: str = "") -> list[Group]:
        name = _MEMBERSHIPS.c.name
        query = _GROUPS.where(_MEMBERSHIPS.c.tenant == tenant, mentions(search, name))
        return await self._database.records(Group, part_of(query, name, part), vars(part))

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

    async def set_disabled(
        self, user: User, disabled: bool, entry: AuditEntry, remaining_admin: str | None = None
    ) -> None:
        values = {"disabled": disabled} | ({"disabled_at": entry.at} if disabled else {})
        changed = _change_of(user).where(users.c.disabled != disabled).values(values)
        ended = [tokens.delete().where(*owned_by(user.tenant, user.name))] if disabled else []
        await self._write(changed, entry, remaining_admin, *ended)

    async def add(self, user: User, entry: AuditEntry) -> bool:
        statement = insert(users).values(user.model_dump())
        return await self._write(statement.on_conflict_do_nothing(users.primary_key), entry)

    async def keep(self, user: User, as_of: datetime, entry: AuditEntry) -> None:
        said = description_of(user)
        # A page's first calls come all at once, and only one of them changes anything.
        differs = sa.or_(*(users.c[name].is_distinct_from(value) for name, value in said.items()))
        is_news = users.c.vouched_at.is_(None) | ((users.c.vouched_at <= as_of) & differs)
        statement = insert(users).values(**user.model_dump(), vouched_at=as_of)
        changes = said | {"vouched_at": as_of}
        await self._write(
            statement.on_conflict_do_update(users.primary_key, set_=changes, where=is_news), entry
        )

    async def update(
        self, user: User, changes: JsonObject, entry: AuditEntry, remaining_admin: str | None
    ) -> None:
        await self._write(_change_of(user).values(changes), entry, remaining_admin)

    async def _write(
        self,
        change: sa.Executable,
        entry: AuditEntry,
        remaining_admin: str | None = None,
        *effects: sa.Executable,
    ) -> bool:
        """False, with nothing written, if the change finds no row to act on."""
        with _one_user_for_each_slack_id():
            async with (
                self._database.transaction() as connection,
                _keeping_admin(connection, entry, remaining_admin),
            ):
                if not (await connection.execute(change)).rowcount:
                    return False
                for effect in effects:
                    await connection.execute(effect)
                await connection.execute(audit.insert(), entry.model_dump())
        return True


def _change_of(user: User) -> sa.Update:
    return users.update().filter_by(tenant=user.tenant, name=user.name)


@asynccontextmanager
async def _keeping_admin(
    connection: AsyncConnection, entry: AuditEntry, admin: str | None
) -> AsyncIterator[None]:
    if admin is None:
        yield
        return
    named = sa.select(users.c.name).filter_by(tenant=entry.tenant)
    # In one order, so that two admins who change each other take turns.
    both = named.where(users.c.name.in_([admin, entry.owner])).order_by(users.c.name)
    await connection.execute(both.with_for_update(key_share=True))
    yield
    if not await connection.scalar(named.filter_by(name=admin, admin=True, disabled=False)):
        raise Conflict(
            "You would not be an admin after this, so the tenant could be left without one. "
            "Ask another admin to do it."
        )


@contextmanager
def _one_user_for_each_slack_id() -> Iterator[None]:
    try:
        yield
    except IntegrityError:
        raise Conflict("Another user of this tenant already has that Slack id.") from None
