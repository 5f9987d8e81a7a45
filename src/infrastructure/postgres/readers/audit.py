"""The `AuditReader` port."""

from typing import Any

import sqlalchemy as sa

from ....application.ports.storage.audit import AuditFilter
from ....application.ports.storage.slices import Slice
from ....domain.audit import ACCOUNT_ACTIONS, AuditEntry
from ....domain.users import User
from ..access import caller, visible
from ..database import Database
from ..queries import equal
from ..tables import audit, requests


class PostgresAudit:
    def __init__(self, database: Database) -> None:
        self._database = database

    async def page(self, user: User, where: AuditFilter, part: Slice[str]) -> list[AuditEntry]:
        # The two orders differ by microseconds, but only that of time has an index for a period.
        order = ["at", "id"] if where.since or where.until else ["id"]
        query = visible(audit, user.admin).where(*_fits(where), *_past_the_cursor(order, part))
        if not user.admin:
            # Each way of seeing an entry has an index. Asked for at once, they would use neither.
            ways = (_first(query.where(way), order, part) for way in _ways_to_see(user))
            found = sa.union(*(way.with_only_columns(audit.c.id) for way in ways))
            query = sa.select(audit).where(audit.c.id.in_(found))
        return await self._database.records(AuditEntry, _first(query, order, part), caller(user))


def _fits(where: AuditFilter) -> list[sa.ColumnElement[bool]]:
    conditions = equal(audit, where)
    if not (where.with_accounts or where.action):
        conditions.append(audit.c.action.not_in(ACCOUNT_ACTIONS))
    if where.since:
        conditions.append(audit.c.at >= where.since)
    if where.until:
        conditions.append(audit.c.at < where.until)
    return conditions


def _past_the_cursor(order: list[str], part: Slice[str]) -> list[sa.ColumnElement[bool]]:
    if part.cursor is None:
        return []
    last = audit.alias()
    its_time = sa.select(last.c.at).filter_by(id=part.cursor).scalar_subquery()
    values = {"id": sa.literal(part.cursor, sa.Text), "at": its_time}
    key = sa.tuple_(*(audit.c[name] for name in order))
    cursor = sa.tuple_(*(values[name] for name in order))
    return [key < cursor if part.newest_first else key > cursor]


def _ways_to_see(user: User) -> list[sa.ColumnElement[bool]]:
    put_to_them = sa.select(requests.c.id).where(requests.c.approvers.overlap(user.principals))
    return [audit.c.owner == user.name, audit.c.request_id.in_(put_to_them)]


def _first(query: sa.Select[Any], order: list[str], part: Slice[str]) -> sa.Select[Any]:
    direction = sa.desc if part.newest_first else sa.asc
    return query.order_by(*(direction(audit.c[name]) for name in order)).limit(part.limit)
