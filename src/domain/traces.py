"""What stands in for turns that the model is no longer shown: it must know what its tools did."""

import json
from collections.abc import Iterable, Sequence

from .outcomes import apart_from_notes
from .records import JsonObject
from .text import trimmed

# A call's `tool_use` block and its `tool_result`.
Exchange = tuple[JsonObject, JsonObject]

# For a call's arguments, and as much again for its result.
_MOST_CHARS = 2_000
_LEAST_CHARS = 200
_SHARED_CHARS = 10_000
_NOTES_CHARS = 4_000
# Some providers limit the calls in one message.
_CALLS_PER_MESSAGE = 50


def exchanges_in(blocks: Iterable[JsonObject]) -> list[Exchange]:
    uses, exchanges = {}, []
    for block in blocks:
        if block["type"] == "tool_use":
            uses[block["id"]] = block
        elif block["type"] == "tool_result":
            exchanges.append((uses[block["tool_use_id"]], block))
    return exchanges


def named(exchanges: Sequence[Exchange]) -> str:
    return ", ".join(
        f"{use['name']} ({'did not succeed' if result['is_error'] else 'succeeded'})"
        for use, result in exchanges
    )


def replayed(exchanges: Sequence[Exchange]) -> list[JsonObject]:
    most = min(max(_SHARED_CHARS // len(exchanges), _LEAST_CHARS), _MOST_CHARS)
    return as_messages([shortened(exchange, most) for exchange in exchanges])


def as_messages(exchanges: Sequence[Exchange]) -> list[JsonObject]:
    """As calls and results, not as a note: a tool's output must not pass for the user's words."""
    messages = []
    for start in range(0, len(exchanges), _CALLS_PER_MESSAGE):
        uses, results = map(list, zip(*exchanges[start : start + _CALLS_PER_MESSAGE], strict=True))
        messages += [{"role": "assistant", "content": uses}, {"role": "user", "content": results}]
    return messages


def shortened(exchange: Exchange, most: int) -> Exchange:
    """What people did to the call is kept, however long the tool's own output is."""
    use, result = exchange
    output, notes = apart_from_notes(result["content"])
    content = trimmed(output, most) + trimmed(notes, _NOTES_CHARS)
    return use | {"input": _within(use["input"], most)}, result | {"content": content}


def _within(arguments: JsonObject, most: int) -> JsonObject:
    """One long argument, such as a file's text, must not crowd out an order's id."""
    if len(_text(arguments)) <= most:
        return arguments
    short = {
        name: value if len(_text(value)) <= _LEAST_CHARS else trimmed(_text(value), _LEAST_CHARS)
        for name, value in arguments.items()
    }
    return short if len(_text(short)) <= 2 * most else {"trimmed": trimmed(_text(short), most)}


def _text(value: object) -> str:
    return value if isinstance(value, str) else json.dumps(value, ensure_ascii=False)
