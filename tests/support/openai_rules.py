"""What OpenAI's Responses and Chat Completions refuse with a 400."""

import hashlib
import json
import re

from tests.support.claude_rules import require, schemas_in

UNSIGNED = "skip_thought_signature_validator"

_BOTH = {"model", "stream", "store", "tools"}
_RESPONSES = {*_BOTH, "input", "instructions", "max_output_tokens", "include", "reasoning", "text"}
_CHAT = {
    *_BOTH,
    *("messages", "max_tokens", "max_completion_tokens", "stream_options", "reasoning_effort"),
}
_ITEMS = {
    "message": {"type", "id", "role", "content", "status", "phase"},
    "reasoning": {"type", "id", "summary", "encrypted_content"},
    "function_call": {"type", "id", "call_id", "name", "arguments"},
    "function_call_output": {"type", "call_id", "output"},
}
_REASONING = {"reasoning_content", "reasoning", "reasoning_details", "thinking_blocks"}
_MESSAGES = {
    "system": {"role", "content"},
    "user": {"role", "content"},
    "assistant": {"role", "content", "tool_calls", *_REASONING},
    "tool": {"role", "content", "tool_call_id"},
}
_IMAGE, _PDF = r"data:image/(png|jpeg|gif|webp);base64,\S+", r"data:application/pdf;base64,\S+"


def sealed(text):
    return hashlib.sha256(text.encode()).hexdigest()


def check_responses(body):
    _check_parameters(body, _RESPONSES)
    require(body["max_output_tokens"] >= 16, "max_output_tokens is below the minimum")
    for tool in body.get("tools", []):
        require(tool["type"] == "function" and tool["strict"] is False, "the schema is not strict")
        _check_function({key: tool[key] for key in tool.keys() - {"type", "strict"}})
    if "text" in body:
        _check_format(body["text"]["format"])
    items, seen, awaited = body["input"], set(), []
    for item, following in zip(items, [*items[1:], {}], strict=True):
        kind = item["type"]
        require(item.keys() <= _ITEMS[kind], f"input: unknown keys in {kind}")
        if kind == "reasoning":
            require(item.get("encrypted_content") == sealed(item["id"]), "altered reasoning")
            require("id" in following and "summary" in item, "reasoning without its following item")
        elif "id" in item:
            # The stand-in's ids end in that of their reply.
            require(f"rs_{item['id'].rpartition('_')[2]}" in seen, "an item without its reasoning")
        if kind == "function_call":
            _check_call(item["call_id"], item, seen, longest_id=64)
            awaited.append(item["call_id"])
        elif kind == "function_call_output":
            require(item["call_id"] in awaited, "input: an output without its call")
            awaited.remove(item["call_id"])
            _check_parts(item["output"], "input_text")
        elif kind == "message":
            is_users = item["role"] == "user"
            require(not (is_users and awaited), "input: a call without its output")
            _check_parts(item["content"], "input_text" if is_users else "output_text")
        seen.add(item.get("id"))
    require(items and not awaited, "input: a call without its output")


def check_chat(body):
    _check_parameters(body, _CHAT)
    for tool in body.get("tools", []):
        require(tool.keys() == {"type", "function"}, "unknown keys in a tool")
        _check_function(tool["function"])
    seen, awaited, before = set(), [], None
    for message in body["messages"]:
        role = message["role"]
        require(message.keys() <= _MESSAGES[role], f"messages: unknown keys for {role}")
        require(role != "system" or before is None, "messages: a late system message")
        require(role == "tool" or role != before, "messages: two of one role")
        require(message["content"] or message.get("tool_calls"), "messages: no content")
        require(role == "user" or not isinstance(message["content"], list), "messages: not text")
        _check_parts(message["content"] or "", "text")
        if role == "tool":
            require(message["tool_call_id"] in awaited, "messages: a result without its call")
            awaited.remove(message["tool_call_id"])
        else:
            require(not awaited, "messages: a call without its result")
        for call in message.get("tool_calls", []):
            require(call.keys() <= {"id", "type", "function", "extra_content"}, "unknown keys")
            _check_call(call["id"], call["function"], seen, longest_id=40)
            if "extra_content" in call:
                signature = call["extra_content"]["google"]["thought_signature"]
                require(signature in (sealed(call["id"]), UNSIGNED), "altered signature")
            awaited.append(call["id"])
        before = role
    require(before in ("user", "tool") and not awaited, "messages: nothing to answer")


def _check_parameters(body, known):
    require(body.keys() <= known, f"Unknown parameter: {body.keys() - known}")
    require(body["stream"] and not body.get("store"), "the stand-in only streams")
    require(not re.match(r"openai(-chat)?:", body["model"]), "unknown model")
    require(body.get("tools") != [], "tools: empty array")


def _check_function(function):
    require(function.keys() <= {"name", "description", "parameters"}, "unknown keys in a tool")
    require(re.fullmatch(r"[\w-]{1,64}", function["name"], re.ASCII), "bad tool name")
    require("properties" in function["parameters"], "object schema missing properties")


def _check_call(call_id, function, seen, longest_id):
    require(0 < len(call_id) <= longest_id and call_id not in seen, "bad or repeated call id")
    require(re.fullmatch(r"[\w-]+", function["name"], re.ASCII), "bad name in a call")
    require(isinstance(json.loads(function["arguments"]), dict), "arguments are no object")
    seen.add(call_id)


def _check_format(form):
    require(form["strict"] and form["name"] and form["schema"]["type"] == "object", "bad format")
    for schema in schemas_in(form["schema"]):
        require(not schema.keys() & {"default", "oneOf", "allOf"}, "unsupported keyword")
        require("$ref" not in schema or len(schema) == 1, "$ref cannot have keywords")
        if schema.get("type") == "object":
            require(schema["additionalProperties"] is False, "additionalProperties must be false")
            require(schema["required"] == list(schema["properties"]), "all must be required")


def _check_parts(content, text):
    images, files = {
        "input_text": ("input_image", "input_file"),
        "text": ("image_url", "file"),
        "output_text": (None, None),
    }[text]
    for part in [] if isinstance(content, str) else content:
        require(part["type"] in (text, images, files), f"misplaced {part['type']}")
        if part["type"] == images:
            url = part["image_url"]["url"] if images == "image_url" else part["image_url"]
            require(re.fullmatch(_IMAGE, url), "bad image")
        elif part["type"] == files:
            file = part["file"] if files == "file" else part
            require(file["filename"].endswith(".pdf"), "unsupported type of file")
            require(re.fullmatch(_PDF, file["file_data"]), "bad file")
