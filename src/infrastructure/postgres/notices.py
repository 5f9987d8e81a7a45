"""The `Outbox` port for notices, on PostgreSQL.

A destination gets one notice at a time across all workers, and a request's notices in their order.
"""

from collections.abc import Collection

import sqlalchemy as sa

from ...domain.outbox import DueNotice
from ...domain.retry_policy import RetryDecision
from .database import Database
from .destinations import FORGET_STALE, held, in_seconds, paused, release
from .failed_notices import given_up, taken_from
from .tables import destinations, notices, requests
from .tables.outbox import old_notices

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
# Not while its destination is held, since a worker of 0.2.0 may be sending it.
_IS_UNDER_WAY = sa.exists().where(
    destinations.c.name == old_notices.c.destination, destinations.c.free_at > sa.func.now()
)
_old = taken_from(old_notices, ~_IS_UNDER_WAY)
_ADOPT_OLD = notices.insert().from_select(_old.c.keys(), sa.select(_old)).add_cte(_old)


class PostgresNotices:
    def __init__(self, database: Database, channel: str) -> None:
        self._database = database
        self._is_own = notices.c.channel == channel

    async def claim(
        self, seconds: float, limit: int, excluding: Collection[str]
    ) -> list[DueNotice]:
        await self._database.rows(_ADOPT_OLD)
        free = _FREE_DESTINATIONS.where(self._is_own, notices.c.destination.not_in(excluding))
        taken = await self._database.rows(held(free.limit(limit), in_seconds(seconds)))
        return [found for row in taken if (found := await self._next_for(row["name"]))]

    async def finish(self, notice: DueNotice, pause_seconds: float) -> None:
        await self._end(notice, pause_seconds, notices.delete().filter_by(id=notice.id))

    async def note_failure(self, notice: DueNotice, decision: RetryDecision) -> None:
        wait, pause = decision.wait_seconds, decision.pause_seconds
        if wait is None:
            failed = given_up(notices, [notice.id], notice.request.tenant, decision.error)
            await self._end(notice, pause, *failed)
            return
        counted = notices.update().filter_by(id=notice.id).values(attempts=notice.attempts + 1)
        aside = [paused(_series_of(notice), in_seconds(wait))] if wait else []
        await release(self._database, notice.destination, pause, counted, *aside)
        await self._database.rows(FORGET_STALE)

    async def _end(self, notice: DueNotice, pause_seconds: float, *changes: sa.Executable) -> None:
        not_aside = destinations.delete().filter_by(name=_series_of(notice))
        await release(self._database, notice.destination, pause_seconds, *changes, not_aside)

    async def _next_for(self, destination: str) -> DueNotice | None:
        first = _IN_TURN.where(self._is_own, notices.c.destination == destination).limit(1)
        notice = await self._database.record(DueNotice, first)
        if notice is None:
            # Another worker dealt with it, or it was deleted, since the destination was chosen.
            await release(self._database, destination, 0)
        return notice


def _series_of(notice: DueNotice) -> str:
    return f"{notice.request_id}:{notice.destination}"
