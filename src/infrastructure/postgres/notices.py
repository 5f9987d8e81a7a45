"""The `Outbox` port for notices, on PostgreSQL.

A destination gets one notice at a time across all workers, and a request's notices in their order.
"""

from collections.abc import Collection
from datetime import datetime, timedelta

import sqlalchemy as sa
from sqlalchemy.dialects.postgresql import insert

from ...domain.outbox import DueNotice
from ...domain.retry_policy import RetryDecision
from .database import Database
from .destinations import FORGET_STALE, paused
from .tables import destinations, notices, requests

# Stands in for a pause without end.
_A_CENTURY = timedelta(days=36_500).total_seconds()
# A request's notices to one destination are a series. One that is set aside has a row of its own.
_SERIES = notices.c.request_id + ":" + notices.c.destination
_aside = destinations.alias("aside")
_SENDABLE = (
    sa.select(notices)
    .outerjoin(_aside, _aside.c.name == _SERIES)
    .where(_aside.c.free_at.is_(None) | (_aside.c.free_at <= sa.func.now()))
)
# Those that have been free for longest come first, so that none is passed over for good.
_FREE_DESTINATIONS = (
    _SENDABLE.outerjoin(destinations, destinations.c.name == notices.c.destination)
    .where(destinations.c.free_at.is_(None) | (destinations.c.free_at <= sa.func.now()))
    .with_only_columns(notices.c.destination, destinations.c.free_at)
    .distinct()
    .order_by(destinations.c.free_at.nulls_first())
)
_REQUEST = (
    sa.select(sa.func.to_json(requests.table_valued()))
    .where(requests.c.id == notices.c.request_id)
    .label("request")
)
# What has not failed goes first, so that no number of failing notices can fill a channel's time.
_IN_TURN = _SENDABLE.add_columns(_REQUEST).order_by(_aside.c.free_at.nulls_first(), notices.c.id)


class PostgresNotices:
    def __init__(self, database: Database, channel: str) -> None:
        self._database = database
        self._is_own = notices.c.channel == channel

    async def claim(
        self, seconds: float, limit: int, excluding: Collection[str]
    ) -> list[DueNotice]:
        free = _FREE_DESTINATIONS.where(self._is_own, notices.c.destination.not_in(excluding))
        name = free.limit(limit).subquery().c.destination
        # Every worker locks them in the same order.
        wanted = sa.select(name, _in_seconds(seconds)).order_by(name)
        take = insert(destinations).from_select(["name", "free_at"], wanted)
        take = take.on_conflict_do_update(
            destinations.primary_key,
            set_={"free_at": take.excluded.free_at},
            where=destinations.c.free_at <= sa.func.now(),
        )
        taken = await self._database.rows(take.returning(destinations.c.name))
        return [found for row in taken if (found := await self._next_for(row["name"]))]

    async def finish(self, notice: DueNotice, pause_seconds: float) -> None:
        await self._release(
            notice.destination,
            pause_seconds,
            notices.delete().filter_by(id=notice.id),
            destinations.delete().filter_by(name=_series_of(notice)),
        )

    async def note_failure(self, notice: DueNotice, decision: RetryDecision) -> None:
        if decision.wait_seconds is None:
            await self.finish(notice, decision.pause_seconds)
            return
        counted = notices.update().filter_by(id=notice.id).values(attempts=notice.attempts + 1)
        wait = decision.wait_seconds
        aside = [paused(_series_of(notice), _in_seconds(wait))] if wait else []
        await self._release(notice.destination, decision.pause_seconds, counted, *aside)
        await self._database.rows(FORGET_STALE)

    async def _next_for(self, destination: str) -> DueNotice | None:
        first = _IN_TURN.where(self._is_own, notices.c.destination == destination).limit(1)
        notice = await self._database.record(DueNotice, first)
        if notice is None:
            # Another worker dealt with it, or it was deleted, since the destination was chosen.
            await self._release(destination, 0)
        return notice

    async def _release(
        self, destination: str, pause_seconds: float, *changes: sa.Executable
    ) -> None:
        free = destinations.update().filter_by(name=destination)
        async with self._database.transaction() as connection:
            for change in (*changes, free.values(free_at=_in_seconds(pause_seconds))):
                await connection.execute(change)


def _series_of(notice: DueNotice) -> str:
    return f"{notice.request_id}:{notice.destination}"


def _in_seconds(seconds: float) -> sa.ColumnElement[datetime]:
    """On the database's clock, which all workers share."""
    return sa.func.now() + timedelta(seconds=min(seconds, _A_CENTURY))
