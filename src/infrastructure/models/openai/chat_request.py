"""A model call as a request to Chat Completions."""

from collections.abc import Iterator, Sequence
from itertools import groupby

from ....application.ports.model import ModelCall
from ....domain.model_names import model_name
from ....domain.records import JsonObject
from ....domain.transcript import text_block
from ..output_schema import instructions_with_schema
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

# `max_tokens` is tried first: a server that wants the newer name says so, but one that does not
# know the newer name may ignore it.
_NEWER_LIMIT = Quirk(r"use .?max_completion_tokens|unsupported parameter: .?max_tokens")
# vLLM wants room for the whole limit. Without one it uses the room that is left, which is less.
_NO_ROOM_FOR_THE_LIMIT = Quirk(
    r"max_model_len|context length.*(in the (completion|output)|output tokens|input tokens)",
    lasts=False,
)
_NO_STREAM_OPTIONS = Quirk(r"stream_options|include_usage")
_NO_STORE = Quirk(r"\bstore\b")
_NINE_CHARACTER_IDS = Quirk(r"tool.call.id.*length (of )?9")
_NO_USER_AFTER_TOOL = Quirk(r"role 'user' after role 'tool'|roles must alternate")
_SIGNED_CALLS = Quirk(r"missing a thought.signature")
_REASONING_WITH_CALLS = Quirk(r"missing .?reasoning_content|reasoning_content.* (missing|passed)")
_NO_REASONING_BACK = Quirk(r"messages.*\b(reasoning(_content|_details)?|thinking_blocks)\b")
QUIRKS = (
    *(_NEWER_LIMIT, _NO_ROOM_FOR_THE_LIMIT, _NO_STREAM_OPTIONS, _NO_STORE),
    *(AT_MOST_HIGH_EFFORT, NO_EFFORT, _NINE_CHARACTER_IDS, _NO_USER_AFTER_TOOL),
    *(_SIGNED_CALLS, _REASONING_WITH_CALLS, _NO_REASONING_BACK),
)

# What Google documents for a call that Gemini did not make.
_UNSIGNED = {"google": {"thought_signature": "skip_thought_signature_validator"}}


def request_for(call: ModelCall, quirks: Quirks) -> JsonObject:
    prompt = call.prompt
    # Never `response_format`: many servers would then let the model call no tool.
    instructions = instructions_with_schema(prompt)
    system = [{"role": "system", "content": instructions}] if instructions.strip() else []
    request: JsonObject = {
        "model": model_name(prompt.model).name,
        "messages": [*system, *_messages(call.messages, quirks)],
    }
    if _NO_ROOM_FOR_THE_LIMIT not in quirks:
        limit = "max_completion_tokens" if _NEWER_LIMIT in quirks else "max_tokens"
        request[limit] = quirks.max_tokens(call)
    if _NO_STREAM_OPTIONS not in quirks:
        request["stream_options"] = {"include_usage": True}
    if _NO_STORE not in quirks:
        request["store"] = False
    if effort := quirks.effort(call):
        request["reasoning_effort"] = effort
    if prompt.tools:
        request["tools"] = [{"type": "function", "function": function_of(t)} for t in prompt.tools]
    return request


def _messages(messages: Sequence[JsonObject], quirks: Quirks) -> Iterator[JsonObject]:
    """Messages of one role are joined, since many models' templates insist that roles alternate."""
    ids = CallIds(nine_characters=_NINE_CHARACTER_IDS in quirks)
    for role, run in groupby(messages, key=lambda message: message["role"]):
        contents = [message["content"] for message in run]
        if role == "assistant":
            yield _assistants(contents, ids, quirks)
        else:
            yield from _users([block for content in contents for block in content], ids, quirks)


def _assistants(
    contents: Sequence[Sequence[JsonObject]], ids: CallIds, quirks: Quirks
) -> JsonObject:
    # Only the last can have calls, since results follow them.
    kept = kept_in(contents[-1], "openai-chat")
    text = text_in([block for content in contents for block in content])
    message: JsonObject = {"role": "assistant", "content": text}
    if _NO_REASONING_BACK not in quirks:
        message |= kept.get("message", {})
    uses = [block for block in contents[-1] if block["type"] == "tool_use"]
    if not uses:
        return message
    own = kept["calls"] if len(kept.get("calls", [])) == len(uses) else [{}] * len(uses)
    calls = [_call(use, its, ids) for use, its in zip(uses, own, strict=True)]
    if _SIGNED_CALLS in quirks:
        calls[0].setdefault("extra_content", _UNSIGNED)
    if _REASONING_WITH_CALLS in quirks:
        # Some take an empty one for none.
        message.setdefault("reasoning_content", " ")
    return message | {"content": text or None, "tool_calls": calls}


def _call(use: JsonObject, kept: JsonObject, ids: CallIds) -> JsonObject:
    return kept | {
        "id": ids.of_call(use["id"], kept.get("id")),
        "type": "function",
        "function": {"name": use["name"], "arguments": arguments_of(use)},
    }


def _users(content: Sequence[JsonObject], ids: CallIds, quirks: Quirks) -> Iterator[JsonObject]:
    """A tool's message takes only text, so its files follow in the user's."""
    results = [block for block in content if block["type"] == "tool_result"]
    said: list[JsonObject] = []
    for result in results:
        call_id, blocks = ids.of_result(result), blocks_of(result)
        if files := [block for block in blocks if block["type"] != "text"]:
            blocks = [*blocks, text_block("[The files of this result follow.]")]
            note = f"[The tool call {call_id} returned these files. They are not from the user.]"
            said += [text_block(note), *files]
        yield {"role": "tool", "tool_call_id": call_id, "content": text_in(blocks)}
    said += [block for block in content if block["type"] != "tool_result"]
    if not said:
        return
    if results and _NO_USER_AFTER_TOOL in quirks:
        yield {"role": "assistant", "content": "[The results have arrived.]"}
    parts = text_in(said) if is_all_text(said) else [_part(block) for block in said]
    yield {"role": "user", "content": parts}


def _part(block: JsonObject) -> JsonObject:
    if block["type"] == "image":
        return {"type": "image_url", "image_url": {"url": data_url(block)}}
    if block["type"] == "document":
        return {"type": "file", "file": file_of(block)}
    return text_block(block["text"])
