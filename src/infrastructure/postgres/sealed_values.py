"""Every encrypted value in the database: for changing the key, and for checking it."""

from collections import Counter
from collections.abc import AsyncIterator
from typing import Any

import sqlalchemy as sa

from ...application.ports.cipher import Cipher
from ...domain.errors import SecretUnreadable
from .database import Database
from .tables import conversations, metadata, requests

_TABLES = [table for table in metadata.sorted_tables if "sealed" in table.c]
_BATCH_SIZE = 100


async def seal_all_again(database: Database, cipher: Cipher) -> Counter[str]:
    """Safe beside running processes, and to repeat. Counts the `sealed` and the `unreadable`."""
    counts: Counter[str] = Counter()
    for table in _TABLES:
        async for row in _rows(database, table):
            try:
                sealed = cipher.seal(cipher.open(row["sealed"]))
            except SecretUnreadable:
                counts["unreadable"] += 1
                continue
            async with database.transaction() as connection:
                if table is requests:
                    # Or a worker that has the request in memory would write the old value back.
                    owner = sa.select(requests.c.conversation_id).filter_by(id=row["id"])
                    moved = conversations.update().values(version=conversations.c.version + 1)
                    await connection.execute(moved.where(conversations.c.id.in_(owner)))
                await connection.execute(table.update().filter_by(**row).values(sealed=sealed))
            counts["sealed"] += 1
    return counts


async def check_key(database: Database, cipher: Cipher) -> None:
    """Raises `SecretUnreadable` unless a sample from each table opens."""
    for table in _TABLES:
        sample = sa.select(table.c.sealed).where(table.c.sealed.is_not(None)).limit(_BATCH_SIZE)
        for row in await database.rows(sample):
            cipher.open(row["sealed"])


async def _rows(database: Database, table: sa.Table) -> AsyncIterator[dict[str, Any]]:
    key = list(table.primary_key)
    first = sa.select(*key, table.c.sealed).where(table.c.sealed.is_not(None)).order_by(*key)
    query = first = first.limit(_BATCH_SIZE)
    while rows := await database.rows(query):
        for row in rows:
            yield row
        query = first.where(sa.tuple_(*key) > tuple(rows[-1][column.name] for column in key))
