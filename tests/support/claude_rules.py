"""What Claude's Messages API refuses with a 400."""

import base64
import functools
import hashlib
import json
import re

from jsonschema import Draft202012Validator, SchemaError

_PARAMETERS = {
    *("model", "max_tokens", "messages", "stream", "system", "tools"),
    *("thinking", "cache_control", "output_config"),
}
_KEYS = {
    "text": {"type", "text", "citations"},
    "thinking": {"type", "thinking", "signature"},
    "redacted_thinking": {"type", "data"},
    "tool_use": {"type", "id", "name", "input", "caller"},
    "tool_result": {"type", "tool_use_id", "content", "is_error"},
    "image": {"type", "source"},
    "document": {"type", "source", "title"},
}
_MEDIA_TYPES = {
    "image": {"image/jpeg", "image/png", "image/gif", "image/webp"},
    "document": {"application/pdf"},
}
# Stands for the models that think to a budget, or not at all.
OLDER_MODEL = "claude-older"


class Refused(Exception):
    pass


def require(condition, message):
    if not condition:
        raise Refused(message)


def signature(body, earlier_messages, thinking):
    """Covers the order of keys too, which is stricter than the API and guards the prompt cache."""
    earlier = [
        message | {"content": [_without_breakpoint(block) for block in message["content"]]}
        for message in earlier_messages
    ]
    covered = [body.get("system"), body.get("tools"), earlier, thinking]
    return hashlib.sha256(json.dumps(covered).encode()).hexdigest()


def _without_breakpoint(block):
    return {key: value for key, value in block.items() if key != "cache_control"}


def check_request(body, paused):
    require(body.keys() <= _PARAMETERS, f"unsupported: {body.keys() - _PARAMETERS}")
    _check_model(body)
    if form := body.get("output_config", {}).get("format"):
        require(form["type"] == "json_schema", "output_config.format: unknown type")
        for schema in schemas_in(form["schema"]):
            is_closed = (
                schema.get("type") != "object" or schema.get("additionalProperties") is False
            )
            require(is_closed, "output_config.format.schema: additionalProperties must be false")
            require(not schema.keys() & {"minimum", "maxLength", "oneOf"}, "unsupported keyword")
    require(json.dumps(body).count('"cache_control":') <= 4, "too many cache breakpoints")
    require(not re.search("[\ud800-\udfff]", json.dumps(body, ensure_ascii=False)), "surrogate")
    require(all(block["text"].strip() for block in body.get("system", [])), "blank system text")
    names = [tool["name"] for tool in body.get("tools", [])]
    require(len(set(names)) == len(names), "tool names must be unique")
    for tool in body.get("tools", []):
        require(re.fullmatch(r"[\w-]{1,128}", tool["name"], re.ASCII), "bad tool name")
        require(tool["input_schema"]["type"] == "object", "input_schema must be an object")
        _check_schema(tool["input_schema"])

    messages = body["messages"]
    require(messages and messages[0]["role"] == "user", "the first message must be the user's")
    require(paused or messages[-1]["role"] == "user", "prefill is not supported")
    ids = [b["id"] for message in messages for b in message["content"] if b["type"] == "tool_use"]
    require(len(set(ids)) == len(ids), "tool_use ids must be unique")
    awaited = []
    for index, message in enumerate(messages):
        _check_blocks(body, index, message)
        content = message["content"]
        results = [block["tool_use_id"] for block in content if block["type"] == "tool_result"]
        require(sorted(results) == sorted(awaited), f"messages.{index}: unpaired tool results")
        leading = content[: len(results)]
        require(all(b["type"] == "tool_result" for b in leading), "results must come first")
        awaited = [block["id"] for block in content if block["type"] == "tool_use"]
    require(not awaited, "tool_use without tool_result")


def schemas_in(schema):
    yield schema
    named = [*schema.get("properties", {}).values(), *schema.get("$defs", {}).values()]
    for inner in [*named, *schema.get("anyOf", []), *filter(None, [schema.get("items")])]:
        yield from schemas_in(inner)


def _check_model(body):
    thinking = body.get("thinking", {})
    if body["model"] != OLDER_MODEL:
        require(re.fullmatch(r"claude-(opus|sonnet|haiku)-5-5", body["model"]), "unknown model")
        require(thinking.get("type", "adaptive") == "adaptive", "thinking is always on")
    elif thinking:
        require(1024 <= thinking["budget_tokens"] < body["max_tokens"], "bad budget_tokens")


def _check_schema(schema):
    require(not schema.keys() & {"oneOf", "anyOf", "allOf"}, "input_schema branches at its top")
    for name in schema.get("properties", {}):
        require(re.fullmatch(r"[a-zA-Z0-9_.-]{1,64}", name), f"bad property name {name}")
    _check_draft(json.dumps(schema))


@functools.cache
def _check_draft(text):
    try:
        Draft202012Validator.check_schema(json.loads(text))
    except SchemaError as error:
        raise Refused(f"input_schema is not draft 2020-12: {error.message}") from None


def _check_blocks(body, index, message):
    where = f"messages.{index}"
    require(message["role"] in ("user", "assistant"), f"{where}: unknown role")
    require(message["content"], f"{where}: empty content")
    for block in message["content"]:
        kind = block["type"]
        require(_without_breakpoint(block).keys() <= _KEYS[kind], f"{where}: extra keys in {kind}")
        author = "user" if kind in ("tool_result", *_MEDIA_TYPES) else "assistant"
        require(kind == "text" or message["role"] == author, f"{where}: misplaced {kind}")
        if kind == "text" or kind in _MEDIA_TYPES:
            _check_part(where, block)
        elif kind == "tool_result" and isinstance(block["content"], list):
            require(block["content"], f"{where}: blank result")
            for part in block["content"]:
                _check_part(where, part)
        elif kind == "tool_result":
            require(block["content"].strip(), f"{where}: blank result")
        elif kind == "thinking":
            expected = signature(body, body["messages"][:index], block["thinking"])
            require(block["signature"] == expected, f"{where}: invalid thinking signature")


def _check_part(where, block):
    kind = block["type"]
    require(kind == "text" or kind in _MEDIA_TYPES, f"{where}: misplaced {kind}")
    require(_without_breakpoint(block).keys() <= _KEYS[kind], f"{where}: extra keys in {kind}")
    if kind == "text":
        require(block["text"].strip(), f"{where}: blank text")
        return
    source = block["source"]
    require(source["type"] == "base64", f"{where}: unknown source")
    require(source["media_type"] in _MEDIA_TYPES[kind], f"{where}: unknown media type")
    require(base64.b64decode(source["data"], validate=True), f"{where}: empty {kind}")
