"""A model call as a request to the Responses API."""

from collections.abc import Iterator, Sequence

from ....application.ports.model import ModelCall
from ....domain.model_names import model_name
from ....domain.records import JsonObject
from ..output_schema import instructions_with_schema, strict_schema
from ..quirks import AT_MOST_HIGH_EFFORT, NO_EFFORT, Quirk, Quirks
from ..signatures import kept_in
from .blocks import (
    CallIds,
    arguments_of,
    blocks_of,
    data_url,
    file_of,
    function_of,
    is_all_text,
    text_in,
)

_NO_SUMMARY = Quirk(r"reasoning[. ]summar")
_NO_REASONING = Quirk(r"encrypted content is not supported|parameter: '(reasoning|include)'")
_NO_FORMAT = Quirk(r"text\.format|response_format|json_schema")
# Reasoning is encrypted for one organisation, and the key may have changed during a pause.
_STALE_REASONING = Quirk(
    r"invalid_encrypted_content|could not be (verified|decrypted)", lasts=False
)
QUIRKS = (_NO_SUMMARY, _NO_REASONING, AT_MOST_HIGH_EFFORT, NO_EFFORT, _NO_FORMAT, _STALE_REASONING)

_LEAST_TOKENS = 16
_ITEM_OF_BLOCK = {"text": "message", "tool_use": "function_call"}


def request_for(call: ModelCall, quirks: Quirks) -> JsonObject:
    prompt = call.prompt
    request: JsonObject = {
        "model": model_name(prompt.model).name,
        "input": list(_input(call.messages, with_reasoning=_STALE_REASONING not in quirks)),
        "max_output_tokens": max(quirks.max_tokens(call), _LEAST_TOKENS),
        "store": False,
    }
    if _NO_REASONING not in quirks:
        request["include"] = ["reasoning.encrypted_content"]
        reasoning = {} if _NO_SUMMARY in quirks else {"summary": "auto"}
        if effort := quirks.effort(call):
            reasoning["effort"] = effort
        if reasoning:
            request["reasoning"] = reasoning
    schema = None if _NO_FORMAT in quirks else strict_schema(prompt.output_schema or {})
    if schema:
        form = {"type": "json_schema", "name": "reply", "schema": schema, "strict": True}
        request["text"] = {"format": form}
    instructions = prompt.instructions if schema else instructions_with_schema(prompt)
    if instructions.strip():
        request["instructions"] = instructions
    if prompt.tools:
        # Left to itself, the API makes every optional parameter a required one.
        request["tools"] = [
            {"type": "function", **function_of(tool), "strict": False} for tool in prompt.tools
        ]
    return request


def _input(messages: Sequence[JsonObject], *, with_reasoning: bool) -> Iterator[JsonObject]:
    ids = CallIds()
    for message in messages:
        content = message["content"]
        if message["role"] == "assistant":
            yield from _output_items(content, ids, with_reasoning)
            continue
        for result in (block for block in content if block["type"] == "tool_result"):
            blocks = blocks_of(result)
            output = text_in(blocks) if is_all_text(blocks) else [_part(b) for b in blocks]
            yield {
                "type": "function_call_output",
                "call_id": ids.of_result(result),
                "output": output,
            }
        if parts := [_part(block) for block in content if block["type"] != "tool_result"]:
            yield {"type": "message", "role": "user", "content": parts}


def _output_items(
    content: Sequence[JsonObject], ids: CallIds, with_reasoning: bool
) -> Iterator[JsonObject]:
    blocks = [block for block in content if block["type"] in _ITEM_OF_BLOCK]
    kinds = [_ITEM_OF_BLOCK[block["type"]] for block in blocks]
    items = list(kept_in(content, "openai").get("items", []))
    if [item["type"] for item in items if item["type"] != "reasoning"] != kinds:
        items = [{"type": kind} for kind in kinds]
    # The API refuses reasoning that nothing follows,
    while items and items[-1]["type"] == "reasoning":
        items.pop()
    # looks in vain for one that is only an id, and refuses an item's id without its reasoning.
    reasoning = [item for item in items if item["type"] == "reasoning"]
    is_whole = all(item.get("encrypted_content") or item.get("content") for item in reasoning)
    if not (with_reasoning and reasoning and is_whole):
        others = (item for item in items if item["type"] != "reasoning")
        items = [{key: value for key, value in item.items() if key != "id"} for item in others]
    remaining = iter(blocks)
    for item in items:
        yield item if item["type"] == "reasoning" else _filled(item, next(remaining), ids)


def _filled(item: JsonObject, block: JsonObject, ids: CallIds) -> JsonObject:
    if block["type"] == "tool_use":
        call_id = ids.of_call(block["id"], item.get("call_id"))
        return item | {"call_id": call_id, "name": block["name"], "arguments": arguments_of(block)}
    if "id" not in item:
        return item | {"role": "assistant", "content": block["text"]}
    text = {"type": "output_text", "text": block["text"], "annotations": []}
    return item | {"role": "assistant", "status": "completed", "content": [text]}


def _part(block: JsonObject) -> JsonObject:
    if block["type"] == "image":
        return {"type": "input_image", "image_url": data_url(block), "detail": "auto"}
    if block["type"] == "document":
        return {"type": "input_file", **file_of(block)}
    return {"type": "input_text", "text": block["text"]}
