"""The `Outbox` port on PostgreSQL."""

from datetime import datetime, timedelta

import sqlalchemy as sa
from sqlalchemy.dialects.postgresql import insert

from ...domain.outbox import Notice
from ...domain.requests import Request
from ...domain.users import User
from .database import Database
from .tables import destinations, notices, requests, slack_cards, users


class PostgresOutbox:
    def __init__(self, database: Database) -> None:
        self._database = database

    async def claim(self, seconds: float) -> list[tuple[Notice, Request]]:
        wanted = sa.select(notices.c.destination, _after(seconds)).distinct()
        take = insert(destinations).from_select(
            ["name", "free_at"], wanted.order_by(notices.c.destination)
        )
        take = take.on_conflict_do_update(
            destinations.primary_key,
            set_={"free_at": take.excluded.free_at},
            where=destinations.c.free_at <= sa.func.now(),
        )
        claimed = []
        for row in await self._database.rows(take.returning(destinations.c.name)):
            oldest = sa.select(notices).filter_by(destination=row["name"]).order_by(notices.c.id)
            for notice in await self._database.records(Notice, oldest.limit(1)):
                query = sa.select(requests).filter_by(id=notice.request_id)
                claimed += [
                    (notice, found) for found in await self._database.records(Request, query)
                ]
        return claimed

    async def finish(self, notice: Notice, rest_seconds: float) -> None:
        await self._release(notice, notices.delete().filter_by(id=notice.id), rest_seconds)

    async def retry(self, notice: Notice, rest_seconds: float) -> None:
        counted = notices.update().filter_by(id=notice.id).values(attempts=notice.attempts + 1)
        await self._release(notice, counted, rest_seconds)

    async def card(self, request_id: str) -> tuple[str, str] | None:
        rows = await self._database.rows(sa.select(slack_cards).filter_by(request_id=request_id))
        return (rows[0]["channel"], rows[0]["timestamp"]) if rows else None

    async def keep_card(self, request_id: str, channel: str, timestamp: str) -> None:
        card = insert(slack_cards).values(
            request_id=request_id, channel=channel, timestamp=timestamp
        )
        await self._database.rows(card.on_conflict_do_nothing())

    async def slack_ids(self, request: Request, limit: int) -> list[str]:
        enabled = sa.select(users).filter_by(tenant=request.tenant, disabled=False)
        linked = enabled.where(users.c.slack_id.is_not(None))
        return [
            user.slack_id
            for user in await self._database.records(User, linked.order_by(users.c.name))
            if user.slack_id and not request.refusal_of(user) and not request.has_vote_of(user.name)
        ][:limit]

    async def _release(self, notice: Notice, change: sa.Executable, rest_seconds: float) -> None:
        async with self._database.transaction() as connection:
            await connection.execute(change)
            free = destinations.update().filter_by(name=notice.destination)
            await connection.execute(free.values(free_at=_after(rest_seconds)))


def _after(seconds: float) -> sa.ColumnElement[datetime]:
    """On the database's clock, which all workers share."""
    return sa.func.now() + timedelta(seconds=seconds)
