"""Makes a record to store of a file that has come from a person or a tool."""

import hashlib
import mimetypes
import re

from ...domain.attachments import Attachment, StoredFile, file_name
from ...domain.records import digest, utcnow
from ..isolation.child_pool import Budget, TooCostly
from .inspection import Findings, inspected

_MAX_SECONDS = 5
_MEDIA_TYPE = re.compile(r"\s*([\w.+-]{1,100}/[\w.+-]{1,100})\s*(?:;|$)", re.ASCII)
_CHARSET = re.compile(r';\s*charset="?([\w-]{1,40})', re.ASCII | re.IGNORECASE)
_UNKNOWN = "application/octet-stream"


def findings_on(given: Attachment) -> Findings:
    """Blocks."""
    charset = _CHARSET.search(given.media_type or "")
    try:
        return Budget(_MAX_SECONDS).run(inspected, given.data, charset[1] if charset else None)
    except TooCostly as limit:
        return Findings(None, unfit=f"reading it {limit}")


def new_file(conversation_id: str, given: Attachment, found: Findings) -> StoredFile:
    """Its id is made of what it holds, so the same file is stored once however often it comes."""
    media_type = found.media_type or _declared_type(given, found)
    name = file_name(given.name, media_type)
    content = hashlib.sha256(given.data).hexdigest()
    return StoredFile(
        id=f"file_{digest([conversation_id, name, media_type, found.charset, content])}",
        conversation_id=conversation_id,
        name=name,
        media_type=media_type,
        size=len(given.data),
        kind=found.kind,
        tokens=found.tokens,
        unfit=found.unfit,
        charset=found.charset,
        data=given.data,
        created_at=utcnow(),
    )


def _declared_type(given: Attachment, found: Findings) -> str:
    match = _MEDIA_TYPE.match(given.media_type or "")
    declared = match[1].lower() if match else _UNKNOWN
    if declared == _UNKNOWN:
        declared = mimetypes.guess_type(file_name(given.name, _UNKNOWN))[0] or _UNKNOWN
    # These would have been known by their content.
    is_false = re.fullmatch(r"image/(png|jpeg|gif|webp)|application/pdf", declared)
    if is_false or declared == _UNKNOWN:
        return "text/plain" if found.kind == "text" else _UNKNOWN
    return declared
