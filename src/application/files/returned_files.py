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

# As in `{"files": [file]}`.
_DEPTH = 2
_CODECS = ("utf-8", "utf-16-le", "utf-16-be")


async def with_files_kept(attempt: Attempt, value: Any) -> tuple[Any, list[AttachmentView]]:
    """The value with words in place of each file, and those files that could be stored."""
    kept: list[AttachmentView] = []
    said = await _with_words(attempt, value, kept, _DEPTH)
    is_prose = said is not value and isinstance(said, list) and all(type(s) is str for s in said)
    return "\n".join(said) if is_prose else said, kept


async def _with_words(attempt: Attempt, value: Any, kept: list[AttachmentView], depth: int) -> Any:
    if isinstance(value, File):
        return await _kept(attempt, value, kept)
    if not _holds_a_file(value, depth):
        return value
    said = [await _with_words(attempt, item, kept, depth - 1) for item in _items_of(value)]
    return dict(zip(value, said, strict=True)) if isinstance(value, dict) else said


def _holds_a_file(value: Any, depth: int) -> bool:
    items = _items_of(value) if depth else ()
    return any(isinstance(item, File) or _holds_a_file(item, depth - 1) for item in items)


def _items_of(value: Any) -> Iterable[Any]:
    if isinstance(value, dict):
        return value.values()
    return value if isinstance(value, list | tuple) else ()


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
    if not blanker.secrets:
        return file
    blanked = blanker.text(file.text) if file.charset else None
    # A text in two encodings at once may hold one that its own does not show.
    left = blanked.encode(file.charset, "replace") if blanked and file.charset else file.data
    spellings = (spelling for secret in blanker.secrets for spelling in spellings_of(secret))
    if any(text.encode(codec, "replace") in left for text in spellings for codec in _CODECS):
        raise UnsupportedFile("it holds a secret")
    if blanked is None or blanked == file.text:
        return file
    given = Attachment(blanked, file.media_type, file.name)
    return new_file(conversation_id, given, findings_on(given))
