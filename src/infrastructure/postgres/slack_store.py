"""The Slack adapter's `SlackStore` on PostgreSQL."""

import sqlalchemy as sa
from sqlalchemy.dialects.postgresql import insert

from ...domain.outbox import Posted
from ...domain.recipients import SLACK
from ...domain.requests import Request
from ...domain.users import Account, User
from .database import Database
from .tables import requests, slack_cards, users
from .tables.outbox import direct_cards, personal_notices


class PostgresSlackStore:
    def __init__(self, database: Database) -> None:
        self._database = database

    async def user_by_slack_id(self, slack_id: str, request_id: str) -> Account | None:
        tenant = sa.select(requests.c.tenant).filter_by(id=request_id).scalar_subquery()
        return await self._database.record(
            Account, sa.select(users).filter_by(tenant=tenant, slack_id=slack_id)
        )

    async def card(self, request_id: str) -> Posted | None:
        query = sa.select(slack_cards).filter_by(request_id=request_id)
        return await self._database.record(Posted, query)

    async def keep_card(self, request_id: str, posted: Posted) -> None:
        card = insert(slack_cards).values(request_id=request_id, **dict(posted))
        await self._database.rows(card.on_conflict_do_nothing())

    async def direct_card(self, request_id: str, slack_id: str) -> Posted | None:
        query = sa.select(direct_cards).filter_by(request_id=request_id, slack_id=slack_id)
        return await self._database.record(Posted, query)

    async def keep_direct_card(self, request_id: str, user: User, posted: Posted) -> None:
        card = insert(direct_cards).values(
            request_id=request_id, slack_id=user.slack_id, user_name=user.name, **dict(posted)
        )
        await self._database.rows(card.on_conflict_do_nothing())

    async def direct_readers(self, request_id: str) -> list[str]:
        # One statement: a card is kept before its notice is forgotten, so one of the two is seen.
        either = sa.union(
            sa.select(direct_cards.c.user_name).filter_by(request_id=request_id),
            sa.select(personal_notices.c.user_name).filter_by(request_id=request_id, channel=SLACK),
        )
        return [row["user_name"] for row in await self._database.rows(either)]

    async def slack_ids(self, request: Request, limit: int) -> list[str]:
        enabled = sa.select(users).filter_by(tenant=request.tenant, disabled=False)
        linked = enabled.where(users.c.slack_id.is_not(None))
        return [
            user.slack_id
            for user in await self._database.records(User, linked.order_by(users.c.name))
            if user.slack_id and not request.refusal_of(user) and not request.has_vote_of(user.name)
        ][:limit]
