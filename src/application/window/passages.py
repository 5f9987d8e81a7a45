"""A transcript in the pieces that a summary covers whole. A call stays with its result."""

import json
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property

from ...domain.records import JsonObject
from ...domain.summaries import Cut, RecalledCall
from ...domain.tokens import tokens_in, tokens_of
from ...domain.traces import exchanges_in
from ...domain.transcript import THINKING, Message, begun_by
from ...domain.window import Window


@dataclass(frozen=True)
class Passage:
    messages: list[Message]
    # Of a summary that ends with it.
    cut: Cut
    # The model would not take its turn, so it would not summarise it either.
    is_set_aside: bool

    @cached_property
    def tokens(self) -> int:
        return 0 if self.is_set_aside else tokens_in(b for m in self.messages for b in m.content)

    @cached_property
    def shown_tokens(self) -> int:
        """At most. No summary reads a front end's context, but it takes room until then."""
        contexts = (m.context for m in self.messages if m.context and not self.is_set_aside)
        return self.tokens + sum(map(tokens_of, contexts))

    def calls(self) -> Iterator[RecalledCall]:
        for turn in dict.fromkeys(message.turn_number for message in self.messages):
            own = (b for m in self.messages if m.turn_number == turn for b in m.content)
            yield from (RecalledCall.of(turn, exchange) for exchange in exchanges_in(own))

    def readable(self) -> Iterator[tuple[Message, JsonObject]]:
        for message in () if self.is_set_aside else self.messages:
            yield from ((message, b) for b in message.content if b["type"] not in THINKING)


def passages_of(
    transcript: Sequence[Message], window: Window, after: Cut | None, turn: int
) -> list[Passage]:
    """All that a summary could cover next. Each ends before a user's message, or before a reply."""
    ahead = (m for m in transcript if not (after and after.covers(m)))
    messages = begun_by(turn, (m for m in ahead if m.turn_number >= window.opening_turn))
    passages, start = [], 0
    for end, last in enumerate(messages, 1):
        following = messages[end] if end < len(messages) else None
        is_set_aside = last.turn_number in window.set_aside
        if following and following.turn_number != last.turn_number:
            cut = Cut(turn=following.turn_number)
        elif last.role == "tool" and not is_set_aside:
            cut = Cut(turn=last.turn_number, message=last.number)
        else:
            continue
        passages.append(Passage(messages[start:end], cut, is_set_aside))
        start = end
    return passages


def as_entry(message: Message, block: JsonObject) -> tuple[str, str]:
    """Who says it, and what."""
    if message.stopped:
        return "assistant, until it was stopped", block["text"]
    if block["type"] == "text":
        return "user" if message.role == "user" else "assistant", block["text"]
    if block["type"] == "tool_use":
        return f"call of {block['name']}", json.dumps(block["input"], ensure_ascii=False)
    if block["type"] == "tool_result":
        return "failed call's result" if block["is_error"] else "call's result", block["content"]
    return "file", block.get("name") or block["type"]
