"""Queries that take no lock."""

from collections.abc import Collection
from dataclasses import asdict
from datetime import datetime
from typing import Any

import sqlalchemy as sa
from sqlalchemy.dialects.postgresql import ARRAY

from ...application.ports import AuditFilter, Overdue, RequestFilter, Slice
from ...domain.audit import AuditEntry
from ...domain.conversations import ConversationView, Turn
from ...domain.events import Event
from ...domain.grants import Grant
from ...domain.records import utcnow
from ...domain.requests import Request
from ...domain.secrets import SavedSecret
from ...domain.transcript import Message
from ...domain.users import User
from .access import awaits, visible
from .database import Database
from .tables import (
    audit,
    conversations,
    events,
    grants,
    messages,
    requests,
    saved_secrets,
    sessions,
    tokens,
    turns,
    users,
)

_OWN_REQUESTS = requests.c.conversation_id == conversations.c.id
_STATUS = sa.case(
    (conversations.c.turn_id.is_(None), "idle"),
    (sa.exists().where(_OWN_REQUESTS, requests.c.status == "pending"), "waiting"),
    else_="running",
).label("status")


class PostgresReader:
    def __init__(self, database: Database) -> None:
        self._records = database.records
        self._one = database.record
        self._rows = database.rows

    async def user_by_token(self, token_hash: str) -> User | None:
        query = sa.select(users).join(tokens).where(tokens.c.hash == token_hash)
        return await self._one(User, query)

    async def user_by_session(self, session_hash: str) -> User | None:
        query = sa.select(users).select_from(users.join(tokens).join(sessions))
        query = query.where(sessions.c.hash == session_hash, sessions.c.expires_at > utcnow())
        return await self._one(User, query)

    async def user_by_slack_id(self, slack_id: str, request_id: str) -> User | None:
        tenant = sa.select(requests.c.tenant).filter_by(id=request_id).scalar_subquery()
        return await self._one(User, sa.select(users).filter_by(tenant=tenant, slack_id=slack_id))

    async def count_pending(self, user: User) -> int:
        query = visible(requests, user).where(awaits(user))
        [row] = await self._rows(query.with_only_columns(sa.func.count().label("count")))
        return int(row["count"])

    async def conversation(self, user: User, conversation_id: str) -> ConversationView | None:
        query = visible(conversations, user).where(conversations.c.id == conversation_id)
        return await self._one(ConversationView, query.add_columns(*_derived(user)))

    async def conversations(self, user: User, part: Slice[str]) -> list[ConversationView]:
        query = visible(conversations, user).add_columns(*_derived(user))
        return await self._records(ConversationView, _sliced(query, conversations.c.id, part))

    async def messages(self, conversation_id: str, part: Slice[int]) -> list[Message]:
        query = sa.select(messages).where(messages.c.conversation_id == conversation_id)
        return await self._records(Message, _sliced(query, messages.c.number, part))

    async def turns(self, conversation_id: str, part: Slice[int]) -> list[Turn]:
        query = sa.select(turns).where(turns.c.conversation_id == conversation_id)
        return await self._records(Turn, _sliced(query, turns.c.number, part))

    async def request(self, user: User, request_id: str) -> Request | None:
        query = visible(requests, user).where(requests.c.id == request_id)
        return await self._one(Request, query)

    async def requests(self, user: User, where: RequestFilter, part: Slice[str]) -> list[Request]:
        # One that a grant settled was never put to anyone. It is found through the audit trail.
        query = visible(requests, user).filter_by(grant_id=None, **_columns(requests, where))
        if where.settled is not None:
            pending = requests.c.status == "pending"
            query = query.where(~pending if where.settled else pending)
        if where.awaiting_me:
            query = query.where(awaits(user))
        return await self._records(Request, _sliced(query, requests.c.id, part))

    async def audit(self, user: User, where: AuditFilter, part: Slice[str]) -> list[AuditEntry]:
        query = visible(audit, user).filter_by(**_columns(audit, where))
        if where.since:
            query = query.where(audit.c.at >= where.since)
        if where.until:
            query = query.where(audit.c.at < where.until)
        return await self._records(AuditEntry, _sliced(query, audit.c.id, part))

    async def grant(self, user: User, grant_id: str) -> Grant | None:
        return await self._one(Grant, visible(grants, user).filter_by(id=grant_id))

    async def grants(self, user: User, part: Slice[str]) -> list[Grant]:
        return await self._records(Grant, _sliced(visible(grants, user), grants.c.id, part))

    async def saved_secret(self, user: User, secret_id: str) -> SavedSecret | None:
        return await self._one(SavedSecret, visible(saved_secrets, user).filter_by(id=secret_id))

    async def saved_secrets(self, user: User, part: Slice[str]) -> list[SavedSecret]:
        query = _sliced(visible(saved_secrets, user), saved_secrets.c.id, part)
        return await self._records(SavedSecret, query)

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


def _derived(user: User) -> list[sa.Label[Any]]:
    return [_STATUS, sa.exists().where(_OWN_REQUESTS, awaits(user)).label("awaiting_me")]


def _columns(table: sa.Table, where: RequestFilter | AuditFilter) -> dict[str, Any]:
    return {name: v for name, v in asdict(where).items() if v is not None and name in table.c}


def _sliced(query: sa.Select[Any], key: sa.Column[Any], part: Slice[Any]) -> sa.Select[Any]:
    if part.cursor is not None:
        query = query.where(key < part.cursor if part.newest_first else key > part.cursor)
    return query.order_by(key.desc() if part.newest_first else key).limit(part.limit)
