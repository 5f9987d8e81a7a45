"""A model that says what it was told to."""

from collections import deque
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import Any

from ...application.agents.tools import AnyTool
from ...application.ports.model import ModelCall, ModelError, Reply
from ...domain.conversations import Usage
from ...domain.records import JsonObject, new_id
from ...domain.text import as_json
from ...domain.transcript import text_block


@dataclass(frozen=True)
class Call:
    name: str
    arguments: JsonObject


def call(tool: AnyTool | str, /, **arguments: Any) -> Call:
    """The model calls this tool."""
    return Call(tool if isinstance(tool, str) else tool.name, as_json(arguments))


# One reply: text, a call, or several of them.
Line = str | Call | Sequence[str | Call]


class ScriptedModel:
    def __init__(self, script: Iterable[Line]) -> None:
        self.unsaid = deque(script)

    async def reply(self, call: ModelCall, on_text: Callable[[str], None]) -> Reply:
        if not self.unsaid:
            raise ModelError("The model was called again, but its script has no reply left.")
        line = self.unsaid.popleft()
        parts = [line] if isinstance(line, str | Call) else line
        content = [
            text_block(part)
            if isinstance(part, str)
            else {
                "type": "tool_use",
                "id": new_id("toolu"),
                "name": part.name,
                "input": part.arguments,
            }
            for part in parts
        ]
        calls_a_tool = any(isinstance(part, Call) for part in parts)
        return Reply(content, "tool_use" if calls_a_tool else "end_turn", Usage())

    async def context_tokens(self, model: str) -> int:
        return 200_000
