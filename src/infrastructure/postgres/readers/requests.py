"""The `RequestReader` port."""

from dataclasses import replace
from datetime import datetime

import sqlalchemy as sa

from ....application.ports.storage.requests import RequestFilter
from ....application.ports.storage.slices import Slice
from ....domain.outside import GATEWAY_PREFIX
from ....domain.requests import Request
from ....domain.sub_turns import CHAIN_SEPARATOR
from ....domain.users import User
from ..access import AWAITS_CALLER, caller, visible
from ..database import Database
from ..queries import equal, visible_one, visible_page
from ..tables import requests

_IS_OUTSIDE = requests.c.origin == "outside"
_IS_FROM_ELSEWHERE = _IS_OUTSIDE | requests.c.agent.startswith(GATEWAY_PREFIX)
# The others were settled by a grant or needed no approval, and are found through the audit trail.
_WAS_PUT_TO_ANYONE = requests.c.grant_id.is_(None) & ~(
    _IS_OUTSIDE & (sa.func.cardinality(requests.c.approvers) == 0)
)


class PostgresRequests:
    def __init__(self, database: Database) -> None:
        self._database = database

    async def get(self, user: User, request_id: str) -> Request | None:
        return await visible_one(self._database, Request, requests, user, request_id)

    async def page(self, user: User, where: RequestFilter, part: Slice[str]) -> list[Request]:
        conditions = [_WAS_PUT_TO_ANYONE, *equal(requests, replace(where, agent=None))]
        if where.from_elsewhere_of is not None:
            conditions += [requests.c.owner == where.from_elsewhere_of, _IS_FROM_ELSEWHERE]
        if where.agent is not None:
            beneath = requests.c.agent.startswith(where.agent + CHAIN_SEPARATOR, autoescape=True)
            conditions.append((requests.c.agent == where.agent) | beneath)
        if where.settled is not None:
            pending = requests.c.status == "pending"
            conditions.append(~pending if where.settled else pending)
        if where.awaiting_me:
            conditions.append(AWAITS_CALLER)
        return await visible_page(self._database, Request, requests, user, part, *conditions)

    async def by_idempotency_key(self, owner: User, key: str) -> Request | None:
        query = sa.select(requests).filter_by(
            tenant=owner.tenant, owner=owner.name, idempotency_key=key
        )
        return await self._database.record(Request, query)

    async def by_callback(self, callback_hash: str) -> Request | None:
        query = sa.select(requests).filter_by(callback_hash=callback_hash)
        return await self._database.record(Request, query)

    async def count_pending(self, user: User) -> int:
        query = visible(requests, user.admin).where(AWAITS_CALLER)
        [row] = await self._database.rows(
            query.with_only_columns(sa.func.count().label("count")), caller(user)
        )
        return int(row["count"])

    async def pending_by_type(self) -> dict[str, tuple[int, datetime]]:
        figures = (
            sa.func.count().label("count"),
            sa.func.min(requests.c.created_at).label("oldest"),
        )
        query = sa.select(requests.c.type, *figures).where(sa.text("status = 'pending'"))
        rows = await self._database.rows(query.group_by(requests.c.type))
        return {row["type"]: (row["count"], row["oldest"]) for row in rows}

    async def pending_with_vote_of(self, user: User) -> list[Request]:
        query = sa.select(requests).filter_by(tenant=user.tenant, status="pending")
        return await self._database.records(
            Request, query.where(requests.c.votes.contains([{"by": user.name}]))
        )
