"""A strict stand-in for Responses and Chat Completions, scripted with the steps of Claude's."""

import asyncio
import json
import re
import uuid
from dataclasses import dataclass

from starlette.applications import Starlette
from starlette.responses import JSONResponse, StreamingResponse
from starlette.routing import Route

from tests.support.claude import API_KEY, Error, Scripted
from tests.support.openai_rules import check_chat, check_responses, sealed

MODEL = "gpt-stand-in"
THOUGHT = "Let me think."

# They come to the same as the `USAGE` of Claude's stand-in.
_CACHED = {"cached_tokens": 2, "cache_write_tokens": 3}
_INCOMPLETE = {"max_tokens": "max_output_tokens", "refusal": "content_filter"}
_FINISH_REASONS = {"max_tokens": "length", "refusal": "content_filter", "end_turn": "stop"}


@dataclass
class Raw:
    """A stream of exactly these events."""

    events: list


class OpenAIStandIn(Scripted):
    def __init__(self):
        self.asgi = Starlette(
            routes=[
                Route("/v1/responses", self._responses, methods=["POST"]),
                Route("/v1/chat/completions", self._chat, methods=["POST"]),
                Route("/v1/models", self._models),
            ]
        )
        self.reset()

    def reset(self):
        super().reset()
        # If `None`, it takes any, as a local server does.
        self.key = API_KEY

    def results(self):
        """Every tool result of the last call, as `tool_use_id` and `content`."""
        call = self.calls[-1]
        if "input" in call:
            found = [(i["call_id"], i["output"]) for i in call["input"] if "output" in i]
        else:
            found = [
                (m["tool_call_id"], m["content"]) for m in call["messages"] if "tool_call_id" in m
            ]
        return [{"tool_use_id": call_id, "content": content} for call_id, content in found]

    async def _models(self, request):
        return JSONResponse({"data": [{"id": MODEL, "max_model_len": self.context_tokens}]})

    async def _responses(self, request):
        return await self._answer(request, check_responses, _response_events)

    async def _chat(self, request):
        return await self._answer(request, check_chat, _chat_chunks)

    async def _answer(self, request, check, events_of):
        given = request.headers["authorization"].removeprefix("Bearer ")
        if self.key not in (None, given):
            step = Error(401, f"Incorrect API key provided: {given}", error_code="invalid_api_key")
        else:
            body = await request.json()
            step = self._step_for(body, check)
        if isinstance(step, Error):
            return JSONResponse({"error": _error(step)}, step.status, step.headers)
        events = step.events if isinstance(step, Raw) else events_of(body, step)
        return StreamingResponse(_stream(events, step), media_type="text/event-stream")


def chunk(finish_reason=None, **delta):
    return {"choices": [{"index": 0, "delta": delta, "finish_reason": finish_reason}]}


def _error(error):
    return {"message": error.message, "type": error.kind, "param": None, "code": error.error_code}


async def _stream(events, step):
    """Among the events, text is sent as it is, and an `asyncio.Event` is waited for."""
    for event in events:
        if isinstance(event, asyncio.Event):
            try:
                await event.wait()
            except asyncio.CancelledError:
                step.hung_up = True
                raise
        else:
            yield f"data: {event if isinstance(event, str) else json.dumps(event)}\n\n"


def _broken_end(fault, as_event):
    match fault:
        case Error():
            yield as_event(_error(fault))
        case "overloaded":
            yield as_event({"code": "server_error", "message": "Overloaded"})
        case "corrupt":
            yield '{"type": "resp'
        case "reset":
            raise ConnectionResetError


def _words(text, step, as_event):
    for word in re.findall(r"\S+\s*|\s+", text):
        yield as_event(word)
        yield from filter(None, [step.hold])


def _call(use):
    arguments = use["input"] if isinstance(use["input"], str) else json.dumps(use["input"])
    return use.get("id", f"call_{uuid.uuid4().hex}"), arguments


