"""A strict stand-in for Claude's Messages API, for the real SDK to talk to over a socket."""

import asyncio
import json
import re
import uuid
from collections import deque
from dataclasses import dataclass, field

from starlette.applications import Starlette
from starlette.responses import JSONResponse, StreamingResponse
from starlette.routing import Route

from tests.support.claude_rules import Refused, check_request, signature

API_KEY = "stand-in-key"
USAGE = {
    "input_tokens": 10,
    "output_tokens": 5,
    "cache_creation_input_tokens": 3,
    "cache_read_input_tokens": 2,
}


def use(tool_name, /, **arguments):
    return {"type": "tool_use", "name": tool_name, "input": arguments}


def garbled(tool_name, text):
    """A call whose arguments are streamed as this text."""
    return {"type": "tool_use", "name": tool_name, "input": text}


@dataclass
class Reply:
    """Thinking, then `blocks`: each is text or a `use`."""

    blocks: list
    stop_reason: str | None = None
    # What happens after the last delta: "cut", "overloaded", "corrupt", "reset", or an `Error`.
    fault: "str | Error | None" = None
    # If set, the stream stops after its first word until this is.
    hold: asyncio.Event | None = None
    hung_up: bool = False


def reply(*blocks, **options):
    return Reply(list(blocks), **options)


@dataclass
class Error:
    status: int
    message: str = "It failed."
    kind: str = "api_error"
    error_code: str | None = None
    headers: dict = field(default_factory=dict)

    def response(self):
        error = {"type": self.kind, "message": self.message}
        if self.error_code:
            error["details"] = {"error_code": self.error_code}
        return JSONResponse({"type": "error", "error": error}, self.status, self.headers)


def bad_request(message, **options):
    return Error(400, message, "invalid_request_error", **options)


class Scripted:
    """What the stand-ins for all providers share."""

    def reset(self):
        self.calls = []
        self.refusals = []
        self.script = deque()
        # Answers once the script is used up.
        self.improvise = lambda body: reply("Done.")
        # Gives the `Error` with which this model turns down a request that others would take.
        self.objection = lambda body: None
        # What the provider says that the model's context holds, if it says.
        self.context_tokens = None

    def will(self, *steps):
        """Queues replies and errors. A bare `use` is a reply with that one call."""
        self.script.extend(reply(s) if isinstance(s, str | dict) else s for s in steps)

    def result(self):
        return self.results()[-1]

    def _step_for(self, body, check):
        self.calls.append(body)
        if objection := self.objection(body):
            return objection
        try:
            check(body)
        except Refused as refusal:
            self.refusals.append(str(refusal))
            return bad_request(str(refusal))
        return self.script.popleft() if self.script else self.improvise(body)


class ClaudeStandIn(Scripted):
    def __init__(self):
        self.asgi = Starlette(
            routes=[
                Route("/v1/messages", self._messages, methods=["POST"]),
                Route("/v1/models/{name}", self._model),
            ]
        )
        self.reset()

    def reset(self):
        super().reset()
        # If set, the key spans workspaces, and each call must name this one.
        self.workspace = None
        self._paused = False

    def results(self):
        """Every tool result that the model was shown in its last call."""
        blocks = [block for message in self.calls[-1]["messages"] for block in message["content"]]
        return [block for block in blocks if block["type"] == "tool_result"]

    def _denial(self, request):
        if request.headers.get("authorization") != f"Bearer {API_KEY}":
            return Error(401, "invalid API key", "authentication_error").response()
        if request.headers.get("anthropic-workspace-id") != self.workspace:
            return bad_request("anthropic-workspace-id is required with this key").response()
        return None

    async def _model(self, request):
        model = {"id": request.path_params["name"], "max_input_tokens": self.context_tokens}
        return self._denial(request) or JSONResponse({"type": "model", **model})

    async def _messages(self, request):
        return self._denial(request) or self._answer(await request.json())

    def _answer(self, body):
        step = self._step_for(body, lambda body: check_request(body, self._paused))
        if isinstance(step, Error):
            return step.response()
        self._paused = step.stop_reason == "pause_turn"
        return StreamingResponse(_stream(body, step), media_type="text/event-stream")


def _event(kind, **data):
    return f"event: {kind}\ndata: {json.dumps({'type': kind, **data})}\n\n"


def _pieces(body, block):
    """The block as it opens, and its deltas."""
    if block is None:
        thinking = "Let me think."
        signed = signature(body, body["messages"], thinking)
        return {"type": "thinking", "thinking": "", "signature": ""}, [
            {"type": "thinking_delta", "thinking": thinking},
            {"type": "signature_delta", "signature": signed},
        ]
    if isinstance(block, str):
        words = re.findall(r"\S+\s*|\s+", block)
        return {"type": "text", "text": ""}, [{"type": "text_delta", "text": w} for w in words]
    text = block["input"] if isinstance(block["input"], str) else json.dumps(block["input"])
    halves = (text[: len(text) // 2], text[len(text) // 2 :])
    opening = {"id": f"toolu_{uuid.uuid4().hex}", **block, "input": {}}
    return opening, [{"type": "input_json_delta", "partial_json": half} for half in halves]


async def _stream(body, step):
    message = {"id": "msg_1", "type": "message", "role": "assistant", "model": body["model"]}
    message |= {"content": [], "stop_reason": None, "usage": {**USAGE, "output_tokens": 1}}
    yield _event("message_start", message=message)
    for index, block in enumerate([None, *step.blocks]):
        opening, deltas = _pieces(body, block)
        yield _event("content_block_start", index=index, content_block=opening)
        for delta in deltas:
            yield _event("content_block_delta", index=index, delta=delta)
            if step.hold and delta["type"] == "text_delta":
                try:
                    await step.hold.wait()
                except asyncio.CancelledError:
                    step.hung_up = True
                    raise
        yield _event("content_block_stop", index=index)
    match step.fault:
        case Error(kind=kind, message=message):
            yield _event("error", error={"type": kind, "message": message})
        case "overloaded":
            yield _event("error", error={"type": "overloaded_error", "message": "Overloaded"})
        case "corrupt":
            yield 'event: message_delta\ndata: {"type": "mess\n\n'
        case "reset":
            raise ConnectionResetError
        case None:
            calls_tools = any(isinstance(block, dict) for block in step.blocks)
            stop_reason = step.stop_reason or ("tool_use" if calls_tools else "end_turn")
            yield _event("message_delta", delta={"stop_reason": stop_reason}, usage=USAGE)
            yield _event("message_stop")
