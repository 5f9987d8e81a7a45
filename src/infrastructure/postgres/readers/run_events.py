"""The `EventSource` port, for runs."""

from collections.abc import Collection

import sqlalchemy as sa

from ....application.ports.storage.slices import Slice
from ....domain.events import Event
from ..database import Database
from ..queries import any_of, part_of
from ..tables import run_events, run_streams


class PostgresRunEvents:
    def __init__(self, database: Database) -> None:
        self._database = database

    async def page(self, run_id: str, part: Slice[int]) -> list[Event]:
        query = part_of(sa.select(run_events).filter_by(run_id=run_id), run_events.c.id, part)
        return await self._database.records(Event, query, vars(part))

    async def last_event_ids(self, run_ids: Collection[str]) -> dict[str, int]:
        query = sa.select(run_streams).where(run_streams.c.id == any_of(run_ids))
        return {row["id"]: row["last_event_id"] for row in await self._database.rows(query)}
