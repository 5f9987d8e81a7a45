"""The request for a Claude model, and what older ones and the clouds want left out of it."""

from collections.abc import Sequence

import anthropic

from ....application.ports.model import Effort, ModelCall
from ....domain.model_names import model_name
from ....domain.records import JsonObject
from ....domain.transcript import text_block
from ..output_schema import instructions_with_schema, strict_schema
from ..quirks import AT_MOST_HIGH_EFFORT, NO_EFFORT, Quirk, Quirks
from ..signatures import is_not_claudes

_NO_DISPLAY = Quirk(r"thinking\.\w*\.?display")
_NO_ADAPTIVE_THINKING = Quirk(r"adaptive|\bthinking: |\[thinking\]")
_NO_THINKING = Quirk(r"not support thinking|thinking is not supported|\bthinking: |\[thinking\]")
_NO_FORMAT = Quirk(r"output_config(\.format|: )|output.format|structured output|schema is|grammar")
_NO_MOVING_BREAKPOINT = Quirk(r"cache_control")
_NO_CACHE = Quirk(r"cache_control|prompt caching")
_PLAIN_BLOCKS = Quirk(r"\.(caller|citations): extra inputs")
QUIRKS = (
    *(_NO_DISPLAY, _NO_ADAPTIVE_THINKING, _NO_THINKING, AT_MOST_HIGH_EFFORT, NO_EFFORT),
    *(_NO_FORMAT, _NO_MOVING_BREAKPOINT, _NO_CACHE, _PLAIN_BLOCKS),
)

_CACHED = {"type": "ephemeral"}
_LEAST_BUDGET = 1_024
_BUDGETS: dict[Effort, int] = {
    "low": _LEAST_BUDGET,
    "medium": 4_096,
    "high": 16_000,
    "xhigh": 32_000,
    "max": 64_000,
}


def request_for(call: ModelCall, quirks: Quirks) -> JsonObject:
    prompt, messages = call.prompt, _messages(call.messages, quirks)
    request: JsonObject = {
        "model": model_name(prompt.model).name,
        "max_tokens": quirks.max_tokens(call),
        "messages": messages,
    }
    if thinking := _thinking(call, messages, quirks):
        request["thinking"] = thinking
    cached = {} if _NO_CACHE in quirks else {"cache_control": _CACHED}
    # A breakpoint that follows the end of the conversation.
    if _NO_MOVING_BREAKPOINT in quirks:
        *earlier, last = messages[-1]["content"]
        messages[-1] = messages[-1] | {"content": [*earlier, last | cached]}
    else:
        request |= cached
    output: JsonObject = {"effort": effort} if (effort := quirks.effort(call)) else {}
    schema = prompt.output_schema
    if schema and _NO_FORMAT not in quirks and strict_schema(schema):
        output["format"] = {"type": "json_schema", "schema": anthropic.transform_schema(schema)}
    instructions = prompt.instructions if "format" in output else instructions_with_schema(prompt)
    if instructions.strip():
        # A second one, which all of an agent's conversations share.
        request["system"] = [text_block(instructions) | cached]
    if prompt.tools:
        request["tools"] = prompt.tools
    if output:
        request["output_config"] = output
    return request


def _messages(messages: Sequence[JsonObject], quirks: Quirks) -> list[JsonObject]:
    refused = ("caller", "citations") if _PLAIN_BLOCKS in quirks else ()
    shown = []
    for message in messages:
        content = [
            {key: value for key, value in block.items() if key not in refused}
            for block in message["content"]
            if not is_not_claudes(block)
        ]
        if content:
            shown.append(message | {"content": content})
    return shown


def _thinking(call: ModelCall, messages: Sequence[JsonObject], quirks: Quirks) -> JsonObject | None:
    if _NO_ADAPTIVE_THINKING not in quirks and _NO_THINKING not in quirks:
        # What the model says between tool calls comes as thinking, which is empty without this.
        return {"type": "adaptive"} | ({} if _NO_DISPLAY in quirks else {"display": "summarized"})
    if _NO_THINKING in quirks or not call.effort or _began_without_thinking(messages):
        return None
    budget = min(_BUDGETS[call.effort], quirks.max_tokens(call) // 2)
    return {"type": "enabled", "budget_tokens": budget} if budget >= _LEAST_BUDGET else None


def _began_without_thinking(messages: Sequence[JsonObject]) -> bool:
    """A model that thinks to a budget cannot start to in the middle of its run of tool calls."""
    opening = None
    for message in messages:
        first = message["content"][0]["type"]
        if message["role"] == "assistant":
            opening = opening or first
        elif first != "tool_result":
            opening = None
    return opening not in (None, "thinking", "redacted_thinking")
