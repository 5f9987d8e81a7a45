"""Queries that take no lock."""

from collections.abc import Collection
from dataclasses import asdict
from datetime import datetime
from typing import Any

import sqlalchemy as sa
from sqlalchemy.dialects.postgresql import ARRAY

from ...application.ports import Overdue, RequestFilter, Slice
from ...domain.conversations import ConversationView, Turn
from ...domain.events import Event
from ...domain.records import utcnow
from ...domain.requests import Request
from ...domain.transcript import Message
from ...domain.users import User
from .database import Database
from .tables import conversations, events, messages, requests, sessions, tokens, turns, users

_OWN_REQUESTS = requests.c.conversation_id == conversations.c.id
_STATUS = sa.case(
    (conversations.c.turn_id.is_(None), "idle"),
    (sa.exists().where(_OWN_REQUESTS, requests.c.status == "pending"), "waiting"),
    else_="running",
).label("status")


class PostgresReader:
    def __init__(self, database: Database) -> None:
        self._records = database.records
        self._rows = database.rows

    async def user_by_token(self, token_hash: str) -> User | None:
        query = sa.select(users).join(tokens).where(tokens.c.hash == token_hash)
        return next(iter(await self._records(User, query)), None)

    async def user_by_session(self, session_hash: str) -> User | None:
        query = sa.select(users).select_from(users.join(tokens).join(sessions))
        query = query.where(sessions.c.hash == session_hash, sessions.c.expires_at > utcnow())
        return next(iter(await self._records(User, query)), None)

    async def count_pending(self, user: User) -> int:
        query = _visible(requests, user).filter_by(status="pending")
        [row] = await self._rows(query.with_only_columns(sa.func.count().label("count")))
        return int(row["count"])

    async def conversation(self, user: User, conversation_id: str) -> ConversationView | None:
        query = _visible(conversations, user).where(conversations.c.id == conversation_id)
        return next(iter(await self._records(ConversationView, query.add_columns(_STATUS))), None)

    async def conversations(self, user: User, part: Slice[str]) -> list[ConversationView]:
        query = _visible(conversations, user).add_columns(_STATUS)
        return await self._records(ConversationView, _sliced(query, conversations.c.id, part))

    async def messages(self, conversation_id: str, part: Slice[int]) -> list[Message]:
        query = sa.select(messages).where(messages.c.conversation_id == conversation_id)
        return await self._records(Message, _sliced(query, messages.c.number, part))

    async def turns(self, conversation_id: str, part: Slice[int]) -> list[Turn]:
        query = sa.select(turns).where(turns.c.conversation_id == conversation_id)
        return await self._records(Turn, _sliced(query, turns.c.number, part))

    async def request(self, user: User, request_id: str) -> Request | None:
        query = _visible(requests, user).where(requests.c.id == request_id)
        return next(iter(await self._records(Request, query)), None)

    async def requests(self, user: User, where: RequestFilter, part: Slice[str]) -> list[Request]:
        wanted = {name: value for name, value in asdict(where).items() if value is not None}
        settled = wanted.pop("settled", None)
        query = _visible(requests, user).filter_by(**wanted)
        if settled is not None:
            pending = requests.c.status == "pending"
            query = query.where(~pending if settled else pending)
        return await self._records(Request, _sliced(query, requests.c.id, part))

    async def events(self, conversation_id: str, part: Slice[int]) -> list[Event]:
        query = sa.select(events).where(events.c.conversation_id == conversation_id)
        return await self._records(Event, _sliced(query, events.c.id, part))

    async def last_event_ids(self, conversation_ids: Collection[str]) -> dict[str, int]:
        ids = sa.literal(list(conversation_ids), ARRAY(sa.Text))
        query = sa.select(conversations.c.id, conversations.c.last_event_id).where(
            conversations.c.id == sa.any_(ids)
        )
        return {row["id"]: row["last_event_id"] for row in await self._rows(query)}

    async def overdue(self, before: datetime, limit: int) -> list[Overdue]:
        answered = sa.select(requests.c.id).where(_OWN_REQUESTS, requests.c.status == "answered")
        query = (
            sa.select(
                conversations.c.id.label("conversation_id"),
                conversations.c.wake_at,
                sa.func.array(answered.scalar_subquery()).label("answered_request_ids"),
            )
            .where(conversations.c.wake_at <= before)
            .order_by(conversations.c.wake_at)
            .limit(limit)
        )
        return [Overdue(**row) for row in await self._rows(query)]


def _visible(table: sa.Table, user: User) -> sa.Select[Any]:
    """The access rule: within a tenant, a thing belongs to its owner and to the admins."""
    query = sa.select(table).where(table.c.tenant == user.tenant)
    return query if user.admin else query.where(table.c.owner == user.name)


def _sliced(query: sa.Select[Any], key: sa.Column[Any], part: Slice[Any]) -> sa.Select[Any]:
    if part.cursor is not None:
        query = query.where(key < part.cursor if part.newest_first else key > part.cursor)
    return query.order_by(key.desc() if part.newest_first else key).limit(part.limit)
