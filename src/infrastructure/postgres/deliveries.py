"""The `Outbox` port for webhooks, which go in no order, and the `Deliveries` port."""

from collections.abc import Collection
from datetime import UTC, datetime, timedelta

import sqlalchemy as sa

from ...application.ports.storage.slices import Slice
from ...domain.records import digest, utcnow
from ...domain.retry_policy import FOREVER, RetryDecision
from ...domain.webhooks import NOT_SENT, Delivery, DeliveryStatus
from .database import Database
from .destinations import FORGET_STALE, paused
from .queries import part_of
from .searching import mentions
from .tables import deliveries, destinations

_END_OF_TIME = datetime(9999, 1, 1, tzinfo=UTC)
_SERVER = sa.func.split_part(deliveries.c.url, "/", 3)


class PostgresDeliveries:
    def __init__(self, database: Database) -> None:
        self._database = database

    async def claim(self, seconds: float, limit: int, excluding: Collection[str]) -> list[Delivery]:
        now = utcnow()
        due = (
            sa.select(deliveries.c.id)
            .where(deliveries.c.due_at <= now)
            .where(deliveries.c.url.not_in(excluding), _SERVER.not_in(excluding))
            .order_by(deliveries.c.due_at)
            .limit(limit)
            .with_for_update(skip_locked=True)
            .cte()
        )
        hold = deliveries.update().where(deliveries.c.id == due.c.id)
        held = hold.values(due_at=now + timedelta(seconds=seconds)).returning(deliveries)
        claimed = await self._database.records(Delivery, held)
        pauses = await self._pauses_of({delivery.url for delivery in claimed}, now)
        for url, until in pauses.items():
            await self._hold_back(url, until, [delivery.id for delivery in claimed])
        return sorted((d for d in claimed if d.url not in pauses), key=lambda found: found.id)

    async def finish(self, delivery: Delivery, pause_seconds: float) -> None:
        await self._pause(delivery.url, pause_seconds)
        await self._database.rows(deliveries.delete().filter_by(id=delivery.id))

    async def note_failure(self, delivery: Delivery, decision: RetryDecision) -> None:
        """One that is given up is kept, for an admin to see and send again."""
        wait = decision.wait_seconds
        await self._pause(delivery.url, decision.pause_seconds)
        await self._database.rows(
            deliveries.update()
            .filter_by(id=delivery.id)
            .values(
                status="failed" if wait is None else "pending",
                attempts=delivery.attempts + 1,
                error=decision.error,
                due_at=None if wait is None else utcnow() + timedelta(seconds=wait),
            )
        )

    async def page(
        self, tenant: str, status: DeliveryStatus | None, part: Slice[str], search: str = ""
    ) -> list[Delivery]:
        # Only the part of the URL that is shown: the rest may hold a password.
        url = sa.func.regexp_replace(
            deliveries.c.url, r"(?<=//)[^/]*@|\?.*", "", "g", type_=sa.Text
        )
        matches = mentions(search, url, deliveries.c.type, deliveries.c.id)
        query = sa.select(deliveries).filter_by(tenant=tenant).where(matches)
        query = query.filter_by(status=status) if status else query
        query = part_of(query, deliveries.c.id, part)
        return await self._database.records(Delivery, query, vars(part))

    async def send_again(self, tenant: str, delivery_id: str) -> Delivery | None:
        query = sa.select(deliveries).filter_by(tenant=tenant, id=delivery_id)
        # First, or a worker could find it due and its URL still paused.
        if found := await self._database.record(Delivery, query):
            await self._database.rows(destinations.delete().filter_by(name=_name_of(found.url)))
        statement = deliveries.update().filter_by(tenant=tenant, id=delivery_id)
        afresh = statement.values(status="pending", attempts=0, due_at=utcnow())
        return await self._database.record(Delivery, afresh.returning(deliveries))

    async def _pause(self, url: str, seconds: float) -> None:
        if seconds:
            until = _END_OF_TIME if seconds == FOREVER else utcnow() + timedelta(seconds=seconds)
            await self._database.rows(paused(_name_of(url), until))
            await self._database.rows(FORGET_STALE)

    async def _pauses_of(self, urls: Collection[str], now: datetime) -> dict[str, datetime]:
        named = {_name_of(url): url for url in urls}
        query = sa.select(destinations).where(
            destinations.c.name.in_(named), destinations.c.free_at > now
        )
        rows = await self._database.rows(query) if urls else []
        return {named[row["name"]]: row["free_at"] for row in rows}

    async def _hold_back(self, url: str, until: datetime, claimed: Collection[str]) -> None:
        """All that are due at once, so that no later claim has to wade through them."""
        waiting = (
            sa.select(deliveries.c.id)
            .filter_by(url=url)
            .where((deliveries.c.due_at <= utcnow()) | deliveries.c.id.in_(claimed))
            .with_for_update(skip_locked=True)
        )
        change = deliveries.update().where(deliveries.c.id.in_(waiting))
        await self._database.rows(
            change.values(status="failed", due_at=None, error=NOT_SENT)
            if until == _END_OF_TIME
            else change.values(due_at=until)
        )


def _name_of(url: str) -> str:
    """A URL may hold a secret, and be too long for an index."""
    return f"url_{digest(url)}"
