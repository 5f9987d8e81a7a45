"""The transcript, and the prompt that goes with it. What the model has seen never changes."""

from collections.abc import Iterable, Sequence
from datetime import datetime
from functools import cached_property
from typing import Literal, Self

from pydantic import Field

from .front_ends import ContextItem
from .records import JsonObject, Record, absent_if_none, digest

Role = Literal["user", "assistant", "tool"]

THINKING = ("thinking", "redacted_thinking")
BETWEEN_THOUGHTS = "\n\n"


class MessageView(Record):
    """A message as clients see it."""

    id: str
    turn_id: str
    role: Role = Field(description="A `tool` message holds the results of the reply before it.")
    text: str
    content: list[JsonObject] = Field(
        description="Content blocks, in Anthropic's format. A file is an `attachment` block."
    )
    stopped: bool | None = absent_if_none("If it is what had been streamed of a stopped reply.")
    withdrawn: bool | None = absent_if_none("If it was withdrawn from the queue. It is then empty.")
    created_at: datetime


class Message(Record):
    id: str
    conversation_id: str
    number: int
    turn_id: str
    turn_number: int
    role: Role
    content: list[JsonObject]
    stopped: bool | None = None
    withdrawn: bool | None = None
    # What the user's own front end was showing. Only the model sees it.
    context: list[ContextItem] | None = None
    created_at: datetime

    def emptied(self) -> Self:
        """With nothing left in it, not even a worker of an older release can show it to a model."""
        return self.replace(content=[], context=None, withdrawn=True)

    def view(self) -> MessageView:
        return MessageView(
            id=self.id,
            turn_id=self.turn_id,
            role=self.role,
            text="".join(block["text"] for block in self.content if block["type"] == "text"),
            content=[{k: v for k, v in b.items() if k != "signature"} for b in self.content],
            stopped=self.stopped,
            withdrawn=self.withdrawn,
            created_at=self.created_at,
        )


class Prompt(Record):
    """All that a model call holds besides the messages."""

    model: str
    instructions: str
    tools: list[JsonObject]
    output_schema: JsonObject | None = absent_if_none("Of an object, which a last reply must be.")
    conversation_id: str | None = absent_if_none("If its instructions were made for that one.")

    @cached_property
    def id(self) -> str:
        # Of the text, since even the order of keys is part of what a signature covers.
        return digest(self.model_dump_json())


class PinnedPrompt(Record):
    """Stored once for all the conversations that use it, unless it belongs to one."""

    id: str
    prompt: Prompt
    conversation_id: str | None = None


def text_block(text: str) -> JsonObject:
    return {"type": "text", "text": text}


def thinking_in(content: Sequence[JsonObject]) -> str:
    return BETWEEN_THOUGHTS.join(filter(None, (block.get("thinking") for block in content)))


def sendable(content: Sequence[JsonObject]) -> list[JsonObject]:
    """The blocks of a reply that the API will take back: no blank text, no unsigned thinking."""
    kept = [
        block
        for block in content
        if (block["type"] != "text" or block["text"].strip())
        and (block["type"] != "thinking" or block.get("signature"))
    ]
    return kept if any(block["type"] not in THINKING for block in kept) else []


def written_in(turn: int, transcript: Iterable[Message]) -> list[Message]:
    """Of the running turn, as the model is shown it."""
    return begun_by(turn, (message for message in transcript if message.turn_number == turn))


def begun_by(turn: int, messages: Iterable[Message]) -> list[Message]:
    """In the turns up to that one. A stopped reply counts only if its turn ended with it.

    So a retry writes its reply afresh, and what it signs its thinking over never changes.
    """
    begun = in_turn_order(message for message in messages if message.turn_number <= turn)
    last = {message.turn_number: message for message in begun if message.turn_number < turn}
    return [m for m in begun if not m.stopped or m is last.get(m.turn_number)]


def in_turn_order(messages: Iterable[Message]) -> list[Message]:
    """A queued message is stored as it comes, ahead of the rest of the turn before it.

    One that was withdrawn has no turn, and is left out.
    """
    kept = (message for message in messages if not message.withdrawn)
    return sorted(kept, key=lambda message: (message.turn_number, message.number))


def user_note(text: str) -> JsonObject:
    return {"role": "user", "content": [text_block(text)]}
