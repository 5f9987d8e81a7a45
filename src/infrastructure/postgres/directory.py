"""The `Directory` port on PostgreSQL."""

from collections.abc import Collection, Iterator
from contextlib import contextmanager
from datetime import datetime

import sqlalchemy as sa
from sqlalchemy.dialects.postgresql import ARRAY, insert
from sqlalchemy.exc import IntegrityError

from ...application.ports.storage.store import Slice
from ...domain.audit import AuditEntry
from ...domain.errors import Conflict
from ...domain.records import JsonObject, utcnow
from ...domain.users import Account, Token, User
from .database import Database
from .reader import part_of
from .tables import audit, sessions, tokens, users

# The start of its hash, which says nothing of the token.
_TOKEN_ID = sa.literal("tok_", sa.Text) + sa.func.left(tokens.c.hash, 16, type_=sa.Text)
_IS_LIVE = tokens.c.expires_at.is_(None) | (tokens.c.expires_at > sa.func.now())
_WITH_TOKENS = sa.select(users, tokens.c.hash).join(tokens).where(_IS_LIVE, ~users.c.disabled)
_WITH_SESSIONS = (
    sa.select(users, sessions.c.hash)
    .select_from(users.join(tokens).join(sessions))
    .where(_IS_LIVE, ~users.c.disabled, sessions.c.expires_at > sa.func.now())
)
_USER = sa.select(users).filter_by(tenant=sa.bindparam("tenant"), name=sa.bindparam("name"))
_BY_TOKEN = _WITH_TOKENS.where(tokens.c.hash == sa.bindparam("hash"))
_BY_SESSION = _WITH_SESSIONS.where(sessions.c.hash == sa.bindparam("hash"))
_ANY_HASH = sa.any_(sa.bindparam("hashes", type_=ARRAY(sa.Text)))
_BY_HASHES = sa.union_all(
    _WITH_TOKENS.where(tokens.c.hash == _ANY_HASH),
    _WITH_SESSIONS.where(sessions.c.hash == _ANY_HASH),
)
_DISABLED = sa.text(
    """
    SELECT tenant, name FROM unnest(CAST(:tenants AS text[]), CAST(:names AS text[]))
        AS wanted (tenant, name) JOIN users USING (tenant, name) WHERE disabled
    """
)


class PostgresDirectory:
    def __init__(self, database: Database) -> None:
        self._database = database

    async def user(self, tenant: str, name: str) -> Account | None:
        return await self._database.record(Account, _USER, {"tenant": tenant, "name": name})

    async def users(self, tenant: str) -> list[Account]:
        query = sa.select(users).filter_by(tenant=tenant).order_by(users.c.name)
        return await self._database.records(Account, query)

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
                await connection.execute(tokens.delete().where(*_owned_by(user.tenant, user.name)))
            await connection.execute(audit.insert(), entry.model_dump())

    async def user_by_token(self, token_hash: str) -> User | None:
        return await self._database.record(User, _BY_TOKEN, {"hash": token_hash})

    async def user_by_session(self, session_hash: str) -> User | None:
        return await self._database.record(User, _BY_SESSION, {"hash": session_hash})

    async def users_by_hash(self, hashes: Collection[str]) -> dict[str, User]:
        rows = await self._database.rows(_BY_HASHES, {"hashes": list(hashes)})
        return {row["hash"]: User(**row) for row in rows}

    async def add_user(self, user: User, token_hash: str) -> bool:
        statement = (
            insert(users).values(user.model_dump()).on_conflict_do_nothing(users.primary_key)
        )
        with _one_user_for_each_slack_id():
            async with self._database.transaction() as connection:
                if not (await connection.execute(statement)).rowcount:
                    return False
                await connection.execute(_new_token(user, token_hash))
        return True

    async def keep_user(self, user: User, as_of: datetime) -> None:
        statement = insert(users).values(**user.model_dump(), vouched_at=as_of)
        is_newer = users.c.vouched_at.is_(None) | (users.c.vouched_at <= as_of)
        changes = user.model_dump(include={"groups", "admin", "slack_id"}, exclude_none=True)
        with _one_user_for_each_slack_id():
            await self._database.rows(
                statement.on_conflict_do_update(
                    users.primary_key, set_=changes | {"vouched_at": as_of}, where=is_newer
                )
            )

    async def update_user(self, tenant: str, name: str, changes: JsonObject) -> bool:
        statement = users.update().filter_by(tenant=tenant, name=name).values(changes)
        with _one_user_for_each_slack_id():
            return bool(await self._database.rows(statement.returning(users.c.name)))

    async def tokens(self, tenant: str, owner: str | None, part: Slice[str]) -> list[Token]:
        query = sa.select(tokens, _TOKEN_ID.label("id")).where(_IS_LIVE, *_owned_by(tenant, owner))
        return await self._database.records(Token, part_of(query, _TOKEN_ID, part), vars(part))

    async def add_token(
        self, user: User, token_hash: str, label: str | None, expires_at: datetime | None
    ) -> None:
        await self._database.rows(tokens.delete().where(~_IS_LIVE))
        await self._database.rows(
            _new_token(user, token_hash).values(label=label, expires_at=expires_at)
        )

    async def remove_token(self, tenant: str, token_id: str, owner: str | None) -> bool:
        statement = tokens.delete().where(_TOKEN_ID.in_([token_id]), *_owned_by(tenant, owner))
        return bool(await self._database.rows(statement.returning(tokens.c.tenant)))

    async def add_session(self, session_hash: str, token_hash: str, until: datetime) -> None:
        await self._database.rows(sessions.delete().where(sessions.c.expires_at < utcnow()))
        session = {"hash": session_hash, "token_hash": token_hash, "expires_at": until}
        await self._database.rows(sessions.insert(), session)

    async def remove_session(self, session_hash: str) -> None:
        await self._database.rows(sessions.delete().filter_by(hash=session_hash))


def _new_token(user: User, token_hash: str) -> sa.Insert:
    return tokens.insert().values(
        hash=token_hash, tenant=user.tenant, user_name=user.name, created_at=utcnow()
    )


def _owned_by(tenant: str, owner: str | None) -> list[sa.ColumnElement[bool]]:
    return [tokens.c.tenant == tenant, *([] if owner is None else [tokens.c.user_name == owner])]


@contextmanager
def _one_user_for_each_slack_id() -> Iterator[None]:
    try:
        yield
    except IntegrityError:
        raise Conflict("Another user of this tenant already has that Slack id.") from None