def _response_events(body, step):
    def item_event(stage, item):
        return {"type": f"response.output_item.{stage}", "item": item}

    reply_id = uuid.uuid4().hex
    named = {"id": f"resp_{reply_id}", "object": "response", "model": body["model"], "output": []}
    summary = [{"type": "summary_text", "text": THOUGHT}]
    reasoning = {"type": "reasoning", "id": f"rs_{reply_id}", "summary": [], "status": None}
    yield {"type": "response.created", "response": named | {"status": "in_progress"}}
    yield item_event("added", reasoning | {"encrypted_content": "partial"})
    if "summary" in body.get("reasoning", {}):
        reasoning["summary"] = summary
        piece = {"item_id": reasoning["id"], "summary_index": 0, "delta": THOUGHT}
        yield {"type": "response.reasoning_summary_text.delta", **piece}
    if "reasoning.encrypted_content" in body.get("include", []):
        reasoning["encrypted_content"] = sealed(reasoning["id"])
    yield item_event("done", reasoning)
    has_calls = any(isinstance(block, dict) for block in step.blocks)
    for index, block in enumerate(step.blocks):
        if isinstance(block, str):
            yield from _words(
                block, step, lambda w: {"type": "response.output_text.delta", "delta": w}
            )
            item = {"type": "message", "id": f"msg_{index}_{reply_id}", "role": "assistant"}
            item["phase"] = "commentary" if has_calls else "final_answer"
            item["content"] = [{"type": "output_text", "text": block, "annotations": []}]
        else:
            call_id, arguments = _call(block)
            item = {"type": "function_call", "id": f"fc_{index}_{reply_id}", "call_id": call_id}
            item |= {"name": block["name"], "arguments": arguments}
            yield item_event("added", item | {"arguments": ""})
        yield item_event("done", item | {"status": "completed"})
    if step.fault:
        yield from _broken_end(
            step.fault, lambda error: {"type": "response.failed", "response": {"error": error}}
        )
        return
    reason = _INCOMPLETE.get(step.stop_reason)
    status = "incomplete" if reason else "completed"
    usage = {"input_tokens": 15, "output_tokens": 5, "input_tokens_details": _CACHED}
    response = {
        "status": status,
        "usage": usage,
        "incomplete_details": reason and {"reason": reason},
    }
    yield {"type": f"response.{status}", "response": named | response}


def _chat_chunks(body, step):
    """It reasons as DeepSeek does, and signs its first call as Gemini does."""
    yield chunk(role="assistant", content="")
    yield from (chunk(reasoning_content=piece) for piece in (THOUGHT[:4], THOUGHT[4:]))
    for text in (block for block in step.blocks if isinstance(block, str)):
        yield from _words(text, step, lambda word: chunk(content=word))
    uses = [block for block in step.blocks if isinstance(block, dict)]
    second_halves = []
    for index, use in enumerate(uses):
        call_id, arguments = _call(use)
        half = len(arguments) // 2
        call = {"index": index, "id": call_id, "type": "function"}
        if index == 0:
            call["extra_content"] = {"google": {"thought_signature": sealed(call_id)}}
        function = {"name": use["name"], "arguments": arguments[:half]}
        yield chunk(tool_calls=[call | {"function": function}])
        second_halves.append({"index": index, "function": {"arguments": arguments[half:]}})
    yield from (chunk(tool_calls=[piece]) for piece in second_halves)
    if step.fault:
        yield from _broken_end(step.fault, lambda error: {"error": error})
        return
    yield chunk(_FINISH_REASONS.get(step.stop_reason, "tool_calls" if uses else "stop"))
    if body.get("stream_options", {}).get("include_usage"):
        usage = {"prompt_tokens": 15, "completion_tokens": 5, "prompt_tokens_details": _CACHED}
        yield {"choices": [], "usage": usage}
    yield "[DONE]"
