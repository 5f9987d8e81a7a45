"""The `EventSource` port, for conversations."""

from collections.abc import Collection

import sqlalchemy as sa

from ....application.ports.storage.slices import Slice
from ....domain.events import Event
from ..database import Database
from ..queries import any_of, in_conversation
from ..tables import (
    conversations,
    events,
)


class PostgresEvents:
    def __init__(self, database: Database) -> None:
        self._database = database

    async def page(self, conversation_id: str, part: Slice[int]) -> list[Event]:
        return await in_conversation(self._database, Event, events.c.id, conversation_id, part)

    async def last_event_ids(self, conversation_ids: Collection[str]) -> dict[str, int]:
        query = sa.select(conversations.c.id, conversations.c.last_event_id).where(
            conversations.c.id == any_of(conversation_ids)
        )
        return {row["id"]: row["last_event_id"] for row in await self._database.rows(query)}
