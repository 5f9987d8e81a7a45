"""The `Outbox` port on PostgreSQL."""

from datetime import datetime, timedelta

import sqlalchemy as sa
from sqlalchemy.dialects.postgresql import insert

from ...domain.outbox import Notice
from ...domain.requests import Request
from .database import Database
from .destinations import FORGET_STALE, paused
from .tables import destinations, notices, requests

# A request that is set aside has a row of its own among the destinations, under its id.
_aside = destinations.alias("aside")
_SENDABLE = (
    sa.select(notices)
    .outerjoin(_aside, _aside.c.name == notices.c.request_id)
    .where(_aside.c.free_at.is_(None) | (_aside.c.free_at <= sa.func.now()))
)
# What has not failed goes first, so that no number of failing notices can fill a channel's time.
_IN_TURN = _SENDABLE.order_by(_aside.c.free_at.nulls_first(), notices.c.id)


class PostgresOutbox:
    def __init__(self, database: Database) -> None:
        self._database = database

    async def claim(self, seconds: float) -> list[tuple[Notice, Request]]:
        wanted = _SENDABLE.with_only_columns(notices.c.destination, _after(seconds)).distinct()
        take = insert(destinations).from_select(
            ["name", "free_at"], wanted.order_by(notices.c.destination)
        )
        take = take.on_conflict_do_update(
            destinations.primary_key,
            set_={"free_at": take.excluded.free_at},
            where=destinations.c.free_at <= sa.func.now(),
        )
        taken = await self._database.rows(take.returning(destinations.c.name))
        return [found for row in taken if (found := await self._next_for(row["name"]))]

    async def finish(self, notice: Notice, rest_seconds: float) -> None:
        await self._release(
            notice.destination,
            rest_seconds,
            notices.delete().filter_by(id=notice.id),
            destinations.delete().filter_by(name=notice.request_id),
        )

    async def retry(self, notice: Notice, rest_seconds: float) -> None:
        await self._release(notice.destination, rest_seconds, _counted(notice))

    async def set_aside(self, notice: Notice, seconds: float, rest_seconds: float) -> None:
        aside = paused(notice.request_id, _after(seconds))
        await self._release(notice.destination, rest_seconds, _counted(notice), aside)
        await self._database.rows(FORGET_STALE)

    async def _next_for(self, destination: str) -> tuple[Notice, Request] | None:
        first = _IN_TURN.where(notices.c.destination == destination).limit(1)
        if notice := await self._database.record(Notice, first):
            query = sa.select(requests).filter_by(id=notice.request_id)
            if request := await self._database.record(Request, query):
                return notice, request
        # Another worker dealt with it, or it was deleted, since the destination was chosen.
        await self._release(destination, 0)
        return None

    async def _release(
        self, destination: str, rest_seconds: float, *changes: sa.Executable
    ) -> None:
        free = destinations.update().filter_by(name=destination)
        async with self._database.transaction() as connection:
            for change in (*changes, free.values(free_at=_after(rest_seconds))):
                await connection.execute(change)


def _counted(notice: Notice) -> sa.Update:
    return notices.update().filter_by(id=notice.id).values(attempts=notice.attempts + 1)


def _after(seconds: float) -> sa.ColumnElement[datetime]:
    """On the database's clock, which all workers share."""
    return sa.func.now() + timedelta(seconds=seconds)
