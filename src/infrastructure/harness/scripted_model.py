"""A model that says what it was told to."""

import json
from collections import deque
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, is_dataclass
from typing import Any

from pydantic import BaseModel

from ...application.agents.tools import AnyTool
from ...application.ports.model import Listener, ModelCall, ModelError, Reply, unheard
from ...domain.conversations import Usage
from ...domain.records import JsonObject, new_id
from ...domain.text import as_json
from ...domain.transcript import text_block

_UNSCRIPTED_SUMMARY = "(A summary.)"


@dataclass(frozen=True)
class Call:
    name: str
    arguments: JsonObject


def call(tool: AnyTool | str, /, **arguments: Any) -> Call:
    """The model calls this tool."""
    return Call(tool if isinstance(tool, str) else tool.name, as_json(arguments))


@dataclass(frozen=True)
class CountedReply:
    parts: Sequence[Any]
    tokens: int


def reply(*parts: Any, tokens: int) -> CountedReply:
    """A reply that uses so many tokens. Any other uses none."""
    return CountedReply(parts, tokens)


@dataclass(frozen=True)
class Shown:
    """What the model was given in one call. `messages` are in Anthropic's format."""

    agent: str
    model: str
    instructions: str
    messages: list[JsonObject]


# One reply: text, a call, a list of them, or the value of an `output_type`. Or a function that
# makes one from what the model is `Shown`.
Line = str | Call | Sequence[str | Call] | CountedReply | Callable[[Shown], Any] | object
# By the name of the agent, or by its chain.
Scripts = Mapping[str, Iterable[Line]]


class ScriptedModel:
    def __init__(self, script: Iterable[Line] | Scripts, summaries: Iterable[str] = ()) -> None:
        by_agent: Mapping[Any, Any] = script if isinstance(script, Mapping) else {"": script}
        self._scripts = {name: deque[Line](lines) for name, lines in by_agent.items()}
        self._summaries = deque(summaries)
        self.shown: list[Shown] = []
        # Also of a sub-agent, whose failure would otherwise be only its parent's tool result.
        self.faults: list[str] = []

    @property
    def unsaid(self) -> list[Line]:
        return [*(line for lines in self._scripts.values() for line in lines), *self._summaries]

    async def reply(
        self, call: ModelCall, on_text: Listener, on_thinking: Listener = unheard
    ) -> Reply:
        if call.is_for_a_summary:
            return _as_reply(self._summaries.popleft() if self._summaries else _UNSCRIPTED_SUMMARY)
        shown = Shown(call.agent, call.prompt.model, call.prompt.instructions, call.messages)
        self.shown.append(shown)
        names = (call.agent, call.agent.rpartition("/")[2], "")
        lines = next((self._scripts[name] for name in names if name in self._scripts), None)
        if not lines:
            whose = "" if "" in self._scripts else f" for {call.agent}"
            self.faults.append(
                f"The model was called again, but its script has no reply left{whose}."
            )
            raise ModelError(self.faults[-1])
        line = lines.popleft()
        try:
            return _as_reply(line(shown) if callable(line) else line)
        except Exception as error:
            self.faults.append(f"The script for {call.agent} raised {error!r}.")
            raise ModelError(self.faults[-1]) from error

    async def context_tokens(self, model: str) -> int:
        return 200_000


def _as_reply(line: Line) -> Reply:
    parts, tokens = (line.parts, line.tokens) if isinstance(line, CountedReply) else (line, 0)
    several = parts if isinstance(parts, Sequence) and not isinstance(parts, str) else [parts]
    content = [_as_block(part) for part in several]
    calls_a_tool = any(block["type"] == "tool_use" for block in content)
    return Reply(content, "tool_use" if calls_a_tool else "end_turn", Usage(output_tokens=tokens))


def _as_block(part: object) -> JsonObject:
    if isinstance(part, Call):
        return {
            "type": "tool_use",
            "id": new_id("toolu"),
            "name": part.name,
            "input": part.arguments,
        }
    if isinstance(part, Mapping | BaseModel) or is_dataclass(part):
        return text_block(json.dumps(as_json(part), ensure_ascii=False))
    if not isinstance(part, str):
        raise TypeError(f"A reply is text, a call, a dict or a model, not {type(part).__name__}")
    return text_block(part)
