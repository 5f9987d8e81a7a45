"""The files that a tool returns. It has done its work, so no fault of a file fails the call."""

from collections.abc import Iterable
from functools import partial
from typing import Any

from ...domain.attachments import MAX_FILES_PER_MESSAGE, Attachment, AttachmentView, StoredFile
from ...domain.errors import FileTooLarge, UnsupportedFile
from ...domain.secrets import Blanker
from ...domain.spellings import spellings_of
from ..isolation.child_pool import off_the_loop
from ..pause.attempt import Attempt
from ..retries import with_retries
from .new_files import findings_on, new_file

# One that has been stored already stands for itself.
File = Attachment | AttachmentView


async def with_files_kept(attempt: Attempt, value: Any) -> tuple[Any, list[AttachmentView]]:
    """The value with words in place of each file, and those files that could be stored."""
    items = value if isinstance(value, list | tuple) else [value]
    items = list(value.values()) if isinstance(value, dict) else items
    if not any(isinstance(item, File) for item in items):
        return value, []
    kept: list[AttachmentView] = []
    said = [await _kept(attempt, item, kept) if isinstance(item, File) else item for item in items]
    if isinstance(value, dict):
        return dict(zip(value, said, strict=True)), kept
    return "\n".join(said) if all(isinstance(item, str) for item in said) else said, kept


async def _kept(attempt: Attempt, file: File, kept: list[AttachmentView]) -> str:
    view = (
        await stored_or_why_not(attempt, file, len(kept)) if isinstance(file, Attachment) else file
    )
    if isinstance(view, str):
        return view
    kept.append(view)
    return f"[The file {view.name} ({view.media_type}, {view.size:,} bytes) is attached.]"


async def stored_or_why_not(attempt: Attempt, file: Attachment, ahead: int) -> AttachmentView | str:
    """`ahead` is how many the call has stored already."""
    try:
        if ahead >= MAX_FILES_PER_MESSAGE:
            raise FileTooLarge(f"a call may return up to {MAX_FILES_PER_MESSAGE} files")
        return await _stored(attempt, file)
    except (FileTooLarge, UnsupportedFile) as error:
        return f"[The file {file.name or 'with no name'} was left out: {error}.]"


async def _stored(attempt: Attempt, given: Attachment) -> AttachmentView:
    lease, limits = attempt.lease, attempt.limits
    if len(given.data) > (most := limits.max_attachment_bytes):
        raise FileTooLarge(f"it is over {most:,} bytes (SAYSO_MAX_ATTACHMENT_BYTES)")
    make = partial(_without_secrets, lease.conversation.id, given, attempt.blanker.secrets)
    file = await with_retries(partial(off_the_loop, make))
    room = limits.max_attachment_bytes_per_conversation
    if not await with_retries(partial(lease.attachments.add, file, room)):
        raise FileTooLarge(
            "the conversation has no room (SAYSO_MAX_ATTACHMENT_BYTES_PER_CONVERSATION)"
        )
    return file.view()


def _without_secrets(conversation_id: str, given: Attachment, secrets: Iterable[str]) -> StoredFile:
    """Text is blanked. Any other file would be broken by that, and so is not kept."""
    # One of its own, since this is another thread.
    blanker = Blanker()
    blanker.learn(secrets)
    name, media_type = (text and blanker.text(text) for text in (given.name, given.media_type))
    given = Attachment(given.data, media_type, name)
    file = new_file(conversation_id, given, findings_on(given))
    if blanker.secrets and file.charset and (blanked := blanker.text(file.text)) != file.text:
        given = Attachment(blanked, file.media_type, file.name)
        return new_file(conversation_id, given, findings_on(given))
    spellings = (spelling for secret in blanker.secrets for spelling in spellings_of(secret))
    needles = (s.encode(codec, "replace") for s in spellings for codec in ("utf-8", "utf-16-le"))
    if not file.charset and any(needle in file.data for needle in needles):
        raise UnsupportedFile("it holds a secret")
    return file
