"""The append-only transcript, and the part of it that the model is shown."""

from collections.abc import Iterable, Sequence
from datetime import datetime
from functools import cached_property
from itertools import groupby
from typing import Literal, Self

from pydantic import Field

from .records import JsonObject, Record, digest

Role = Literal["user", "assistant", "tool"]

_THINKING = ("thinking", "redacted_thinking")
_NO_REPLY = "[This turn ended without a reply.]"
_SHORTENED = "[Earlier turns no longer fit in the context window, and were left out.]"


class MessageView(Record):
    """A message as clients see it."""

    id: str
    turn_id: str
    role: Role = Field(description="A `tool` message holds the results of the reply before it.")
    text: str
    content: list[JsonObject] = Field(description="Content blocks, in Anthropic's format.")
    created_at: datetime


class Message(Record):
    id: str
    conversation_id: str
    number: int
    turn_id: str
    turn_number: int
    role: Role
    content: list[JsonObject]
    created_at: datetime

    def view(self) -> MessageView:
        return MessageView(
            id=self.id,
            turn_id=self.turn_id,
            role=self.role,
            text="".join(block["text"] for block in self.content if block["type"] == "text"),
            content=[{k: v for k, v in b.items() if k != "signature"} for b in self.content],
            created_at=self.created_at,
        )


class Prompt(Record):
    """All that a model call holds besides the messages."""

    model: str
    instructions: str
    tools: list[JsonObject]

    @cached_property
    def id(self) -> str:
        # Of the text, since even the order of keys is part of what a signature covers.
        return digest(self.model_dump_json())


class PinnedPrompt(Record):
    """Stored once for all the conversations that use it."""

    id: str
    prompt: Prompt


class Window(Record):
    """Which messages the model is shown.

    A thinking block is signed over the prompt and every message before it. So whatever changes
    either one also moves `thinking_after`, and the blocks up to there are no longer sent.
    """

    prompt_id: str | None = None
    thinking_after: int = 0
    first_turn: int = 1
    set_aside: list[int] = []
    last_completed_turn: int = 0
    # Where the model's past begins. Each `agent` step of a job begins a new one.
    opening_turn: int = 1
    messages_before: int = 0

    @classmethod
    def opening_at(cls, turn: int, last_message: int) -> Self:
        return cls(
            opening_turn=turn,
            first_turn=turn,
            last_completed_turn=turn - 1,
            messages_before=last_message,
        )

    def with_prompt(self, prompt_id: str, last_message: int) -> Self:
        return self.replace(prompt_id=prompt_id, thinking_after=last_message)

    def halved(self, turn: int, last_message: int) -> Self:
        return self.replace(
            first_turn=(self.first_turn + turn + 1) // 2, thinking_after=last_message
        )

    def without_unfinished(self, turn: int, last_message: int) -> Self:
        """For when the model refuses, and would go on refusing.

        The cause may lie in an earlier turn that was cancelled before the model could refuse it.
        """
        suspects = {*self.set_aside, *range(self.last_completed_turn + 1, turn + 1)}
        return self.replace(set_aside=sorted(suspects), thinking_after=last_message)

    def show(self, transcript: Iterable[Message], turn: int) -> list[JsonObject]:
        """The messages for a model call in `turn`. A queued message waits for its own turn."""
        begun = sorted(
            (m for m in transcript if self.first_turn <= m.turn_number <= turn),
            key=lambda message: (message.turn_number, message.number),
        )
        shown: list[JsonObject] = []
        for number, messages in groupby(begun, key=lambda message: message.turn_number):
            if shown and shown[-1]["role"] == "user":
                shown.append({"role": "assistant", "content": [text_block(_NO_REPLY)]})
            if number in self.set_aside:
                shown += _trace_of(list(messages))
            else:
                shown += filter(None, map(self._shown, messages))
        if self.first_turn > self.opening_turn:
            shown[0] = {"role": "user", "content": [text_block(_SHORTENED), *shown[0]["content"]]}
        return shown

    def _shown(self, message: Message) -> JsonObject | None:
        content = message.content
        if message.number <= self.thinking_after:
            content = [block for block in content if block["type"] not in _THINKING]
        role = "assistant" if message.role == "assistant" else "user"
        return {"role": role, "content": content} if content else None


def text_block(text: str) -> JsonObject:
    return {"type": "text", "text": text}


def sendable(content: Sequence[JsonObject]) -> list[JsonObject]:
    """The blocks of a reply that the API will take back: no blank text, no unsigned thinking."""
    kept = [
        block
        for block in content
        if (block["type"] != "text" or block["text"].strip())
        and (block["type"] != "thinking" or block.get("signature"))
    ]
    return kept if any(block["type"] not in _THINKING for block in kept) else []


def _trace_of(messages: Sequence[Message]) -> list[JsonObject]:
    """Stands in for a turn that is set aside: the model must still know that its tools ran."""
    blocks = [block for message in messages for block in message.content]
    names = {block["id"]: block["name"] for block in blocks if block["type"] == "tool_use"}
    calls = [
        f"{names[block['tool_use_id']]} ({'did not succeed' if block['is_error'] else 'succeeded'})"
        for block in blocks
        if block["type"] == "tool_result"
    ]
    if not calls:
        return []
    note = f"[A turn could not be processed and was left out. Its tool calls: {', '.join(calls)}.]"
    return [{"role": "user", "content": [text_block(note)]}]
