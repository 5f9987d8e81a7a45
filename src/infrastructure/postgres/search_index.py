"""The `SearchIndex` port. A conversation's `indexed_through` says how far it is in the index."""

import asyncio
from typing import Any

import sqlalchemy as sa
from pydantic_core import to_json

from ...domain.snippets import searchable_text
from .database import Database
from .search_rows import rows_of
from .tables.dialogues import IS_A_CHAT

_BATCH_MESSAGES = 200
_BATCH_CHARS = 200_000

_MISSING = sa.text(f"""
    SELECT next.*, m.created_at, CASE WHEN m.role <> 'tool' THEN m.content END AS content
    FROM (SELECT c.id AS conversation_id, c.version, c.tenant, c.owner, number
        FROM (SELECT * FROM conversations WHERE indexed_through < last_message AND {IS_A_CHAT}
            ORDER BY id DESC LIMIT {_BATCH_MESSAGES}) c,
        generate_series(indexed_through + 1,
            least(last_message, indexed_through + {_BATCH_MESSAGES})) number
        ORDER BY c.id DESC, number LIMIT {_BATCH_MESSAGES}) next
    LEFT JOIN messages m USING (conversation_id, number)
    ORDER BY conversation_id DESC, number
""").columns(content=sa.JSON)

# A conversation that another has locked is left to the next batch, so that nobody deadlocks. So is
# one that has changed since it was read, since one of these messages may have been withdrawn.
_ADD = sa.text("""
    WITH reached AS (SELECT r.* FROM conversations c JOIN json_to_recordset(
            CAST(CAST(:reached AS text) AS json))
            AS r(id text, version bigint, number integer, at timestamptz)
        ON c.id = r.id AND c.version = r.version FOR NO KEY UPDATE OF c SKIP LOCKED),
    moved AS (UPDATE conversations c SET indexed_through = greatest(indexed_through, r.number),
        last_message_at = greatest(last_message_at, r.at) FROM reached r WHERE c.id = r.id),
    added AS (INSERT INTO search_terms SELECT t.* FROM reached JOIN json_to_recordset(
            CAST(CAST(:terms AS text) AS json))
            AS t(conversation_id text, number integer, part integer, terms tsvector)
        ON t.conversation_id = reached.id ON CONFLICT DO NOTHING)
    SELECT id FROM reached
""")
_PAUSE_SECONDS = 0.1


class PostgresSearchIndex:
    def __init__(self, database: Database) -> None:
        self._database = database

    async def add_some_missing(self) -> bool:
        messages = await self._database.rows(_MISSING)
        if messages and not await self._database.rows(
            _ADD, await asyncio.to_thread(_batch_of, messages)
        ):
            await asyncio.sleep(_PAUSE_SECONDS)
        return bool(messages)


def _batch_of(messages: list[dict[str, Any]]) -> dict[str, str]:
    reached, terms, size = {}, [], 0
    for message in messages:
        conversation_id, number = message["conversation_id"], message["number"]
        text = searchable_text(message["content"] or [])
        terms += rows_of(message["tenant"], message["owner"], conversation_id, number, text)
        reached[conversation_id] = {
            "id": conversation_id,
            "version": message["version"],
            "number": number,
            "at": message["created_at"],
        }
        size += len(text)
        if size > _BATCH_CHARS:
            break
    return {"reached": to_json(list(reached.values())).decode(), "terms": to_json(terms).decode()}
