"""The `Eraser` port on PostgreSQL. Foreign keys take with a row all that belongs to it."""

from datetime import datetime

import sqlalchemy as sa
from sqlalchemy.ext.asyncio import AsyncConnection

from ...domain.audit import AuditEntry
from .database import Database
from .tables import audit, conversations, deliveries, events, grants, runs

_BATCH_SIZE = 50
_IS_IDLE = sa.and_(conversations.c.turn_id.is_(None), conversations.c.run_id.is_(None))


class PostgresEraser:
    def __init__(self, database: Database) -> None:
        self._database = database

    async def conversation(self, conversation_id: str, entry: AuditEntry) -> bool:
        async with self._database.transaction() as connection:
            if not await _conversations(
                connection, _IS_IDLE, conversations.c.id == conversation_id
            ):
                return False
            await connection.execute(audit.insert(), entry.model_dump())
            return True

    async def run(self, run_id: str) -> bool:
        return bool(await self._runs(runs.c.id == run_id, runs.c.finished_at.is_not(None)))

    async def some_before(self, moment: datetime) -> int:
        has_news = sa.exists().where(
            events.c.conversation_id == conversations.c.id,
            events.c.id == conversations.c.last_event_id,
            events.c.created_at >= moment,
        )
        old = sa.select(conversations.c.id).where(
            _IS_IDLE, conversations.c.created_at < moment, ~has_news
        )
        async with self._database.transaction() as connection:
            # Locked, so that one which gets a message meanwhile is either kept or refuses it.
            ids = list(
                await connection.scalars(old.limit(_BATCH_SIZE).with_for_update(skip_locked=True))
            )
            count = await _conversations(connection, conversations.c.id.in_(ids))
        is_old = runs.c.finished_at < moment
        oldest = sa.select(runs.c.id).where(is_old).limit(1).correlate(None)
        return count + await self._runs(runs.c.id.in_(oldest), is_old)

    async def _runs(self, *conditions: sa.ColumnElement[bool]) -> int:
        async with self._database.transaction() as connection:
            ids = list(
                await connection.scalars(runs.delete().where(*conditions).returning(runs.c.id))
            )
            await _conversations(connection, conversations.c.run_id.in_(ids))
            await connection.execute(deliveries.delete().where(deliveries.c.run_id.in_(ids)))
        return len(ids)


async def _conversations(connection: AsyncConnection, *conditions: sa.ColumnElement[bool]) -> int:
    statement = conversations.delete().where(*conditions).returning(conversations.c.id)
    if ids := list(await connection.scalars(statement)):
        await connection.execute(deliveries.delete().where(deliveries.c.conversation_id.in_(ids)))
        own = grants.delete().filter_by(scope="conversation")
        await connection.execute(own.where(grants.c.conversation_id.in_(ids)))
    return len(ids)
