"""The files that people attach to their messages. One that cannot be used is refused at once."""

from collections.abc import Sequence
from dataclasses import dataclass

from ...domain.attachments import (
    MAX_BYTES_PER_MESSAGE,
    Attachment,
    AttachmentView,
    StoredFile,
)
from ...domain.errors import FileTooLarge, InvalidInput, NotFound, UnsupportedFile
from ...domain.users import User
from ..agents.agents import Agent, App
from ..files.new_files import findings_on, new_file
from ..isolation.child_pool import off_the_loop
from ..limits import Limits
from ..ports.storage.store import Store
from ..ports.storage.transaction import Transaction
from .access import check_access


@dataclass(frozen=True)
class Uploads:
    app: App
    store: Store
    limits: Limits

    async def add(self, user: User, conversation_id: str, given: Attachment) -> AttachmentView:
        tx = Transaction(await self.store.load(conversation_id))
        check_access(tx, user)
        tx.driver.check_allows("send")
        if len(given.data) > self.limits.max_attachment_bytes:
            raise self.too_large()
        found = await off_the_loop(findings_on, given)
        file = await off_the_loop(new_file, conversation_id, given, found)
        if found.is_too_large:
            raise FileTooLarge(f"{file.name} is too large: {found.unfit}.")
        _check_taken([file], self.app.agents.get(tx.conversation.agent))
        room = self.limits.max_attachment_bytes_per_conversation
        if not await self.store.attachments.add(file, room):
            raise FileTooLarge(
                f"This conversation's files would be over {room:,} bytes "
                "(SAYSO_MAX_ATTACHMENT_BYTES_PER_CONVERSATION). Start another."
            )
        return file.view()

    def too_large(self) -> FileTooLarge:
        most = self.limits.max_attachment_bytes
        return FileTooLarge(f"A file may have up to {most:,} bytes (SAYSO_MAX_ATTACHMENT_BYTES).")

    async def get(self, conversation_id: str, attachment_id: str) -> StoredFile:
        """The caller has checked that the user may see the conversation."""
        file = await self.store.attachments.get(conversation_id, attachment_id)
        if file is None:
            raise NotFound("This conversation has no such file.")
        return file

    async def for_a_message(self, tx: Transaction, ids: Sequence[str]) -> list[AttachmentView]:
        stored = await self.store.attachments.described(tx.conversation.id, ids) if ids else []
        by_id = {file.id: file for file in stored}
        for place, wanted in enumerate(ids):
            if wanted not in by_id:
                raise InvalidInput.at(f"attachments.{place}", "this conversation has no such file")
        files = [by_id[wanted] for wanted in dict.fromkeys(ids)]
        if sum(file.size for file in files) > MAX_BYTES_PER_MESSAGE:
            raise FileTooLarge(
                f"A message's files may have {MAX_BYTES_PER_MESSAGE:,} bytes in all."
            )
        _check_taken(files, self.app.agents.get(tx.conversation.agent))
        return files


def _check_taken(files: Sequence[AttachmentView], agent: Agent | None) -> None:
    for file in files:
        if file.unfit:
            raise UnsupportedFile(f"{file.name} cannot be sent: {file.unfit}.")
        if agent and file.kind not in agent.accepts:
            raise UnsupportedFile(
                f"{file.name} cannot be sent: the model of {agent.name} takes no {file.kind} "
                f"files. It takes: {', '.join(agent.accepts) or 'none'}."
            )
    tokens = sum(file.tokens for file in files)
    if agent and agent.context_tokens and tokens > agent.context_tokens:
        raise FileTooLarge(
            f"That is about {tokens:,} tokens, and the context of {agent.name} holds "
            f"{agent.context_tokens:,}."
        )
