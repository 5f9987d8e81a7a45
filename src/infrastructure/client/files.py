"""The files that a caller hands over to be uploaded."""

import asyncio
import os
from pathlib import Path

from ...domain.attachments import MAX_BYTES_PER_MESSAGE, Attachment, AttachmentView
from ...domain.errors import FileTooLarge
from ...domain.text import well_formed
from .transport import APIError

# Text is a path.
Uploadable = str | os.PathLike[str] | Attachment
Attachable = Uploadable | AttachmentView


async def form_part(file: Uploadable) -> tuple[str, bytes, str | None]:
    if not isinstance(file, Attachment):
        file = await asyncio.to_thread(_read, Path(file))
    # A part with no name is not a file. The server replaces this one with a name of its own.
    return well_formed(file.name or "."), file.data, file.media_type


def _read(path: Path) -> Attachment:
    """No message could take more, so a video that is named by mistake is not read to its end."""
    with path.open("rb") as opened:
        data = opened.read(MAX_BYTES_PER_MESSAGE + 1)
    if len(data) > MAX_BYTES_PER_MESSAGE:
        why = f"is too large: a message's files may have {MAX_BYTES_PER_MESSAGE:,} bytes in all."
        raise APIError(413, {"code": FileTooLarge.code, "detail": f"{path.name} {why}"})
    return Attachment(data, name=path.name)
