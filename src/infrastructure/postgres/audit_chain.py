"""The `AuditChain` port. Each step is one statement, so no lock or snapshot is kept between two."""

from collections.abc import AsyncIterator, Mapping, Sequence
from typing import Any

import sqlalchemy as sa

from ...domain.audit_chain import FINGERPRINTED, Columns, Head, Link, Receipt
from ...domain.errors import ConfigurationError
from .database import Database, Parameters
from .faults import cause_of, sqlstate_of

_PAGE = 500
# SQLSTATEs: no such table, no such column.
_IS_MISSING = ("42P01", "42703")


def _time(column: str) -> str:
    """Bounded, or a year that was changed to BC would read the same."""
    bounded = f"least(greatest({column}, 'epoch'), '9999-01-01 00:00Z')"
    return f"""to_char({bounded} AT TIME ZONE 'UTC', 'YYYY-MM-DD"T"HH24:MI:SS.US"Z"')"""


_RECEIPT = f"r.entry_id, {_time('r.stored_at')} AS stored_at, r.fingerprint"
_ENTRY = ", ".join(
    f"{_time('a.at') if name == 'at' else f'CAST(a.{name} AS text)'} AS {name}"
    for name in FINGERPRINTED
)
# OFFSET keeps it a lookup for each row. As a join, every page might read the table from its start.
_WITH_ENTRY = "LEFT JOIN LATERAL (SELECT * FROM audit WHERE id = r.entry_id OFFSET 0) a ON true"

_NEXT = sa.text(f"""
    SELECT h.position, h.hash, {_RECEIPT}
    FROM (SELECT * FROM audit_unchained ORDER BY stored_at LIMIT :limit) r, audit_head h
    WHERE h.id = 1 ORDER BY r.stored_at, r.entry_id
""")
_EXTEND = sa.text("""
    WITH won AS (
        UPDATE audit_head SET position = :new_position, hash = :new_hash
        WHERE id = 1 AND position = :position AND hash = :hash
            AND (SELECT coalesce(max(position), 0) FROM audit_chain) <= :position
        RETURNING 1
    ), linked AS (
        INSERT INTO audit_chain (position, entry_id, stored_at, fingerprint, hash)
        SELECT :position + number, entry_id, CAST(stored_at AS timestamptz), fingerprint, hash
        FROM won, unnest(
            CAST(:ids AS text[]), CAST(:times AS text[]),
            CAST(:fingerprints AS text[]), CAST(:hashes AS text[])
        ) WITH ORDINALITY AS given (entry_id, stored_at, fingerprint, hash, number)
    ), taken AS (
        DELETE FROM audit_unchained USING won WHERE entry_id = ANY(CAST(:ids AS text[]))
    )
    SELECT 1 AS won FROM won
""")
_END = sa.text("""
    SELECT h.position, h.hash, last
    FROM (SELECT coalesce(max(position), 0) AS last FROM audit_chain) c
    LEFT JOIN audit_head h ON h.id = 1
""")
_LINKS = sa.text(f"""
    SELECT r.position, r.hash, {_RECEIPT}, {_ENTRY}
    FROM (SELECT * FROM audit_chain WHERE position > :after AND position <= :last
        ORDER BY position LIMIT :limit) r {_WITH_ENTRY}
    ORDER BY r.position
""")
_WAITING = sa.text(f"""
    SELECT {_RECEIPT}, {_ENTRY}
    FROM (SELECT * FROM audit_unchained WHERE entry_id >= :start ORDER BY entry_id LIMIT :limit) r
        {_WITH_ENTRY}
    ORDER BY r.entry_id
""")
# Materialized, or the LIMIT would get it planned as if such entries were easy to find.
_WITHOUT_RECEIPTS = sa.text("""
    WITH found AS MATERIALIZED (
        SELECT id FROM audit a
        WHERE NOT EXISTS (SELECT FROM audit_chain WHERE entry_id = a.id AND position > 0)
            AND NOT EXISTS (SELECT FROM audit_unchained WHERE entry_id = a.id)
    )
    SELECT id, (SELECT count(*) FROM found) AS count FROM found ORDER BY id LIMIT :limit
""")


class PostgresAuditChain:
    def __init__(self, database: Database) -> None:
        self._database = database

    async def next_to_chain(self, limit: int) -> tuple[Head, list[Receipt]] | None:
        rows = await self._rows(_NEXT, {"limit": limit})
        return (_head(rows[0]), [_receipt(row) for row in rows]) if rows else None

    async def extend(self, head: Head, links: Sequence[Link]) -> bool:
        given = {
            "new_position": links[-1].head.position,
            "new_hash": links[-1].head.hash,
            "ids": [link.receipt.entry_id for link in links],
            "times": [link.receipt.stored_at for link in links],
            "fingerprints": [link.receipt.fingerprint for link in links],
            "hashes": [link.head.hash for link in links],
        }
        return bool(await self._rows(_EXTEND, given | vars(head)))

    async def end(self) -> tuple[Head | None, int]:
        row, *_ = await self._rows(_END)
        return None if row["position"] is None else _head(row), row["last"]

    async def links(self, last: int) -> AsyncIterator[tuple[Link, Columns | None]]:
        given = {"after": 0, "last": last, "limit": _PAGE}
        while rows := await self._rows(_LINKS, given):
            for row in rows:
                yield Link(_receipt(row), _head(row)), _entry(row)
            given["after"] = rows[-1]["position"]

    async def waiting(self) -> AsyncIterator[tuple[Receipt, Columns | None]]:
        start = ""
        while True:
            rows = await self._rows(_WAITING, {"start": start, "limit": _PAGE})
            for row in rows:
                yield _receipt(row), _entry(row)
            if len(rows) < _PAGE:
                return
            start = f"{rows[-1]['entry_id']}\x01"  # The next text there can be.

    async def without_receipts(self, limit: int) -> tuple[int, list[str]]:
        rows = await self._rows(_WITHOUT_RECEIPTS, {"limit": limit})
        return rows[0]["count"] if rows else 0, [row["id"] for row in rows]

    async def _rows(self, query: sa.TextClause, given: Parameters = None) -> list[dict[str, Any]]:
        try:
            return await self._database.rows(query, given)
        except sa.exc.DBAPIError as error:
            if sqlstate_of(error) not in _IS_MISSING:
                raise
            said = str(cause_of(error)).partition("\n")[0]
            raise ConfigurationError(f"The audit trail's tables were altered: {said}.") from None


def _head(row: Mapping[str, Any]) -> Head:
    return Head(row["position"], row["hash"])


def _receipt(row: Mapping[str, Any]) -> Receipt:
    return Receipt(row["entry_id"], row["stored_at"], row["fingerprint"])


def _entry(row: Mapping[str, Any]) -> Columns | None:
    return None if row["id"] is None else row
