"""A receiver of webhooks that checks each signature."""

import asyncio
import base64

from standardwebhooks import Webhook
from starlette.applications import Starlette
from starlette.responses import Response
from starlette.routing import Route

SECRET = "whsec_" + base64.b64encode(b"a key for tests, guarding nothing").decode()


class Receiver:
    def __init__(self):
        self.asgi = Starlette(routes=[Route("/{path:path}", self._receive, methods=["POST"])])
        self.status = 200
        self.tries = []
        self.let_go = asyncio.Event()

    def taken(self, path="/hooks"):
        found = [t["event"] for t in self.tries if (t["path"], t["status"]) == (path, 200)]
        return sorted(found, key=lambda event: event["event_id"])

    async def _receive(self, request):
        event = Webhook(SECRET).verify(await request.body(), dict(request.headers))
        path, hook_id = request.url.path, request.headers["webhook-id"]
        if path == "/stuck":
            await self.let_go.wait()
        self.tries.append({"path": path, "id": hook_id, "event": event, "status": self.status})
        return Response(status_code=self.status, headers={"Location": "/elsewhere"})
