"""A conversation's files. They never change, so they are stored outside its commits."""

from collections.abc import Collection
from typing import Protocol

from ...domain.attachments import AttachmentView, StoredFile


class Attachments(Protocol):
    async def add(self, file: StoredFile, room_bytes: int) -> bool:
        """False if its conversation's files would take more. Raises `NotFound` if that is gone."""

    async def described(
        self, conversation_id: str, ids: Collection[str]
    ) -> list[AttachmentView]: ...

    async def get(self, conversation_id: str, attachment_id: str) -> StoredFile | None: ...
