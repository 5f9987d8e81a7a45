"""The append-only transcript, and the part of it that the model is shown."""

from collections.abc import Iterable, Sequence
from datetime import datetime
from functools import cached_property
from itertools import groupby
from typing import Literal, Self

from pydantic import Field

from .records import JsonObject, Record, absent_if_none, digest
from .traces import exchanges_in, named, replayed

Role = Literal["user", "assistant", "tool"]

_THINKING = ("thinking", "redacted_thinking")
_NO_REPLY = "[This turn ended without a reply.]"
_SHORTENED = "[Earlier turns no longer fit in the context window, and were left out.]"
_GO_ON = "[Go on from here, and end with a reply to the user.]"
_MOST_RECALLED = 20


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
    output_schema: JsonObject | None = absent_if_none("Of an object, which a last reply must be.")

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
    # Of the turns that are set aside, those whose calls are shown with arguments and results.
    traced: list[int] = []
    # Whether the last calls before `first_turn` are shown in that way.
    recalls: bool = False
    # The messages after which the model is told to go on.
    nudges: list[int] = []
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

    def narrower(self, transcript: Sequence[Message], turn: int) -> Self | None:
        """For a full context. `None` if only `turn` is left."""
        changed = self.replace(thinking_after=transcript[-1].number)
        if self.first_turn < turn:
            return changed.replace(first_turn=(self.first_turn + turn + 1) // 2, recalls=True)
        return changed.replace(recalls=False) if self._recalled(transcript) else None

    def without_unfinished(self, turn: int, last_message: int) -> Self:
        """For when the model refuses, and would go on refusing.

        The cause may lie in an earlier turn that was cancelled before the model could refuse it.
        """
        suspects = set(range(self.last_completed_turn + 1, turn + 1)) - set(self.set_aside)
        return self.replace(
            set_aside=sorted({*self.set_aside, *suspects}),
            traced=sorted({*self.traced, *suspects}),
            thinking_after=last_message,
        )

    def without_suspect_traces(self, transcript: Sequence[Message]) -> Self | None:
        """For when the cause may lie in a call itself. `None` if the model has taken them all."""
        suspects = {number for number in self.traced if number > self.last_completed_turn}
        if not any(m.role == "tool" and m.turn_number in suspects for m in transcript):
            return None
        return self.replace(
            traced=sorted(set(self.traced) - suspects), thinking_after=transcript[-1].number
        )

    def with_turn_back(self, turn: int) -> Self:
        """Its thinking was given up when it was set aside, and none has come since."""
        return self.replace(
            set_aside=[number for number in self.set_aside if number != turn],
            traced=[number for number in self.traced if number != turn],
        )

    def nudged_after(self, message: Message) -> Self:
        return self.replace(nudges=sorted({*self.nudges, message.number}))

    def show(self, transcript: Sequence[Message], turn: int) -> list[JsonObject]:
        """The messages for a model call in `turn`. A queued message waits for its own turn."""
        begun = _by_turn(m for m in transcript if self.first_turn <= m.turn_number <= turn)
        shown: list[JsonObject] = []
        for number, messages in groupby(begun, key=lambda message: message.turn_number):
            if shown and shown[-1]["role"] == "user":
                shown.append({"role": "assistant", "content": [text_block(_NO_REPLY)]})
            if number in self.set_aside:
                shown += _trace_of(messages, in_full=number in self.traced)
                continue
            for message in messages:
                shown += filter(None, [self._shown(message)])
                if message.number in self.nudges:
                    shown.append(_note(_GO_ON))
        if self.first_turn > self.opening_turn:
            shown = [*self._recalled(transcript), *shown]
            shown[0] = {"role": "user", "content": [text_block(_SHORTENED), *shown[0]["content"]]}
        return shown

    def _recalled(self, transcript: Sequence[Message]) -> list[JsonObject]:
        if not self.recalls:
            return []
        hidden = set(self.set_aside) - set(self.traced)
        gone = _by_turn(
            m for m in transcript if m.turn_number < self.first_turn and m.turn_number not in hidden
        )
        last = exchanges_in(block for m in gone for block in m.content)[-_MOST_RECALLED:]
        return [_note("[Their last tool calls follow.]"), *replayed(last)] if last else []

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


def last_of(turn: int, transcript: Sequence[Message]) -> Message:
    return next(message for message in reversed(transcript) if message.turn_number == turn)


def _by_turn(messages: Iterable[Message]) -> list[Message]:
    return sorted(messages, key=lambda message: (message.turn_number, message.number))


def _note(text: str) -> JsonObject:
    return {"role": "user", "content": [text_block(text)]}


def _trace_of(messages: Iterable[Message], *, in_full: bool) -> list[JsonObject]:
    calls = exchanges_in(block for message in messages for block in message.content)
    if not calls:
        return []
    note = f"[A turn could not be processed and was left out. Its tool calls: {named(calls)}.]"
    return [_note(note), *(replayed(calls) if in_full else [])]
