"""Which files the model is shown, and their content in place of their descriptions."""

import asyncio
import base64
import html
from collections.abc import Collection, Sequence
from functools import partial

from ...domain.attachments import (
    MAX_BYTES_PER_MESSAGE,
    MAX_FILES_PER_MESSAGE,
    FileKind,
    files_in,
)
from ...domain.records import JsonObject
from ...domain.summaries import Summary
from ...domain.transcript import Message, in_turn_order, text_block
from ...domain.window import Window, file_key
from ..retries import with_retries
from ..state.lease import Lease

_NO_ROOM = "newer files have taken its place"


class ShownFiles:
    """For one model call in `turn`."""

    def __init__(
        self, window: Window, transcript: Sequence[Message], summary: Summary | None, turn: int
    ) -> None:
        self._window, self._transcript, self._turn = window, transcript, turn
        self._files = [
            (message, block)
            for message in in_turn_order(m for m in transcript if files_in(m.content))
            if window.first_turn <= message.turn_number <= turn
            and message.turn_number not in window.set_aside
            and not (summary and summary.cut.covers(message))
            for block in files_in(message.content)
            if not block.get("unfit") and file_key(message, block) not in window.left_out
        ]

    def within_limits(self, accepts: Collection[FileKind]) -> Window:
        """Less the kinds that the model does not take, and the oldest of too many."""
        left_out, count, size = {}, 0, 0
        for message, block in reversed(self._files):
            if block["kind"] not in accepts:
                left_out[file_key(message, block)] = f"this model takes no {block['kind']} files"
            elif block["kind"] != "text":
                count, size = count + 1, size + block["size"]
                if count > MAX_FILES_PER_MESSAGE or size > MAX_BYTES_PER_MESSAGE:
                    left_out[file_key(message, block)] = _NO_ROOM
        return self._window.without_files(left_out, self._transcript) if left_out else self._window

    def without_suspects(self) -> Window | None:
        """For a call that was rejected: first those that no reply has followed, then the others.

        Never those of this turn's own message. Its sender must hear that they cannot be used.
        """
        suspects = [
            (message, block)
            for message, block in self._files
            if block["kind"] != "text"
            and (message.turn_number, message.role) != (self._turn, "user")
        ]
        replies = [(m.turn_number, m.number) for m in self._transcript if m.role == "assistant"]
        last_reply = max(replies, default=(0, 0))
        new = [(m, block) for m, block in suspects if (m.turn_number, m.number) > last_reply]
        keys = [file_key(message, block) for message, block in new or suspects]
        if not keys:
            return None
        left_out = dict.fromkeys(keys, "the model's API refused it")
        return self._window.without_files(left_out, self._transcript)


async def with_contents(messages: Sequence[JsonObject], lease: Lease) -> list[JsonObject]:
    """In Anthropic's format throughout. A tool's files go into its result."""
    return [
        message | {"content": await _filled(message["content"], lease)}
        if files_in(message["content"])
        else message
        for message in messages
    ]


async def _filled(content: Sequence[JsonObject], lease: Lease) -> list[JsonObject]:
    blocks: list[JsonObject] = []
    results: dict[str, JsonObject] = {}
    for block in content:
        if block["type"] == "tool_result":
            blocks.append(results.setdefault(block["tool_use_id"], dict(block)))
        elif block["type"] != "attachment":
            blocks.append(block)
        elif result := results.get(block.get("tool_use_id", "")):
            result["content"] = _joined(result["content"], await content_of(block, lease))
        else:
            blocks += [text_block(f"[{block['name']}]")] * (block["kind"] == "image")
            blocks.append(await content_of(block, lease))
    return blocks


def _joined(said: str | list[JsonObject], block: JsonObject) -> str | list[JsonObject]:
    if isinstance(said, list):
        return [*said, block]
    return f"{said}\n{block['text']}" if block["type"] == "text" else [text_block(said), block]


async def content_of(block: JsonObject, lease: Lease) -> JsonObject:
    read = partial(lease.attachments.get, lease.conversation.id, block["id"])
    file = None if block.get("unfit") else await with_retries(read)
    if file is None:
        why = block.get("unfit", "it is no longer stored")
        return text_block(f"[You cannot see the file {block['name']}: {why}.]")
    if file.kind == "text":
        # Or the file could end its own part, and go on as its sender.
        text = file.text.replace("</file>", "<\\/file>")
        return text_block(f'<file name="{html.escape(file.name)}">\n{text}\n</file>')
    encoded = (await asyncio.to_thread(base64.b64encode, file.data)).decode()
    source = {"type": "base64", "media_type": file.media_type, "data": encoded}
    if file.kind == "image":
        return {"type": "image", "source": source}
    return {"type": "document", "title": file.name, "source": source}
