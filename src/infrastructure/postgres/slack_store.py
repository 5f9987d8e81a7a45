"""The Slack adapter's `SlackStore` on PostgreSQL."""

import sqlalchemy as sa
from sqlalchemy.dialects.postgresql import insert

from ...domain.requests import Request
from ...domain.users import Account, User
from .database import Database
from .tables import requests, slack_cards, users


class PostgresSlackStore:
    def __init__(self, database: Database) -> None:
        self._database = database

    async def user_by_slack_id(self, slack_id: str, request_id: str) -> Account | None:
        tenant = sa.select(requests.c.tenant).filter_by(id=request_id).scalar_subquery()
        return await self._database.record(
            Account, sa.select(users).filter_by(tenant=tenant, slack_id=slack_id)
        )

    async def card(self, request_id: str) -> tuple[str, str] | None:
        rows = await self._database.rows(sa.select(slack_cards).filter_by(request_id=request_id))
        return (rows[0]["channel"], rows[0]["timestamp"]) if rows else None

    async def keep_card(self, request_id: str, channel: str, timestamp: str) -> None:
        card = insert(slack_cards).values(
            request_id=request_id, channel=channel, timestamp=timestamp
        )
        await self._database.rows(card.on_conflict_do_nothing())

    async def slack_ids(self, request: Request, limit: int) -> list[str]:
        enabled = sa.select(users).filter_by(tenant=request.tenant, disabled=False)
        linked = enabled.where(users.c.slack_id.is_not(None))
        return [
            user.slack_id
            for user in await self._database.records(User, linked.order_by(users.c.name))
            if user.slack_id and not request.refusal_of(user) and not request.has_vote_of(user.name)
        ][:limit]
