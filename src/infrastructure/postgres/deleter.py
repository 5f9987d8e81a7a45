"""The `Deleter` port on PostgreSQL. Foreign keys take with a row all that belongs to it."""

from datetime import datetime

import sqlalchemy as sa
from sqlalchemy.ext.asyncio import AsyncConnection

from ...domain.audit import AuditEntry
from .database import Database
from .tables import audit, conversations, deliveries, events, grants, runs

_BATCH_SIZE = 50
_IS_IDLE = sa.and_(conversations.c.turn_id.is_(None), conversations.c.run_id.is_(None))
# One that is still being tried is left: it may be what says that a request has closed.
_UNDELIVERABLE = deliveries.delete().filter_by(status="failed")


class PostgresDeleter:
    """Give it a database that allows long statements: a run may have 50,000 items."""

    def __init__(self, database: Database) -> None:
        self._database = database

    async def conversation(self, conversation_id: str, entry: AuditEntry) -> bool:
        async with self._database.transaction() as connection:
            if found := await _conversations(
                connection, _IS_IDLE, conversations.c.id == conversation_id
            ):
                await connection.execute(audit.insert(), entry.model_dump())
        return bool(found)

    async def run(self, run_id: str, entry: AuditEntry) -> bool:
        async with self._database.transaction() as connection:
            if found := await _runs(
                connection, runs.c.id == run_id, runs.c.finished_at.is_not(None)
            ):
                await connection.execute(audit.insert(), entry.model_dump())
        return bool(found)

    async def some_before(self, moment: datetime) -> int:
        has_news = sa.exists().where(
            events.c.conversation_id == conversations.c.id,
            events.c.id == conversations.c.last_event_id,
            events.c.created_at >= moment,
        )
        idle = sa.select(conversations.c.id).where(
            _IS_IDLE, conversations.c.created_at < moment, ~has_news
        )
        finished = sa.select(runs.c.id).where(runs.c.finished_at < moment)
        async with self._database.transaction() as connection:
            # Locked, so that one which gets a message meanwhile is either kept or refuses it.
            conversation_ids, run_ids = [
                list(await connection.scalars(query.with_for_update(skip_locked=True)))
                for query in (idle.limit(_BATCH_SIZE), finished.limit(1))
            ]
            await _conversations(connection, conversations.c.id.in_(conversation_ids))
            await _runs(connection, runs.c.id.in_(run_ids))
            await connection.execute(_UNDELIVERABLE.where(deliveries.c.created_at < moment))
        return len(conversation_ids) + len(run_ids)


async def _runs(connection: AsyncConnection, *conditions: sa.ColumnElement[bool]) -> list[str]:
    if ids := list(await connection.scalars(runs.delete().where(*conditions).returning(runs.c.id))):
        await _conversations(connection, conversations.c.run_id.in_(ids))
        await connection.execute(_UNDELIVERABLE.where(deliveries.c.run_id.in_(ids)))
    return ids


async def _conversations(
    connection: AsyncConnection, *conditions: sa.ColumnElement[bool]
) -> list[str]:
    statement = conversations.delete().where(*conditions).returning(conversations.c.id)
    if ids := list(await connection.scalars(statement)):
        await connection.execute(_UNDELIVERABLE.where(deliveries.c.conversation_id.in_(ids)))
        own = grants.delete().filter_by(scope="conversation")
        await connection.execute(own.where(grants.c.conversation_id.in_(ids)))
    return ids
