"""The `FailedNotices` port on PostgreSQL, and how a notice of either table gets there."""

from collections.abc import Collection
from typing import Any

import sqlalchemy as sa

from ...application.ports.storage.slices import Slice
from ...domain.outbox import FAILURES_ARE_KEPT_FOR, FailedNotice
from .database import Database
from .queries import any_of, part_of
from .tables import requests
from .tables.outbox import failed_notices, notices, personal_notices

_IS_KEPT = failed_notices.c.failed_at > sa.func.now() - FAILURES_ARE_KEPT_FOR
_TOO_OLD = sa.select(failed_notices.c.id).where(~_IS_KEPT).with_for_update(skip_locked=True)
_FORGET_OLD = failed_notices.delete().where(failed_notices.c.id.in_(_TOO_OLD.limit(10_000)))
_LISTED = sa.select(failed_notices, requests.c.status.label("request_status")).join(requests)


def given_up(table: sa.Table, ids: Collection[str], tenant: str, error: str) -> list[sa.Executable]:
    """The statements that move these notices to the failed."""
    gone = taken_from(table, table.c.id == any_of(ids))
    # A shared channel's notice has no user, and its destination is its address.
    values = _in_common(failed_notices, gone)
    values.setdefault("address", gone.c.destination)
    more = {"tenant": sa.literal(tenant), "error": sa.literal(error), "failed_at": sa.func.now()}
    moved: dict[str, Any] = {**values, **more, "attempts": gone.c.attempts + 1}
    insert = failed_notices.insert().from_select(list(moved), sa.select(*moved.values()))
    return [insert.add_cte(gone), _FORGET_OLD]


class PostgresFailedNotices:
    def __init__(self, database: Database) -> None:
        self._database = database

    async def page(self, tenant: str, part: Slice[str]) -> list[FailedNotice]:
        await self._database.rows(_FORGET_OLD)
        own = _LISTED.where(failed_notices.c.tenant == tenant, _IS_KEPT)
        query = part_of(own, failed_notices.c.id, part)
        return await self._database.records(FailedNotice, query, vars(part))

    async def send_again(self, tenant: str, notice_id: str | None) -> int:
        wanted = [failed_notices.c.tenant == tenant, _IS_KEPT]
        wanted += [failed_notices.c.id == notice_id] if notice_id else []
        is_shared, count = failed_notices.c.user_name.is_(None), 0
        for table, is_its_own in ((notices, is_shared), (personal_notices, ~is_shared)):
            gone = taken_from(failed_notices, is_its_own, *wanted)
            afresh = {**_in_common(table, gone), "attempts": sa.literal(0)}
            insert = table.insert().from_select(list(afresh), sa.select(*afresh.values()))
            count += len(await self._database.rows(insert.add_cte(gone).returning(table.c.id)))
        return count


def _in_common(table: sa.Table, rows: sa.CTE) -> dict[str, Any]:
    return {column.name: rows.c[column.name] for column in table.c if column.name in rows.c}


def taken_from(table: sa.Table, *conditions: sa.ColumnElement[bool]) -> sa.CTE:
    """Locks each request first, as deleting its conversation does, or the two could deadlock."""
    its_request = sa.select(requests.c.id).where(requests.c.id == table.c.request_id)
    is_there = its_request.with_for_update(read=True, key_share=True).exists()
    return table.delete().where(*conditions, is_there).returning(table).cte("gone")
