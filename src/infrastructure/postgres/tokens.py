"""The `Tokens` port on PostgreSQL."""

from collections.abc import Collection
from datetime import datetime

import sqlalchemy as sa
from sqlalchemy.dialects.postgresql import ARRAY

from ...application.ports.storage.slices import Slice
from ...application.ports.storage.tokens import ASK_ONLY_MARK, SESSION_MARK
from ...domain.audit import AuditEntry
from ...domain.records import utcnow
from ...domain.users import Token, User
from .database import Database
from .queries import part_of
from .searching import mentions
from .tables import audit, sessions, tokens, users

# `token_id`, as a query.
_TOKEN_ID = sa.literal("tok_", sa.Text) + sa.func.left(tokens.c.hash, 16, type_=sa.Text)
_IS_LIVE = tokens.c.expires_at.is_(None) | (tokens.c.expires_at > sa.func.now())
_LISTED = sa.select(
    tokens,
    _TOKEN_ID.label("id"),
    tokens.c.hash.endswith(ASK_ONLY_MARK).label("ask_only"),
    tokens.c.hash.endswith(SESSION_MARK).label("session"),
).where(_IS_LIVE)
_WITH_TOKENS = sa.select(users, tokens.c.hash).join(tokens).where(_IS_LIVE, ~users.c.disabled)
_WITH_SESSIONS = (
    sa.select(users, sessions.c.hash)
    .select_from(users.join(tokens).join(sessions))
    .where(_IS_LIVE, ~users.c.disabled, sessions.c.expires_at > sa.func.now())
)
_BY_TOKEN = _WITH_TOKENS.where(tokens.c.hash == sa.bindparam("hash"))
_BY_SESSION = _WITH_SESSIONS.where(sessions.c.hash == sa.bindparam("hash"))
_ANY_HASH = sa.any_(sa.bindparam("hashes", type_=ARRAY(sa.Text)))
_BY_HASHES = sa.union_all(
    _WITH_TOKENS.where(tokens.c.hash == _ANY_HASH),
    _WITH_SESSIONS.where(sessions.c.hash == _ANY_HASH),
)


class PostgresTokens:
    def __init__(self, database: Database) -> None:
        self._database = database

    async def user_by_token(self, token_hash: str) -> User | None:
        return await self._database.record(User, _BY_TOKEN, {"hash": token_hash})

    async def user_by_session(self, session_hash: str) -> User | None:
        return await self._database.record(User, _BY_SESSION, {"hash": session_hash})

    async def users_by_hash(self, hashes: Collection[str]) -> dict[str, User]:
        rows = await self._database.rows(_BY_HASHES, {"hashes": list(hashes)})
        return {row["hash"]: User(**row) for row in rows}

    async def get(self, tenant: str, token_id: str) -> Token | None:
        query = _LISTED.where(tokens.c.tenant == tenant, _TOKEN_ID.in_([token_id]))
        return await self._database.record(Token, query)

    async def page(
        self, tenant: str, owner: str | None, part: Slice[str], search: str = ""
    ) -> list[Token]:
        matches = mentions(search, _TOKEN_ID, tokens.c.label, tokens.c.user_name)
        query = _LISTED.where(matches, *owned_by(tenant, owner))
        return await self._database.records(Token, part_of(query, _TOKEN_ID, part), vars(part))

    async def add(
        self,
        user: User,
        token_hash: str,
        label: str | None,
        expires_at: datetime | None,
        entry: AuditEntry | None = None,
    ) -> None:
        await self._database.rows(tokens.delete().where(~_IS_LIVE))
        row = {"hash": token_hash, "tenant": user.tenant, "user_name": user.name, "label": label}
        row_times = {"created_at": utcnow(), "expires_at": expires_at}
        async with self._database.transaction() as connection:
            await connection.execute(tokens.insert(), row | row_times)
            if entry:
                await connection.execute(audit.insert(), entry.model_dump())

    async def remove(self, token: Token, entry: AuditEntry) -> None:
        statement = tokens.delete().where(
            tokens.c.tenant == token.tenant, _TOKEN_ID.in_([token.id])
        )
        async with self._database.transaction() as connection:
            if (await connection.execute(statement)).rowcount:
                await connection.execute(audit.insert(), entry.model_dump())

    async def add_session(self, session_hash: str, token_hash: str, until: datetime) -> None:
        await self._database.rows(sessions.delete().where(sessions.c.expires_at < utcnow()))
        session = {"hash": session_hash, "token_hash": token_hash, "expires_at": until}
        await self._database.rows(sessions.insert(), session)

    async def remove_session(self, session_hash: str) -> None:
        await self._database.rows(tokens.delete().filter_by(hash=session_hash + SESSION_MARK))
        await self._database.rows(sessions.delete().filter_by(hash=session_hash))


def owned_by(tenant: str, owner: str | None) -> list[sa.ColumnElement[bool]]:
    return [tokens.c.tenant == tenant, *([] if owner is None else [tokens.c.user_name == owner])]
