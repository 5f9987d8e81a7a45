"""An MCP server of the older protocol that sends whatever it is told to, as no SDK would let it."""

import json
import uuid

from starlette.applications import Starlette
from starlette.responses import JSONResponse, Response
from starlette.routing import Route

ANYTHING = {"type": "object"}


def text(words):
    return {"type": "text", "text": words}


class RawServer:
    def __init__(self):
        self.asgi = Starlette(routes=[Route("/", self._post, methods=["POST"])])
        self.instructions = None
        self.tools = [{"name": "do", "inputSchema": ANYTHING}]
        # For the next calls: each has a `result` or an `error`, or is a whole response.
        self.replies = []
        self.ran = []
        self.sessions = set()
        self.stale_status = 404
        self.restarts_before_a_call = False

    async def _post(self, request):
        message = await request.json()
        method, headers = message.get("method"), {}
        if method == "tools/call" and self.restarts_before_a_call:
            self.restarts_before_a_call = False
            self.sessions.clear()
        if method == "initialize":
            self.sessions.add(headers.setdefault("mcp-session-id", uuid.uuid4().hex))
        elif request.headers.get("mcp-session-id") not in self.sessions:
            error = {"code": -32000, "message": "No valid session"}
            return JSONResponse({"jsonrpc": "2.0", "id": None, "error": error}, self.stale_status)
        if "id" not in message:
            return Response(status_code=202)
        reply = self._reply(method, message.get("params"))
        if isinstance(reply, Response):
            return reply
        data = json.dumps({"jsonrpc": "2.0", "id": message["id"], **reply})
        return Response(f"data: {data}\n\n", headers=headers, media_type="text/event-stream")

    def _reply(self, method, params):
        if method == "tools/list":
            return {"result": {"tools": self.tools}}
        if method == "tools/call":
            self.ran.append(params["arguments"])
            return self.replies.pop(0) if self.replies else {"result": {"content": [text("Done.")]}}
        about = {"protocolVersion": "2025-11-25", "capabilities": {"tools": {}}}
        about |= {"serverInfo": {"name": "raw", "version": "1"}, "instructions": self.instructions}
        return {"result": about}
