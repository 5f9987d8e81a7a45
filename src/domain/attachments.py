"""Files in a conversation. Each is stored once, and everything else holds only its description."""

import mimetypes
import re
from datetime import datetime
from typing import Literal

from pydantic import Field

from .records import JsonObject, Record, absent_if_none
from .text import well_formed

FileKind = Literal["image", "pdf", "text"]

MAX_FILES_PER_MESSAGE = 20
# Together, in a message and in a model call. Encoded, they must fit a request of 32 MB.
MAX_BYTES_PER_MESSAGE = 20 * 2**20

_MAX_NAME_CHARS = 200
# Controls, and the marks with which `exe.txt` can be made to read backwards.
_UNPRINTABLE = re.compile("[\x00-\x1f\x7f-\x9f\u200e\u200f\u2028-\u202e\u2066-\u2069]")


class Attachment:
    """A file for a tool to return, alone or in a list with text.

    Args:
        data: Its bytes, or its text.
        media_type: Such as "text/csv". An image or a PDF is known by its content.
        name: What the model and the chat call it.
    """

    def __init__(
        self, data: bytes | str, media_type: str | None = None, name: str | None = None
    ) -> None:
        if not isinstance(data, str | bytes | bytearray | memoryview):
            raise TypeError(f"Attachment takes bytes or text, not {type(data).__name__}.")
        if not all(isinstance(given, str | None) for given in (media_type, name)):
            raise TypeError("An Attachment's media_type and name must be text.")
        self.data: bytes = well_formed(data).encode() if isinstance(data, str) else bytes(data)
        self.media_type = media_type
        self.name = name

    def __repr__(self) -> str:
        return f"Attachment(<{len(self.data)} bytes>, {self.media_type!r}, {self.name!r})"


class AttachmentView(Record):
    """A file as clients see it."""

    id: str
    name: str
    media_type: str
    size: int = Field(description="In bytes.")
    kind: FileKind | None = Field(description="By its content. Null for any other file.")
    tokens: int = Field(description="Roughly what it takes of a model's context.")
    unfit: str | None = absent_if_none("Why no model is shown it. Only a tool's file can be.")

    def block(self) -> JsonObject:
        """As it stands in a message."""
        return {"type": "attachment", **self.model_dump(include=set(AttachmentView.model_fields))}


class StoredFile(AttachmentView):
    conversation_id: str
    # Of a text file.
    charset: str | None
    data: bytes = Field(repr=False)
    created_at: datetime

    @property
    def text(self) -> str:
        """The same whichever encoding and line ends it was saved with."""
        assert self.charset
        return re.sub(r"\r\n?", "\n", self.data.decode(self.charset).removeprefix("\ufeff"))

    def view(self) -> AttachmentView:
        return AttachmentView(**dict(self))


def files_in(content: list[JsonObject]) -> list[JsonObject]:
    return [block for block in content if block["type"] == "attachment"]


def file_name(given: str | None, media_type: str) -> str:
    """Without its folders, and safe to show."""
    name = _UNPRINTABLE.sub("", re.split(r"[/\\]", well_formed(given or ""))[-1]).strip()
    if not name.strip("."):
        return f"file{mimetypes.guess_extension(media_type) or ''}"
    return name if len(name) <= _MAX_NAME_CHARS else f"{name[: _MAX_NAME_CHARS - 21]}…{name[-20:]}"
