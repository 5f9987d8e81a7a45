"""Puts a Chat Completions stream together. Few servers cut it up as OpenAI does."""

import json
from dataclasses import dataclass, field

from ....application.ports.model import Listener, Reply
from ....domain.conversations import Usage
from ....domain.records import JsonObject
from ....domain.text import whole_object
from ..faults import fault_in
from ..signatures import thinking_block
from .blocks import ReplyBuilder, usage_of

_STOP_REASONS = {
    "length": "max_tokens",
    "model_length": "model_context_window_exceeded",
    "content_filter": "refusal",
}
_BROKEN_OFF = ("", "error", "abort", "insufficient_system_resource")
_REASONING_TEXTS = ("reasoning_content", "reasoning")
_REASONING_LISTS = ("reasoning_details", "thinking_blocks")
_GROWING = ("text", "summary", "thinking")
# Where Gemini signs a call: directly, and through LiteLLM.
_SIGNED = ("extra_content", "provider_specific_fields")


@dataclass
class _Call:
    index: int | None
    id: str = ""
    name: str = ""
    arguments: str = ""
    signed: JsonObject = field(default_factory=dict)

    def is_over_at(self, call_id: str, name: str, arguments: str) -> bool:
        """Gemini gives all its calls one index, or none. Others repeat the name in each piece."""
        if not (name and self.name):
            return False
        if call_id and self.id and call_id != self.id:
            return True
        return name != self.name or (
            not call_id and bool(arguments.strip()) and whole_object(self.arguments) is not None
        )


class Chunks:
    def __init__(self, on_text: Listener, on_thinking: Listener) -> None:
        self._on_text = on_text
        self._on_thinking = on_thinking
        self._text = self._thought = self._finish = ""
        self._has_refused = False
        self._calls: list[_Call] = []
        # The fields of the message that go back to the server as they came.
        self._reasoning: JsonObject = {}
        self._usage: JsonObject = {}

    def add(self, chunk: JsonObject) -> None:
        if chunk.get("object") == "error":
            raise fault_in(chunk)
        # A server that sends it more than once sends the total so far.
        self._usage = chunk.get("usage") or self._usage
        for choice in (chunk.get("choices") or [])[:1]:
            if choice.get("error"):
                raise fault_in(choice["error"])
            # Gemini adds its own reason after a colon.
            self._finish = (choice.get("finish_reason") or self._finish).partition(":")[0]
            delta = choice.get("delta") or {}
            self._has_refused |= bool(delta.get("refusal"))
            self._add_reasoning(delta)
            self._add_content(delta.get("content") or "")
            for piece in delta.get("tool_calls") or []:
                self._add_to_a_call(piece)

    def reply(self) -> Reply | None:
        if self._finish in _BROKEN_OFF:
            return None
        builder, calls = ReplyBuilder(), []
        builder.add_text(self._text)
        for call in self._calls:
            ours = builder.add_call(call.id, call.name, call.arguments)
            calls.append(call.signed | ({"id": call.id} if call.id not in ("", ours) else {}))
        thinking = None
        if self._thought or self._reasoning or any(calls):
            kept = {"message": self._reasoning, "calls": calls}
            thinking = thinking_block("openai-chat", self._thought, kept)
        stop_reason = "refusal" if self._has_refused else _STOP_REASONS.get(self._finish)
        return builder.build(thinking, stop_reason, _usage(self._usage))

    def _add_content(self, content: str | list[JsonObject]) -> None:
        """Mistral's reasoning models send a list of parts."""
        parts: list[JsonObject] = [{"text": content}] if isinstance(content, str) else content
        for part in parts:
            if part.get("type") == "thinking":
                self._think("".join(inner.get("text", "") for inner in part["thinking"]))
            elif text := part.get("text"):
                self._text += text
                self._on_text(text)

    def _think(self, piece: str) -> None:
        if piece:
            self._thought += piece
            self._on_thinking(piece)

    def _add_reasoning(self, delta: JsonObject) -> None:
        texts = {name: delta[name] for name in _REASONING_TEXTS if delta.get(name)}
        # Some send the same text under both names.
        self._think(next(iter(texts.values()), ""))
        for name, text in texts.items():
            self._reasoning[name] = self._reasoning.get(name, "") + text
        for name in _REASONING_LISTS:
            for piece in delta.get(name) or []:
                _join(self._reasoning.setdefault(name, []), piece)
        if delta.get("extra_content"):
            self._reasoning["extra_content"] = delta["extra_content"]

    def _add_to_a_call(self, piece: JsonObject) -> None:
        function, index = piece.get("function") or {}, piece.get("index")
        call_id, name = piece.get("id") or "", function.get("name") or ""
        given = function.get("arguments")
        arguments = given or "" if isinstance(given, str | None) else json.dumps(given)
        call = next((c for c in reversed(self._calls) if index in (None, c.index)), None)
        if call is None or call.is_over_at(call_id, name, arguments):
            self._calls.append(call := _Call(index))
        call.id, call.name = call.id or call_id, call.name or name
        call.arguments += arguments
        call.signed |= {key: piece[key] for key in _SIGNED if piece.get(key)}


def _join(blocks: list[JsonObject], piece: JsonObject) -> None:
    """A block of reasoning comes in pieces of text, and its signature ends it."""
    last = blocks[-1] if blocks else {}
    is_same = all(last.get(key) == piece.get(key) for key in ("type", "index"))
    if not (last and is_same) or last.get("signature") or piece.get("data"):
        blocks.append(dict(piece))
        return
    for key, value in piece.items():
        if value:
            last[key] = (last.get(key) or "") + value if key in _GROWING else value


def _usage(usage: JsonObject) -> Usage:
    details, whole_input = usage.get("prompt_tokens_details") or {}, usage.get("prompt_tokens") or 0
    # Gemini counts its thinking only in the total.
    output = max(
        usage.get("completion_tokens") or 0, (usage.get("total_tokens") or 0) - whole_input
    )
    return usage_of(
        whole_input,
        output,
        read=details.get("cached_tokens") or usage.get("prompt_cache_hit_tokens") or 0,
        written=details.get("cache_write_tokens") or usage.get("cache_creation_input_tokens") or 0,
    )
