"""What Claude's Messages API refuses with a 400."""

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
}


class Refused(Exception):
    pass


def require(condition, message):
    if not condition:
        raise Refused(message)


def signature(body, earlier_messages, thinking):
    """Covers the order of keys too, which is stricter than the API and guards the prompt cache."""
    covered = [body.get("system"), body.get("tools"), earlier_messages, thinking]
    return hashlib.sha256(json.dumps(covered).encode()).hexdigest()


def check_request(body, paused):
    require(body.keys() <= _PARAMETERS, f"unsupported: {body.keys() - _PARAMETERS}")
    require(re.fullmatch(r"claude-(opus|sonnet|haiku)-5-5", body["model"]), "unknown model")
    require(body.get("thinking", {}).get("type", "adaptive") == "adaptive", "thinking is always on")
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
        require(block.keys() <= _KEYS[kind], f"{where}: extra keys in {kind}")
        author = "user" if kind == "tool_result" else "assistant"
        require(kind == "text" or message["role"] == author, f"{where}: misplaced {kind}")
        if kind == "text":
            require(block["text"].strip(), f"{where}: blank text")
        elif kind == "tool_result":
            require(block["content"].strip(), f"{where}: blank result")
        elif kind == "thinking":
            expected = signature(body, body["messages"][:index], block["thinking"])
            require(block["signature"] == expected, f"{where}: invalid thinking signature")
