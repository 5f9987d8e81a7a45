"""The `Titles` port. A title that was made from a message is found through that message."""

import sqlalchemy as sa

from ...domain.conversations import Conversation
from .database import Database
from .search_rows import TITLE_NUMBER, rows_of

_RENAME = sa.text(f"""
    WITH renamed AS (UPDATE conversations
        SET title = :title, version = version + 1 WHERE id = :id RETURNING id)
    INSERT INTO search_terms SELECT id, {TITLE_NUMBER}, 0, CAST(CAST(:terms AS text) AS tsvector)
    FROM renamed ON CONFLICT ON CONSTRAINT search_terms_pkey DO UPDATE SET terms = excluded.terms
""")


class PostgresTitles:
    def __init__(self, database: Database) -> None:
        self._database = database

    async def rename(self, conversation: Conversation, title: str) -> None:
        tenant, owner = conversation.tenant, conversation.owner
        rows = rows_of(tenant, owner, conversation.id, TITLE_NUMBER, title)
        terms = " ".join(row["terms"] for row in rows)
        await self._database.rows(_RENAME, {"id": conversation.id, "title": title, "terms": terms})
