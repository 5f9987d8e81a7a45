"""The `Attachments` port on PostgreSQL."""

from collections.abc import Collection

import sqlalchemy as sa
from sqlalchemy.dialects.postgresql import insert

from ...domain.attachments import AttachmentView, StoredFile
from ...domain.errors import NotFound
from .database import Database
from .queries import any_of
from .tables import attachments

# What each file counts as at least, so that there is a limit to how many there are too.
_LEAST_BYTES = 50_000


class PostgresAttachments:
    def __init__(self, database: Database) -> None:
        self._database = database

    async def add(self, file: StoredFile, room_bytes: int) -> bool:
        taken = sa.func.coalesce(sa.func.sum(sa.func.greatest(attachments.c.size, _LEAST_BYTES)), 0)
        [others] = await self._database.rows(
            sa.select(taken.label("bytes")).where(
                attachments.c.conversation_id == file.conversation_id, attachments.c.id != file.id
            )
        )
        if others["bytes"] + file.size > room_bytes:
            return False
        try:
            await self._database.rows(insert(attachments).on_conflict_do_nothing(), dict(file))
        except sa.exc.IntegrityError:
            raise NotFound("There is no such conversation.") from None
        return True

    async def described(self, conversation_id: str, ids: Collection[str]) -> list[AttachmentView]:
        query = sa.select(*(attachments.c[name] for name in AttachmentView.model_fields)).where(
            attachments.c.conversation_id == conversation_id, attachments.c.id == any_of(ids)
        )
        return await self._database.records(AttachmentView, query)

    async def get(self, conversation_id: str, attachment_id: str) -> StoredFile | None:
        query = sa.select(attachments).filter_by(conversation_id=conversation_id, id=attachment_id)
        return await self._database.record(StoredFile, query)
