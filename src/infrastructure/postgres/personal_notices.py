"""The `PersonalNotices` port on PostgreSQL."""

from collections.abc import Collection, Sequence
from datetime import timedelta
from typing import Any

import sqlalchemy as sa
from pydantic_core import to_json

from ...domain.personal_notices import (
    IMMEDIATE,
    MAX_NOTICES_IN_A_MESSAGE,
    Announcement,
    Backlog,
    PersonalMessage,
    PersonalNotice,
)
from ...domain.recipients import BROWSER
from ...domain.requests import Request
from ...domain.retry_policy import RetryDecision
from .database import Database
from .destinations import held, in_seconds, release
from .failed_notices import given_up
from .queries import any_of
from .tables import requests
from .tables.outbox import (
    announcements,
    destinations,
    failed_notices,
    notice_trials,
    personal_notices,
)

# Ends the part of a commit that writes announcements. Browsers need no setting, so only their
# table can say that a tenant has none, and that there is nothing to write.
IF_ANYONE_LISTENS = f"""WHERE r.channel <> '{BROWSER}'
    OR EXISTS (SELECT FROM browsers WHERE browsers.tenant = r.tenant)"""

_queued, _NOW = personal_notices.c, sa.func.now()
_ANNOUNCED = (
    sa.select(announcements)
    .filter_by(channel=sa.bindparam("channel"))
    .order_by(announcements.c.id)
    .limit(sa.bindparam("limit", type_=sa.Integer))
)
# It locks each request first, as deleting its conversation does, or the two could deadlock.
_REPLACE = sa.text(
    """
    WITH taken AS (
        DELETE FROM announcements a WHERE channel = :channel AND id = ANY(:ids)
        AND EXISTS (SELECT FROM requests WHERE id = a.request_id FOR KEY SHARE SKIP LOCKED)
        RETURNING id)
    INSERT INTO personal_notices
        (id, channel, tenant, user_name, address, destination, kind, request_id, attempts)
    SELECT n.id, channel, tenant, user_name, address, destination, kind, request_id, 0
    FROM json_to_recordset(CAST(CAST(:notices AS text) AS json)) AS n(
        announcement text, id text, channel text, tenant text, user_name text, address text,
        destination text, kind text, request_id text)
    JOIN taken ON taken.id = n.announcement
    """
)


class PostgresPersonalNotices:
    """A burst has ended when nothing has joined it for `quiet` seconds, or after `longest`."""

    def __init__(self, database: Database, channel: str, quiet: float, longest: float) -> None:
        self._database = database
        self._channel = channel
        ripe = _ripe(channel, timedelta(seconds=quiet), timedelta(seconds=longest))
        self._take = held(ripe, _NOW + sa.bindparam("hold", type_=sa.Interval))

    async def announced(self, limit: int) -> list[tuple[Announcement, Request]]:
        given = {"channel": self._channel, "limit": limit}
        found = await self._database.records(Announcement, _ANNOUNCED, given)
        known = await self._requests_of(found)
        return [(each, known[each.request_id]) for each in found if each.request_id in known]

    async def replace(self, addressed: Sequence[tuple[Announcement, list[PersonalNotice]]]) -> None:
        rows = [vars(n) | {"announcement": a.id} for a, notices in addressed for n in notices]
        ids = [announcement.id for announcement, _ in addressed]
        given = {"channel": self._channel, "ids": ids, "notices": to_json(rows).decode()}
        await self._database.rows(_REPLACE, given)

    async def claim(self, seconds: float, limit: int, excluding: Collection[str]) -> list[Backlog]:
        given = {"hold": timedelta(seconds=seconds), "limit": limit, "busy": list(excluding)}
        taken = await self._database.rows(self._take, given)
        return [found for row in taken if (found := await self._backlog_at(row["name"]))]

    async def forget(self, notices: Collection[PersonalNotice]) -> None:
        await self._database.rows(personal_notices.delete().where(_are(notices)))

    async def release(self, destination: str) -> None:
        await release(self._database, destination, 0)

    async def finish(self, message: PersonalMessage, pause_seconds: float) -> None:
        await self._end(message, pause_seconds, None)

    async def note_failure(self, message: PersonalMessage, decision: RetryDecision) -> None:
        if decision.wait_seconds is None:
            await self._end(message, decision.pause_seconds, decision.error)
            return
        later = personal_notices.update().where(_are(message.notices))
        later = later.values(
            attempts=_queued.attempts + 1, due_at=in_seconds(decision.wait_seconds)
        )
        await release(self._database, message.destination, decision.pause_seconds, later)

    async def _end(self, message: PersonalMessage, pause_seconds: float, error: str | None) -> None:
        changes: list[sa.Executable] = [personal_notices.delete().where(_are(message.notices))]
        if message.is_a_test:
            changes.append(self._trial_ended(message, error))
        elif error:
            ids = [notice.id for notice in message.notices]
            changes = given_up(personal_notices, ids, message.person.tenant, error)
            # The address that was tried, which may be newer than the notice.
            failed = failed_notices.update().where(failed_notices.c.id.in_(ids))
            changes.append(failed.values(address=message.address))
        await release(self._database, message.destination, pause_seconds, *changes)

    def _trial_ended(self, message: PersonalMessage, error: str | None) -> sa.Update:
        """Of several browsers, one that failed is the news."""
        person = message.person
        trial = notice_trials.update().where(notice_trials.c.status != "failed")
        trial = trial.filter_by(tenant=person.tenant, user_name=person.name, channel=self._channel)
        return trial.values(status="failed" if error else "sent", error=error)

    async def _backlog_at(self, destination: str) -> Backlog | None:
        due = sa.select(personal_notices).filter_by(destination=destination)
        due = due.where(_queued.due_at <= _NOW).order_by(_queued.id).limit(MAX_NOTICES_IN_A_MESSAGE)
        if notices := await self._database.records(PersonalNotice, due):
            return Backlog(notices, await self._requests_of(notices))
        # Another worker dealt with them, or they were deleted, since the destination was chosen.
        await self.release(destination)
        return None

    async def _requests_of(
        self, records: Sequence[Announcement | PersonalNotice]
    ) -> dict[str | None, Request]:
        if not (ids := {record.request_id for record in records if record.request_id}):
            return {}
        query = sa.select(requests).where(requests.c.id == any_of(ids))
        return {request.id: request for request in await self._database.records(Request, query)}


def _ripe(channel: str, quiet: timedelta, longest: timedelta) -> sa.Select[Any]:
    return (
        sa.select(_queued.destination)
        .outerjoin(destinations, destinations.c.name == _queued.destination)
        .where(_queued.channel == channel, _queued.due_at <= _NOW)
        .where(destinations.c.free_at.is_(None) | (destinations.c.free_at <= _NOW))
        .where(_queued.destination != sa.all_(sa.bindparam("busy", type_=sa.ARRAY(sa.Text))))
        .group_by(_queued.destination)
        .having(
            sa.func.bool_or(_queued.kind == any_of(IMMEDIATE))
            | (sa.func.max(_queued.queued_at) <= _NOW - quiet)
            | (sa.func.min(_queued.queued_at) <= _NOW - longest)
        )
        .order_by(sa.func.min(_queued.due_at))
        .limit(sa.bindparam("limit", type_=sa.Integer))
    )


def _are(notices: Collection[PersonalNotice]) -> sa.ColumnElement[bool]:
    return personal_notices.c.id.in_([notice.id for notice in notices])
