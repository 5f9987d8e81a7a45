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
        # For a path, in place of `status`: a status and headers.
        self.replies = {}
        self.tries, self.stuck = [], 0
        self.let_go = asyncio.Event()

    def tries_at(self, path):
        return [found for found in self.tries if found["path"] == path]

    def taken(self, path="/hooks"):
        found = [t["event"] for t in self.tries if (t["path"], t["status"]) == (path, 200)]
        return sorted(found, key=lambda event: event["event_id"])

    async def _receive(self, request):
        event = Webhook(SECRET).verify(await request.body(), dict(request.headers))
        path, hook_id = request.url.path, request.headers["webhook-id"]
        if path.startswith("/stuck"):
            self.stuck += 1
            await self.let_go.wait()
        status, headers = self.replies.get(path, (self.status, {"Location": "/elsewhere"}))
        sent = {"body": await request.body(), "headers": dict(request.headers)}
        self.tries.append({"path": path, "id": hook_id, "event": event, "status": status} | sent)
        return Response(status_code=status, headers=headers)
