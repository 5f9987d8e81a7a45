"""The files among a message's parts, on their way in and out."""

import base64
from collections.abc import Sequence
from urllib.parse import unquote_to_bytes

import ag_ui.core as ag

from ....domain.attachments import Attachment, StoredFile
from ....domain.errors import InvalidInput
from ....domain.records import Name

# In a whole thread, as base64. A client sends them all again with every run, and gives up on an
# event of 10 MB.
MAX_INLINE_CHARS = 4 * 2**20

Content = str | Sequence[ag.ContentPart]
_FilePart = ag.ImagePart | ag.AudioPart | ag.VideoPart | ag.DocumentPart
# Or the id of one that has been uploaded.
File = Attachment | Name


def text_of(content: Content) -> str:
    if isinstance(content, str):
        return content
    return "\n".join(part.text for part in content if isinstance(part, ag.TextPart))


def files_of(content: Content) -> list[File]:
    parts = () if isinstance(content, str) else content
    return [_file_in(part) for part in parts if not isinstance(part, ag.TextPart)]


def part_for(file: StoredFile) -> ag.ContentPart:
    source = ag.DataSource(value=base64.b64encode(file.data).decode(), mime_type=file.media_type)
    kind = ag.ImagePart if file.kind == "image" else ag.DocumentPart
    return kind(source=source, metadata={"filename": file.name})


def part_naming(file_name: str | None) -> ag.TextPart:
    return ag.TextPart(text=f"[{file_name or 'A file'}]")


def name_older_files(messages: Sequence[ag.Message]) -> bool:
    """Puts its name in place of each file that is over the limit. Says whether there was any."""
    room, has_named = MAX_INLINE_CHARS, False
    for message in reversed(messages):
        parts = message.content if isinstance(message.content, list) else []
        for place, part in enumerate(parts):
            if isinstance(part, ag.TextPart):
                continue
            if len(part.source.value) <= room:
                room -= len(part.source.value)
            else:
                parts[place], has_named = part_naming(_name_of(part)), True
    return has_named


def _name_of(part: _FilePart) -> str | None:
    name = part.metadata.get("filename") if isinstance(part.metadata, dict) else None
    return name if isinstance(name, str) else None


def _file_in(part: _FilePart) -> File:
    source = part.source
    if isinstance(source, ag.FileSource):
        if not (source.value.isidentifier() and source.value.startswith("file_")):
            raise InvalidInput.at("messages.content.source", "is not the id of an uploaded file")
        return source.value
    if source.value[:5].lower() == "data:":
        header, _, data = source.value[5:].partition(",")
        content = _decoded(data) if header.endswith(";base64") else unquote_to_bytes(data)
        return Attachment(content, source.mime_type or header, _name_of(part))
    if isinstance(source, ag.UrlSource):
        raise InvalidInput.at("messages.content.source", "Sayso fetches no URL. Send the data")
    return Attachment(_decoded(source.value), source.mime_type, _name_of(part))


def _decoded(data: str) -> bytes:
    try:
        return base64.b64decode("".join(data.split()), validate=True)
    except ValueError:
        raise InvalidInput.at("messages.content.source", "is not base64") from None
