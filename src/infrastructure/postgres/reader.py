"""Queries. Those that every turn needs are built once: building costs more than running."""

from collections.abc import Collection
from datetime import datetime
from functools import cache
from typing import Any, TypeVar

import sqlalchemy as sa
from pydantic import BaseModel
from sqlalchemy.dialects.postgresql import ARRAY

from ...application.ports.storage.store import AuditFilter, Overdue, RequestFilter, Slice
from ...domain.audit import AuditEntry
from ...domain.conversations import Conversation, ConversationView, Turn
from ...domain.events import Event
from ...domain.grants import Grant
from ...domain.ledger import OnceResult
from ...domain.requests import Request
from ...domain.runs import RunSecret
from ...domain.secrets import SavedSecret
from ...domain.transcript import Message, PinnedPrompt, Prompt
from ...domain.users import Account, User
from .access import AWAITS_CALLER, caller, visible
from .database import Database
from .tables import (
    audit,
    conversations,
    events,
    grants,
    messages,
    once_results,
    prompts,
    requests,
    saved_secrets,
    turns,
    users,
)

R = TypeVar("R", bound=BaseModel)

_OWN_REQUESTS = requests.c.conversation_id == conversations.c.id
_STATUS = sa.case(
    (conversations.c.turn_id.is_(None), "idle"),
    (sa.exists().where(_OWN_REQUESTS, requests.c.status == "pending"), "waiting"),
    else_="running",
).label("status")
_AWAITING_ME = sa.exists().where(_OWN_REQUESTS, AWAITS_CALLER).label("awaiting_me")

_SECRETS = sa.text(
    """
    SELECT (SELECT json_agg(s) FROM saved_secrets s
            WHERE (s.tenant, s.owner, s.project) = (:tenant, :owner, :project)) AS saved,
        (SELECT json_agg(r) FROM requests r
            WHERE r.conversation_id = :id AND r.sealed IS NOT NULL
            AND r.type = 'env_var') AS answered,
        (SELECT json_agg(s) FROM run_secrets s WHERE s.run_id = :run_id) AS of_run
    """
)
_GRANTS = sa.text(
    """
    SELECT to_json(g) AS given, to_json(u) AS giver
    FROM grants g JOIN users u ON (u.tenant, u.name) = (g.tenant, g.created_by)
    WHERE (g.tenant, g.project, g.agent, g.tool_name) = (:tenant, :project, :agent, :tool_name)
    AND (g.scope = 'project' OR g.conversation_id = :conversation_id) ORDER BY g.id
    """
)
_ACCOUNTS = sa.text("SELECT * FROM users WHERE tenant = :tenant AND name = ANY(:names)")
_FIRST_ONCE = sa.text("SELECT DISTINCT ON (call_id) * FROM once_results WHERE call_id = ANY(:ids)")


