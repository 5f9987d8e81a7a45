"""The `Store` port on PostgreSQL."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from datetime import datetime

from sqlalchemy.dialects.postgresql import insert
from sqlalchemy.exc import IntegrityError

from ...application.ports import Overdue
from ...application.transaction import State, Transaction
from ...domain.audit import AuditEntry
from ...domain.conversations import Conversation
from ...domain.errors import Conflict, NotFound
from ...domain.events import Event
from ...domain.grants import Grant
from ...domain.records import JsonObject, utcnow
from ...domain.secrets import SavedSecret
from ...domain.users import User
from .conversation_sql import LOAD, LOAD_BY_REQUEST, TABLES, commit_statement
from .database import Database
from .reader import PostgresReader
from .tables import audit, conversations, sessions, tokens, users

Announce = Callable[[Conversation, Sequence[Event]], None]


class PostgresStore:
    def __init__(
        self, database: Database, announce: Announce | None = None, webhook_urls: Sequence[str] = ()
    ) -> None:
        self._database = database
        self._announce = announce
        self._webhook_urls = webhook_urls
        self.read = PostgresReader(database)

    async def load(self, conversation_id: str) -> State:
        state = await self._database.record(State, LOAD, {"id": conversation_id})
        if state is None:
            raise NotFound("There is no such conversation.")
        return state

    async def load_by_request(self, request_id: str) -> State | None:
        return await self._database.record(State, LOAD_BY_REQUEST, {"id": request_id})

    async def commit(self, tx: Transaction) -> bool:
        tx.add_webhooks(self._webhook_urls)
        has_won = bool(await self._database.rows(*commit_statement(tx)))
        # Only now, so that nobody hears of a thing that was then rolled back.
        if has_won and tx.events and self._announce:
            self._announce(tx.conversation, tx.events)
        return has_won

    async def add_conversation(self, conversation: Conversation) -> None:
        statement = insert(conversations).values(conversation.model_dump())
        await self._database.rows(statement.on_conflict_do_nothing())

    async def add_user(self, user: User, token_hash: str) -> bool:
        statement = (
            insert(users).values(user.model_dump()).on_conflict_do_nothing(users.primary_key)
        )
        with _one_user_for_each_slack_id():
            async with self._database.transaction() as connection:
                if not (await connection.execute(statement)).rowcount:
                    return False
                await connection.execute(
                    tokens.insert().values(
                        hash=token_hash,
                        tenant=user.tenant,
                        user_name=user.name,
                        created_at=utcnow(),
                    )
                )
        return True

    async def keep_user(self, user: User) -> None:
        statement = insert(users).values(user.model_dump())
        changes = user.model_dump(include={"groups", "admin", "slack_id"}, exclude_none=True)
        with _one_user_for_each_slack_id():
            await self._database.rows(
                statement.on_conflict_do_update(users.primary_key, set_=changes)
            )

    async def update_user(self, tenant: str, name: str, changes: JsonObject) -> bool:
        statement = users.update().filter_by(tenant=tenant, name=name).values(changes)
        with _one_user_for_each_slack_id():
            return bool(await self._database.rows(statement.returning(users.c.name)))

    async def revoke(self, record: Grant | SavedSecret, entry: AuditEntry) -> None:
        async with self._database.transaction() as connection:
            deleted = await connection.execute(
                TABLES[type(record)].delete().filter_by(id=record.id)
            )
            if deleted.rowcount:
                await connection.execute(audit.insert(), entry.model_dump())

    async def add_session(self, session_hash: str, token_hash: str, until: datetime) -> None:
        async with self._database.transaction() as connection:
            await connection.execute(sessions.delete().where(sessions.c.expires_at < utcnow()))
            await connection.execute(
                sessions.insert().values(hash=session_hash, token_hash=token_hash, expires_at=until)
            )

    async def remove_session(self, session_hash: str) -> None:
        await self._database.rows(sessions.delete().filter_by(hash=session_hash))

    async def postpone(self, overdue: Overdue, until: datetime) -> None:
        await self._database.rows(
            conversations.update()
            .filter_by(id=overdue.conversation_id, wake_at=overdue.wake_at)
            .values(wake_at=until)
        )


@contextmanager
def _one_user_for_each_slack_id() -> Iterator[None]:
    try:
        yield
    except IntegrityError:
        raise Conflict("Another user of this tenant already has that Slack id.") from None
