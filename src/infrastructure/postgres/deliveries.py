"""The `Deliveries` port on PostgreSQL."""

from collections.abc import Collection
from datetime import timedelta

import sqlalchemy as sa

from ...application.ports import Slice
from ...domain.records import utcnow
from ...domain.webhooks import Delivery, DeliveryStatus
from .database import Database
from .reader import part_of
from .tables import deliveries


class PostgresDeliveries:
    def __init__(self, database: Database) -> None:
        self._database = database

    async def claim(self, seconds: float, limit: int, besides: Collection[str]) -> list[Delivery]:
        now = utcnow()
        due = (
            sa.select(deliveries.c.id)
            .where(deliveries.c.due_at <= now, deliveries.c.url.not_in(besides))
            .order_by(deliveries.c.due_at)
            .limit(limit)
            .with_for_update(skip_locked=True)
            .cte()
        )
        hold = deliveries.update().where(deliveries.c.id == due.c.id)
        held = hold.values(due_at=now + timedelta(seconds=seconds)).returning(deliveries)
        return sorted(await self._database.records(Delivery, held), key=lambda found: found.id)

    async def finish(self, delivery: Delivery) -> None:
        await self._database.rows(deliveries.delete().filter_by(id=delivery.id))

    async def note_failure(self, failed: Delivery) -> None:
        changes = failed.model_dump(include={"status", "attempts", "error", "due_at"})
        await self._database.rows(deliveries.update().filter_by(id=failed.id).values(changes))

    async def listed(
        self, tenant: str, status: DeliveryStatus | None, part: Slice[str]
    ) -> list[Delivery]:
        query = sa.select(deliveries).filter_by(tenant=tenant)
        query = query.filter_by(status=status) if status else query
        query = part_of(query, deliveries.c.id, part)
        return await self._database.records(Delivery, query, vars(part))

    async def send_again(self, tenant: str, delivery_id: str) -> Delivery | None:
        statement = deliveries.update().filter_by(tenant=tenant, id=delivery_id)
        afresh = statement.values(status="pending", attempts=0, due_at=utcnow())
        return await self._database.record(Delivery, afresh.returning(deliveries))
