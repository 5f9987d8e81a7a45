"""An instant model, for all contestants. It obeys the last `#command:argument` in the request."""

import asyncio
import json
import random
import re
import sys
import time
import uuid

from aiohttp import web

TOKENS = 200


def kilobyte():
    """Hexadecimal words, which compress about as well as prose does."""
    return " ".join(random.randbytes(4).hex() for _ in range(111)) + "."


def event(kind, **data):
    return f"event: {kind}\ndata: {json.dumps({'type': kind, **data})}\n\n".encode()


def text_delta(text):
    return event("content_block_delta", index=0, delta={"type": "text_delta", "text": text})


async def messages(request):
    body = await request.read()
    # Not parsed, so that a long transcript costs the stand-in nothing.
    at = body.rfind(b"#")
    command, argument = re.match(rb"#(\w+):(\w*)", body[at : at + 100]).groups()
    calls_tool = command in (b"ask", b"hang") and b'"tool_result"' not in body[at:]

    response = web.StreamResponse(headers={"Content-Type": "text/event-stream"})
    await response.prepare(request)
    usage = {"input_tokens": 1, "output_tokens": 1}
    message = {
        "id": f"msg_{uuid.uuid4().hex}",
        "type": "message",
        "role": "assistant",
        "model": "m",
    }
    head = event("message_start", message=message | {"content": [], "usage": usage})
    if calls_tool:
        block = {"type": "tool_use", "id": f"toolu_{uuid.uuid4().hex}", "input": {}}
        block["name"] = "act" if command == b"ask" else "hang"
        delta = {"type": "input_json_delta", "partial_json": json.dumps({"tag": argument.decode()})}
        middle = event("content_block_delta", index=0, delta=delta)
    else:
        block = {"type": "text", "text": ""}
        middle = text_delta(kilobyte() if command == b"talk" else "Done.")
    head += event("content_block_start", index=0, content_block=block)
    if command == b"tokens":
        await response.write(head)
        head = b""
        for _ in range(TOKENS):
            await asyncio.sleep(0.02)
            await response.write(text_delta(f"{time.monotonic()} "))
    stop = {"stop_reason": "tool_use" if calls_tool else "end_turn"}
    tail = event("content_block_stop", index=0) + event("message_delta", delta=stop, usage=usage)
    await response.write_eof(head + middle + tail + event("message_stop"))
    return response


if __name__ == "__main__":
    app = web.Application(client_max_size=2**26)
    app.router.add_post("/v1/messages", messages)
    ready = lambda _: print("The model is ready", flush=True)  # noqa: E731
    web.run_app(app, host="127.0.0.1", port=int(sys.argv[1]), print=ready)