class PostgresReader:
    def __init__(self, database: Database) -> None:
        self._database = database

    async def user_by_slack_id(self, slack_id: str, request_id: str) -> Account | None:
        tenant = sa.select(requests.c.tenant).filter_by(id=request_id).scalar_subquery()
        return await self._database.record(
            Account, sa.select(users).filter_by(tenant=tenant, slack_id=slack_id)
        )

    async def conversation(self, user: User, conversation_id: str) -> ConversationView | None:
        return await self._by_id(ConversationView, conversations, user, conversation_id)

    async def conversations(self, user: User, part: Slice[str]) -> list[ConversationView]:
        return await self._listed(
            ConversationView, conversations, user, part, conversations.c.run_id.is_(None)
        )

    async def conversation_of_thread(self, user: User, agent: str, thread_id: str) -> str | None:
        query = (
            sa.select(conversations.c.id)
            .filter_by(tenant=user.tenant, owner=user.name, agent=agent, run_id=None)
            .where((conversations.c.thread_id == thread_id) | (conversations.c.id == thread_id))
        )
        return next((row["id"] for row in await self._database.rows(query)), None)

    async def messages(self, conversation_id: str, part: Slice[int]) -> list[Message]:
        return await self._numbered(Message, messages.c.number, conversation_id, part)

    async def turns(self, conversation_id: str, part: Slice[int]) -> list[Turn]:
        return await self._numbered(Turn, turns.c.number, conversation_id, part)

    async def events(self, conversation_id: str, part: Slice[int]) -> list[Event]:
        return await self._numbered(Event, events.c.id, conversation_id, part)

    async def request(self, user: User, request_id: str) -> Request | None:
        return await self._by_id(Request, requests, user, request_id)

    async def requests(self, user: User, where: RequestFilter, part: Slice[str]) -> list[Request]:
        # One that a grant settled was never put to anyone. It is found through the audit trail.
        conditions = [requests.c.grant_id.is_(None), *equal(requests, where)]
        if where.settled is not None:
            pending = requests.c.status == "pending"
            conditions.append(~pending if where.settled else pending)
        if where.awaiting_me:
            conditions.append(AWAITS_CALLER)
        return await self._listed(Request, requests, user, part, *conditions)

    async def request_by_callback(self, callback_hash: str) -> Request | None:
        query = sa.select(requests).filter_by(callback_hash=callback_hash)
        return await self._database.record(Request, query)

    async def pending_by_type(self) -> dict[str, tuple[int, datetime]]:
        figures = (
            sa.func.count().label("count"),
            sa.func.min(requests.c.created_at).label("oldest"),
        )
        query = sa.select(requests.c.type, *figures).where(sa.text("status = 'pending'"))
        rows = await self._database.rows(query.group_by(requests.c.type))
        return {row["type"]: (row["count"], row["oldest"]) for row in rows}

    async def count_pending(self, user: User) -> int:
        query = visible(requests, user.admin).where(AWAITS_CALLER)
        [row] = await self._database.rows(
            query.with_only_columns(sa.func.count().label("count")), caller(user)
        )
        return int(row["count"])

    async def audit(self, user: User, where: AuditFilter, part: Slice[str]) -> list[AuditEntry]:
        conditions = equal(audit, where)
        if where.since:
            conditions.append(audit.c.at >= where.since)
        if where.until:
            conditions.append(audit.c.at < where.until)
        return await self._listed(AuditEntry, audit, user, part, *conditions)

    async def grant(self, user: User, grant_id: str) -> Grant | None:
        return await self._by_id(Grant, grants, user, grant_id)

    async def grants(self, user: User, part: Slice[str]) -> list[Grant]:
        return await self._listed(Grant, grants, user, part)

    async def grants_for(self, request: Request) -> list[tuple[Grant, Account]]:
        rows = await self._database.rows(_GRANTS, vars(request))
        return [(Grant(**row["given"]), Account(**row["giver"])) for row in rows]

    async def grants_given_by(self, user: User) -> list[Grant]:
        query = sa.select(grants).filter_by(tenant=user.tenant, created_by=user.name)
        return await self._database.records(Grant, query)

    async def accounts(self, tenant: str, names: Collection[str]) -> list[Account]:
        given = {"tenant": tenant, "names": list(names)}
        return await self._database.records(Account, _ACCOUNTS, given)

    async def pending_with_vote_of(self, user: User) -> list[Request]:
        query = sa.select(requests).filter_by(tenant=user.tenant, status="pending")
        return await self._database.records(
            Request, query.where(requests.c.votes.contains([{"by": user.name}]))
        )

    async def saved_secret(self, user: User, secret_id: str) -> SavedSecret | None:
        return await self._by_id(SavedSecret, saved_secrets, user, secret_id)

    async def saved_secrets(self, user: User, part: Slice[str]) -> list[SavedSecret]:
        return await self._listed(SavedSecret, saved_secrets, user, part)

    async def secrets_for(
        self, conversation: Conversation
    ) -> tuple[list[SavedSecret], list[Request], list[RunSecret]]:
        [row] = await self._database.rows(_SECRETS, vars(conversation))
        saved = [SavedSecret(**secret) for secret in row["saved"] or []]
        answered = [Request(**request) for request in row["answered"] or []]
        return saved, answered, [RunSecret(**secret) for secret in row["of_run"] or []]

    async def prompt(self, prompt_id: str) -> Prompt:
        [pinned] = await self._database.records(
            PinnedPrompt, sa.select(prompts).filter_by(id=prompt_id)
        )
        return pinned.prompt

    async def turn_by_key(self, conversation_id: str, idempotency_key: str) -> Turn | None:
        query = sa.select(turns).filter_by(
            conversation_id=conversation_id, idempotency_key=idempotency_key
        )
        return await self._database.record(Turn, query)

    async def once_result(self, call_id: str, name: str) -> OnceResult | None:
        return await self._database.record(
            OnceResult, sa.select(once_results).filter_by(call_id=call_id, name=name)
        )

    async def first_once_results(self, call_ids: Collection[str]) -> list[OnceResult]:
        return await self._database.records(OnceResult, _FIRST_ONCE, {"ids": list(call_ids)})

    async def last_event_ids(self, conversation_ids: Collection[str]) -> dict[str, int]:
        ids = sa.literal(list(conversation_ids), ARRAY(sa.Text))
        query = sa.select(conversations.c.id, conversations.c.last_event_id).where(
            conversations.c.id == sa.any_(ids)
        )
        return {row["id"]: row["last_event_id"] for row in await self._database.rows(query)}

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
        return [Overdue(**row) for row in await self._database.rows(query)]

    async def _by_id(self, kind: type[R], table: sa.Table, user: User, wanted: str) -> R | None:
        return await self._database.record(
            kind, _one_visible(table, user.admin), caller(user) | {"wanted": wanted}
        )

    async def _listed(
        self,
        kind: type[R],
        table: sa.Table,
        user: User,
        part: Slice[str],
        *conditions: sa.ColumnElement[bool],
    ) -> list[R]:
        query = part_of(_all_visible(table, user.admin).where(*conditions), table.c.id, part)
        return await self._database.records(kind, query, caller(user) | vars(part))

    async def _numbered(
        self, kind: type[R], number: sa.Column[Any], conversation_id: str, part: Slice[int]
    ) -> list[R]:
        query = _in_conversation(number, part.cursor is not None, part.newest_first)
        return await self._database.records(kind, query, vars(part) | {"wanted": conversation_id})


