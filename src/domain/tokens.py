"""A rough count of tokens, the same for every provider. Each reply's usage then corrects it."""

from collections.abc import Iterable

from pydantic_core import to_json

from .records import JsonObject

BYTES_PER_TOKEN = 4
_PER_BLOCK = 5


def tokens_in(blocks: Iterable[JsonObject]) -> int:
    return sum(_PER_BLOCK + _tokens_in(block) for block in blocks)


def tokens_in_messages(messages: Iterable[JsonObject]) -> int:
    return tokens_in(block for message in messages for block in message["content"])


def tokens_of(value: object) -> int:
    return len(to_json(value)) // BYTES_PER_TOKEN


def _tokens_in(block: JsonObject) -> int:
    if block["type"] == "attachment":
        return 0 if block.get("unfit") else int(block["tokens"])
    return tokens_of(block.get("thinking", "") if block["type"] == "thinking" else block)
