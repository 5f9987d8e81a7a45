"""Between the transcript's blocks and what both of OpenAI's APIs have in common."""

import hashlib
import json
import re
from collections.abc import Sequence

from ....application.ports.model import Reply
from ....domain.conversations import Usage
from ....domain.records import JsonObject, new_id
from ....domain.text import whole_object
from ....domain.transcript import text_block

_LONGEST_ID = 40
_RANDOM_ENDING = re.compile(r"(?:[\w-]*[_-])?((?=[A-Za-z]*\d)[A-Za-z\d]{16,})", re.ASCII)
_FAILED = "The call failed."


class ReplyBuilder:
    def __init__(self) -> None:
        self._content: list[JsonObject] = []
        self._incomplete: list[int] = []

    def add_text(self, text: str) -> bool:
        """Whether it was added. The transcript keeps no blank text."""
        if text.strip():
            self._content.append(text_block(text))
        return bool(text.strip())

    def add_call(self, servers_id: str, name: str, arguments: str) -> str:
        """Returns the id that the call has from now on."""
        # Servers send no text at all for a tool without parameters.
        given = whole_object(arguments) if arguments.strip() else {}
        if given is None:
            self._incomplete.append(len(self._content))
        # A name that the model made up goes back with every later request, and must not spoil it.
        name = re.sub(r"[^\w-]", "_", name, flags=re.ASCII)[:128] or "unnamed"
        call_id = servers_id if _looks_unique(servers_id, name) else new_id("call")
        self._content.append(
            {"type": "tool_use", "id": call_id, "name": name, "input": given or {}}
        )
        return call_id

    def build(self, thinking: JsonObject | None, stop_reason: str | None, usage: Usage) -> Reply:
        """`stop_reason` is `None` if the model ended of its own accord."""
        first = [thinking] if thinking else []
        has_calls = any(block["type"] == "tool_use" for block in self._content)
        return Reply(
            content=[*first, *self._content],
            stop_reason=stop_reason or ("tool_use" if has_calls else "end_turn"),
            usage=usage,
            incomplete=[len(first) + position for position in self._incomplete],
        )


class CallIds:
    """The ids under which one request shows its calls."""

    def __init__(self, *, nine_characters: bool = False) -> None:
        self._nine_characters = nine_characters
        self._shown: dict[str, str] = {}
        self._taken: set[str] = set()

    def of_call(self, ours: str, servers_own: str | None) -> str:
        """A server gets its own id back, unless it has used that one before."""
        shown = servers_own if servers_own and servers_own not in self._taken else ours
        if self._nine_characters and not re.fullmatch(r"[A-Za-z0-9]{9}", shown):
            shown = hashlib.sha256(ours.encode()).hexdigest()[:9]
        elif shown != servers_own and len(shown) > _LONGEST_ID:
            shown = hashlib.sha256(ours.encode()).hexdigest()[:_LONGEST_ID]
        self._shown[ours] = shown
        self._taken.add(shown)
        return shown

    def of_result(self, result: JsonObject) -> str:
        return self._shown[result["tool_use_id"]]


def arguments_of(use: JsonObject) -> str:
    return json.dumps(use["input"], ensure_ascii=False)


def blocks_of(result: JsonObject) -> list[JsonObject]:
    """Neither API has a flag for a failed call, so the result says it."""
    content = result["content"]
    blocks = [text_block(content)] if isinstance(content, str) else content
    return [text_block(_FAILED), *blocks] if result.get("is_error") else blocks


def text_in(blocks: Sequence[JsonObject]) -> str:
    return "\n\n".join(block["text"] for block in blocks if block["type"] == "text")


def is_all_text(blocks: Sequence[JsonObject]) -> bool:
    return all(block["type"] == "text" for block in blocks)


def data_url(block: JsonObject) -> str:
    return f"data:{block['source']['media_type']};base64,{block['source']['data']}"


def file_of(document: JsonObject) -> JsonObject:
    """OpenAI goes by the name's ending."""
    name = document.get("title") or "document"
    filename = f"{re.sub(r'(?i)[.]pdf$', '', name)}.pdf"
    return {"filename": filename, "file_data": data_url(document)}


def function_of(tool: JsonObject) -> JsonObject:
    described = {"description": tool["description"]} if tool.get("description") else {}
    # OpenAI refuses the schema of an object that has no `properties`.
    schema = tool["input_schema"] | {"properties": tool["input_schema"].get("properties", {})}
    return {"name": tool["name"], **described, "parameters": schema}


def usage_of(whole_input: int, output: int, *, read: int, written: int) -> Usage:
    """OpenAI counts cached tokens as input, and Anthropic beside it."""
    return Usage(
        input_tokens=max(whole_input - read - written, 0),
        output_tokens=output,
        cache_read_input_tokens=read,
        cache_creation_input_tokens=written,
    )


def _looks_unique(call_id: str, name: str) -> bool:
    """Some servers count their calls from 0 in each reply, and a repeated id would not run."""
    match = _RANDOM_ENDING.fullmatch(call_id)
    if not match or len(call_id) > _LONGEST_ID:
        return False
    return len(set(match[1])) >= 8 and not re.search(rf"{re.escape(name)}\d+$", call_id)
