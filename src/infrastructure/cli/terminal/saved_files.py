"""Finds a conversation's files and saves them. Their names are other people's text."""

import itertools
import re
from collections.abc import AsyncGenerator
from contextlib import aclosing
from pathlib import Path

import click

from ....domain.attachments import AttachmentView, file_name, files_in
from ....domain.events import Event
from ...client.client import Client
from ..screen import inert, one_line

# A file system allows 255 bytes, and a number may be added.
_STEM_BYTES, _SUFFIX_BYTES = 200, 40


def described(file: AttachmentView) -> str:
    return f"{one_line(file.name)} ({file.media_type}, {file.size:,} bytes)"


async def files_of(client: Client, conversation_id: str) -> list[AttachmentView]:
    """The oldest first, with those of its sub-agents."""
    messages = await client.messages(conversation_id)
    for sub_turn in await client.sub_turns(conversation_id):
        messages += await client.sub_turn_messages(conversation_id, sub_turn.id)
    messages.sort(key=lambda message: message.created_at)
    return [AttachmentView(**block) for message in messages for block in files_in(message.content)]


async def save(client: Client, conversation_id: str, file: AttachmentView, folder: Path) -> None:
    data = await client.download(conversation_id, file)
    path = write_new(folder, file_name(file.name, file.media_type), data)
    # Standard output may be JSON.
    click.echo(inert(f"Saved {path}"), err=True)


async def saving_files(
    client: Client, conversation_id: str, events: AsyncGenerator[Event], folder: Path
) -> AsyncGenerator[Event]:
    """The same events. Each file that a tool returns is saved once its event has been shown."""
    async with aclosing(events):
        async for event in events:
            yield event
            if event.bare_type == "tool.finished":
                for file in event.data.get("attachments", []):
                    await save(client, conversation_id, AttachmentView(**file), folder)


def write_new(folder: Path, name: str, data: bytes) -> Path:
    """Directly in `folder`, and under a name that nothing there has, not even a link."""
    plain = "".join(mark if mark.isprintable() and mark not in "/\\" else "_" for mark in name)
    # A hidden file, such as `.envrc`, may be run unseen, and `-rf` would pass for an option.
    wanted = Path(re.sub(r"^[.-]", "_", plain) or "file")
    stem, suffix = _cut(wanted.stem, _STEM_BYTES), _cut(wanted.suffix, _SUFFIX_BYTES)
    for number in itertools.count(1):
        path = folder / (f"{stem}{suffix}" if number == 1 else f"{stem}-{number}{suffix}")
        try:
            opened = path.open("xb")
        except FileExistsError:
            continue
        break
    try:
        with opened:
            opened.write(data)
    except OSError as error:
        path.unlink()
        raise OSError(error.errno, error.strerror, str(path)) from None
    return path


def _cut(text: str, size: int) -> str:
    return text.encode()[:size].decode(errors="ignore")
