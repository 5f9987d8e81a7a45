"""Reads and writes under one conversation's row lock."""

from collections import defaultdict
from typing import Any, Self, TypeVar

import sqlalchemy as sa
from pydantic import BaseModel
from sqlalchemy.dialects.postgresql import insert
from sqlalchemy.ext.asyncio import AsyncConnection

from ...domain.audit import AuditEntry
from ...domain.conversations import Conversation, Turn
from ...domain.errors import NotFound
from ...domain.events import Event, StoredEventType
from ...domain.grants import Grant
from ...domain.ledger import OnceResult, ToolCall
from ...domain.outbox import Notice
from ...domain.records import utcnow
from ...domain.requests import Request
from ...domain.secrets import SavedSecret
from ...domain.transcript import Message, Prompt
from ...domain.users import User
from . import tables
from .database import rows_of

R = TypeVar("R", bound=BaseModel)

TABLES: dict[type[BaseModel], sa.Table] = {
    Conversation: tables.conversations,
    User: tables.users,
    Turn: tables.turns,
    Message: tables.messages,
    ToolCall: tables.tool_calls,
    OnceResult: tables.once_results,
    Request: tables.requests,
    SavedSecret: tables.saved_secrets,
    Grant: tables.grants,
    AuditEntry: tables.audit,
    Notice: tables.notices,
}


class PostgresTransaction:
    def __init__(self, connection: AsyncConnection, conversation: Conversation) -> None:
        self._connection = connection
        self.conversation = conversation
        self.events: list[Event] = []
        self._appended: defaultdict[sa.Table, list[dict[str, Any]]] = defaultdict(list)
        self._turn: Turn | None = None
        self._turn_as_read: Turn | None = None

    @classmethod
    async def lock(cls, connection: AsyncConnection, conversation_id: str) -> Self:
        query = sa.select(tables.conversations).filter_by(id=conversation_id).with_for_update()
        rows = await rows_of(connection, query)
        if not rows:
            raise NotFound("There is no such conversation.")
        tx = cls(connection, Conversation.model_validate(rows[0]))
        if turn_id := tx.conversation.turn_id:
            # Not joined above: after waiting for the lock, a joined row would be stale.
            [tx._turn] = await tx._select(Turn, id=turn_id)
            tx._turn_as_read = tx._turn.model_copy()
        return tx

    async def flush(self) -> None:
        await self._save_turn()
        await self.save(self.conversation)
        for event in self.events:
            self._appended[tables.events].append(
                {"conversation_id": self.conversation.id, **dict(event)}
            )
        for table, rows in self._appended.items():
            await self._connection.execute(table.insert(), rows)

    @property
    def turn(self) -> Turn:
        assert self._turn is not None
        return self._turn

    async def switch_turn(self, turn: Turn | None) -> None:
        await self._save_turn()
        self._turn, self._turn_as_read = turn, None
        self.conversation.turn_id = turn.id if turn else None

    def emit(self, kind: StoredEventType, data: BaseModel) -> None:
        # Numbered under the lock, so events commit in the order of their ids.
        self.conversation.last_event_id += 1
        self.events.append(
            Event(
                id=self.conversation.last_event_id,
                type=kind,
                data=data.model_dump(mode="json"),
                created_at=utcnow(),
            )
        )

    def append(self, record: AuditEntry | Notice) -> None:
        self._appended[TABLES[type(record)]].append(record.model_dump())

    async def add(self, record: Turn | Message | ToolCall | Request | OnceResult | Grant) -> None:
        await self._connection.execute(TABLES[type(record)].insert(), record.model_dump())

    async def save(self, record: Conversation | Turn | ToolCall | Request) -> None:
        table = TABLES[type(record)]
        statement = table.update().where(table.c.id == sa.bindparam("row_id"))
        await self._connection.execute(
            statement, {"row_id": record.id, **record.model_dump(exclude={"id"})}
        )

    async def keep_secret(self, secret: SavedSecret) -> None:
        row = secret.model_dump()
        statement = insert(tables.saved_secrets).values(row)
        await self._connection.execute(
            statement.on_conflict_do_update(tables.saved_secrets.primary_key, set_=row)
        )

    async def keep_prompt(self, prompt: Prompt) -> None:
        statement = insert(tables.prompts).values(id=prompt.id, prompt=prompt.model_dump())
        await self._connection.execute(statement.on_conflict_do_nothing())

    async def prompt(self, prompt_id: str) -> Prompt:
        [row] = await rows_of(self._connection, sa.select(tables.prompts).filter_by(id=prompt_id))
        return Prompt.model_validate(row["prompt"])

    async def turn_by_key(self, idempotency_key: str) -> Turn | None:
        return next(iter(await self._own(Turn, idempotency_key=idempotency_key)), None)

    async def queued_turns(self) -> list[Turn]:
        # The running turn is saved first, since it may have left the queue only in memory.
        await self._save_turn()
        queued = await self._own(Turn, tables.turns.c.status == sa.literal_column("'queued'"))
        return sorted(queued, key=lambda turn: turn.number)

    async def messages_after(self, number: int) -> list[Message]:
        return await self._own(Message, tables.messages.c.number > number)

    async def calls(self, reply_id: str) -> list[ToolCall]:
        return sorted(await self._own(ToolCall, reply_id=reply_id), key=lambda call: call.position)

    async def request(self, request_id: str) -> Request:
        [request] = await self._select(Request, id=request_id)
        return request

    async def turn_requests(self) -> list[Request]:
        return await self._select(Request, turn_id=self.turn.id)

    async def requests_with_secrets(self) -> list[Request]:
        return await self._own(Request, tables.requests.c.sealed.is_not(None))

    async def once_result(self, call_id: str, name: str) -> OnceResult | None:
        return next(iter(await self._select(OnceResult, call_id=call_id, name=name)), None)

    async def grants_for(self, request: Request) -> list[tuple[Grant, User]]:
        grants = await self._select(
            Grant,
            (tables.grants.c.scope == "project")
            | (tables.grants.c.conversation_id == request.conversation_id),
            **request.model_dump(include={"tenant", "project", "agent", "tool_name"}),
        )
        if not grants:
            return []
        is_giver = tables.users.c.name.in_({grant.created_by for grant in grants})
        givers = {
            user.name: user for user in await self._select(User, is_giver, tenant=request.tenant)
        }
        return [(grant, givers[grant.created_by]) for grant in grants if grant.created_by in givers]

    async def saved_secrets(self) -> list[SavedSecret]:
        scope = self.conversation.model_dump(include={"tenant", "owner", "project"})
        return await self._select(SavedSecret, **scope)

    async def _save_turn(self) -> None:
        if self._turn and self._turn != self._turn_as_read:
            await self.save(self._turn)
            self._turn_as_read = self._turn.model_copy()

    async def _own(self, kind: type[R], *where: sa.ColumnElement[bool], **equal: Any) -> list[R]:
        return await self._select(kind, *where, conversation_id=self.conversation.id, **equal)

    async def _select(self, kind: type[R], *where: sa.ColumnElement[bool], **equal: Any) -> list[R]:
        table = TABLES[kind]
        query = sa.select(table).where(*where).filter_by(**equal).order_by(*table.primary_key)
        return [kind.model_validate(row) for row in await rows_of(self._connection, query)]
