"""The `Store` port on PostgreSQL."""

from datetime import datetime

import sqlalchemy as sa
from sqlalchemy.dialects.postgresql import insert

from ...application.ports.storage.store import Overdue, Readers
from ...application.ports.storage.transaction import State, Transaction
from ...domain.audit import AuditEntry
from ...domain.conversations import Conversation
from ...domain.errors import NotFound
from ...domain.grants import Grant, GrantMovedOn
from ...domain.secrets import SavedSecret
from .attachments import PostgresAttachments
from .commits import TABLES, Committer
from .database import Database
from .readers.audit import PostgresAudit
from .readers.conversations import PostgresConversations
from .readers.events import PostgresEvents
from .readers.grants import PostgresGrants
from .readers.history import PostgresHistory
from .readers.ledger import PostgresLedger
from .readers.requests import PostgresRequests
from .readers.secrets import PostgresSecrets
from .restores import WAS_RESTORED
from .tables import audit, conversations, requests
from .users import PostgresUsers

_STATE = f"""
    SELECT to_json(c) AS conversation,
        (SELECT coalesce(json_agg(t ORDER BY t.number), '[]') FROM turns t
            WHERE t.conversation_id = c.id AND t.finished_at IS NULL) AS turns,
        (SELECT coalesce(json_agg(s ORDER BY s.id), '[]') FROM sub_turns s
            WHERE s.turn_id = c.turn_id AND s.finished_at IS NULL) AS sub_turns,
        (SELECT coalesce(json_agg(k ORDER BY k.position), '[]') FROM tool_calls k
            WHERE k.conversation_id = c.id AND k.reply_id = ANY(ARRAY(
                SELECT open_reply_id FROM turns WHERE id = c.turn_id UNION ALL
                SELECT open_reply_id FROM sub_turns
                WHERE turn_id = c.turn_id AND finished_at IS NULL))) AS calls,
        (SELECT coalesce(json_agg(r ORDER BY r.id), '[]') FROM requests r
            WHERE r.turn_id = c.turn_id AND (c.outside_key IS NULL OR r.call_id = ANY(ARRAY(
                SELECT id FROM tool_calls
                WHERE conversation_id = c.id AND reply_id = c.turn_id)))) AS requests,
        EXISTS (SELECT FROM requests WHERE conversation_id = c.id AND sealed IS NOT NULL)
            OR EXISTS (SELECT FROM saved_secrets s
                WHERE (s.tenant, s.owner, s.project) = (c.tenant, c.owner, c.project))
            OR EXISTS (SELECT FROM run_secrets WHERE run_id = c.run_id) AS has_secrets,
        (SELECT to_json(j) FROM jobs j WHERE c.run_id IS NOT NULL AND j.id = c.id) AS job,
        {WAS_RESTORED} AS is_held
    FROM conversations c
"""
_LOAD = sa.text(f"{_STATE} WHERE c.id = :id")
_LOAD_BY_REQUEST = sa.text(
    f"{_STATE} WHERE c.id = (SELECT conversation_id FROM requests WHERE id = :id)"
)


class PostgresStore:
    def __init__(self, database: Database, committer: Committer | None = None) -> None:
        self._database = database
        self._committer = committer or Committer(database)
        self.attachments = PostgresAttachments(database)
        self.read = Readers(
            conversations=PostgresConversations(database),
            events=PostgresEvents(database),
            history=PostgresHistory(database),
            requests=PostgresRequests(database),
            ledger=PostgresLedger(database),
            grants=PostgresGrants(database),
            secrets=PostgresSecrets(database),
            audit=PostgresAudit(database),
            users=PostgresUsers(database),
        )

    async def load(self, conversation_id: str) -> State:
        state = await self._database.record(State, _LOAD, {"id": conversation_id})
        if state is None:
            raise NotFound("There is no such conversation.")
        return state

    async def load_by_request(self, request_id: str) -> State | None:
        return await self._database.record(State, _LOAD_BY_REQUEST, {"id": request_id})

    async def commit(self, tx: Transaction) -> bool:
        tx.add_webhooks(self._committer.webhook_urls)
        try:
            return await self._committer.commit(
                tx.conversation, tx.records, tx.events, tx.run_events
            )
        except sa.exc.IntegrityError as error:
            # These keys span conversations, so no version guards them.
            if "requests_by_idempotency_key" in str(error.orig):
                return False
            if "grant_uses" in str(error.orig):
                raise GrantMovedOn from None
            raise

    async def add_conversation(self, conversation: Conversation) -> None:
        statement = insert(conversations).values(conversation.model_dump())
        await self._database.rows(statement.on_conflict_do_nothing())

    async def revoke(self, record: Grant | SavedSecret, entry: AuditEntry) -> None:
        async with self._database.transaction() as connection:
            deleted = await connection.execute(
                TABLES[type(record)].delete().filter_by(id=record.id)
            )
            if deleted.rowcount:
                await connection.execute(audit.insert(), entry.model_dump())

    async def overdue(self, before: datetime, limit: int) -> list[Overdue]:
        answered = sa.select(requests.c.id).filter_by(
            conversation_id=conversations.c.id, status="answered"
        )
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

    async def postpone(self, overdue: Overdue, until: datetime) -> None:
        await self._database.rows(
            conversations.update()
            .filter_by(id=overdue.conversation_id, wake_at=overdue.wake_at)
            .values(wake_at=until)
        )