@cache
def _all_visible(table: sa.Table, is_admin: bool) -> sa.Select[Any]:
    query = visible(table, is_admin)
    return query.add_columns(_STATUS, _AWAITING_ME) if table is conversations else query


@cache
def _one_visible(table: sa.Table, is_admin: bool) -> sa.Select[Any]:
    return _all_visible(table, is_admin).where(table.c.id == sa.bindparam("wanted"))


@cache
def _in_conversation(
    number: sa.Column[Any], has_cursor: bool, newest_first: bool
) -> sa.Select[Any]:
    query = sa.select(number.table).where(number.table.c.conversation_id == sa.bindparam("wanted"))
    return _sliced(query, number, has_cursor, newest_first)


def part_of(query: sa.Select[Any], key: sa.ColumnElement[Any], part: Slice[Any]) -> sa.Select[Any]:
    """Run it with `vars(part)`."""
    return _sliced(query, key, part.cursor is not None, part.newest_first)


def _sliced(
    query: sa.Select[Any], key: sa.ColumnElement[Any], has_cursor: bool, newest_first: bool
) -> sa.Select[Any]:
    if has_cursor:
        cursor = sa.bindparam("cursor", type_=key.type)
        query = query.where(key < cursor if newest_first else key > cursor)
    return query.order_by(key.desc() if newest_first else key).limit(
        sa.bindparam("limit", type_=sa.Integer)
    )


def equal(table: sa.Table, where: object) -> list[sa.ColumnElement[bool]]:
    return [
        table.c[k] == value
        for k, value in vars(where).items()
        if value is not None and k in table.c
    ]
