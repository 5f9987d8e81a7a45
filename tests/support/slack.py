"""A strict stand-in for Slack, for the real SDK: its Web API, and both ways of sending clicks."""

import asyncio
import hashlib
import hmac
import json
import re
import time
import uuid
from collections import deque
from dataclasses import dataclass
from urllib.parse import urlencode

import httpx2
from starlette.applications import Starlette
from starlette.responses import HTMLResponse, JSONResponse
from starlette.routing import Route, WebSocketRoute

from tests.support.slack_rules import Invalid, check_blocks, check_modal, require
from tests.support.waiting import until

BOT_TOKEN, APP_TOKEN, SIGNING_SECRET = "xoxb-stand-in", "xapp-stand-in", "signing-secret"
# Slack's second between posts to a channel, shortened.
INTERVAL = 0.1


@dataclass
class Message:
    channel: str
    ts: str
    body: dict

    @property
    def text(self):
        return json.dumps(self.body["blocks"], ensure_ascii=False)

    @property
    def controls(self):
        actions = [block for block in self.body["blocks"] if block["type"] == "actions"]
        return {
            (e.get("text") or e["placeholder"])["text"]: e for a in actions for e in a["elements"]
        }

    async def shows(self, text):
        await until(lambda: text in self.text)


def signed(body, secret=SIGNING_SECRET, age=0):
    now = str(int(time.time() - age))
    digest = hmac.new(secret.encode(), b"v0:%s:%s" % (now.encode(), body), hashlib.sha256)
    return {"X-Slack-Request-Timestamp": now, "X-Slack-Signature": f"v0={digest.hexdigest()}"}


class SlackStandIn:
    def __init__(self):
        routes = [
            Route("/api/{method}", self._api, methods=["POST"]),
            WebSocketRoute("/link", self._link),
        ]
        self.asgi = Starlette(routes=routes)
        self.url = self.request_url = None
        self.cards, self.replies, self.private, self.modals = [], [], [], []
        # Every post and update, as (time, body).
        self.attempts = []
        self.refusals = []
        self.is_down = False
        # Responses for the next posts and updates.
        self.failures = deque()
        # Given each post and update, it returns a failure or `None`.
        self.fails = lambda body: None
        self.sockets = []
        self.link_url, self.link_is_down, self.handshakes = None, False, 0
        self._tickets = set()
        self._triggers, self._last_post, self._acks = {}, {}, {}

    def settings(self, transport):
        hearing = {
            "http": {"slack_signing_secret": SIGNING_SECRET},
            "socket": {"slack_app_token": APP_TOKEN},
        }
        return hearing[transport] | {
            "slack_bot_token": BOT_TOKEN,
            "slack_api_url": f"{self.url}/api/",
            "slack_channel": "C_DEFAULT",
            "slack_interval_seconds": INTERVAL,
            "public_url": "https://sayso.example",
        }

    def sent_to(self, user):
        return [card for card in self.cards if card.channel == f"D{user[1:]}"]

    async def card(self, number=1):
        await until(lambda: len(self.cards) >= number)
        return self.cards[number - 1]

    def click_payload(self, card, label, user, option=None):
        action = dict(card.controls[label])
        if option is not None:
            action["selected_option"] = action.pop("options")[option]
        trigger = uuid.uuid4().hex
        self._triggers[trigger] = time.monotonic()
        payload = {"type": "block_actions", "user": {"id": user}, "trigger_id": trigger}
        return payload | {"channel": {"id": card.channel}, "actions": [action]}

    async def click(self, card, label, user, option=None):
        return await self.deliver(self.click_payload(card, label, user, option))

    async def submit(self, user, text=None, options=()):
        """Fills in the modal that was opened last."""
        view, values = self.modals[-1], {}
        for block in (block for block in view["blocks"] if block["type"] == "input"):
            element = block["element"]
            given = {"value": text}
            if "options" in element:
                given = {"selected_options": [element["options"][n] for n in options]}
            values[block["block_id"]] = {element["action_id"]: given}
        view = {**view, "state": {"values": values}}
        return await self.deliver({"type": "view_submission", "user": {"id": user}, "view": view})

    async def deliver(self, payload, url=None):
        """Returns the acknowledgement, which Slack waits three seconds for."""
        url = url or self.request_url
        if url is None:
            await until(lambda: self.sockets)
            envelope = {"type": "interactive", "envelope_id": uuid.uuid4().hex, "payload": payload}
            ack = self._acks[envelope["envelope_id"]] = asyncio.Future()
            await self.sockets[-1].send_text(
                json.dumps(envelope | {"accepts_response_payload": True})
            )
            async with asyncio.timeout(3):
                return await ack
        body = urlencode({"payload": json.dumps(payload)}).encode()
        async with httpx2.AsyncClient(timeout=3, verify=False, trust_env=False) as http:
            response = await http.post(
                f"{url}/v1/slack/interactions", content=body, headers=signed(body)
            )
        assert response.status_code == 200, response.text
        return response.json() if response.content else None

    async def _link(self, socket):
        # A URL works once, even if that handshake fails.
        ticket = socket.query_params["ticket"]
        is_fresh = ticket in self._tickets
        self._tickets.discard(ticket)
        self.handshakes += 1
        if self.link_is_down or not is_fresh:
            await socket.close()
            return
        await socket.accept()
        await socket.send_json({"type": "hello"})
        self.sockets.append(socket)
        async for ack in socket.iter_json():
            self._acks.pop(ack["envelope_id"]).set_result(ack.get("payload"))
        self.sockets.remove(socket)

    async def _api(self, request):
        method, raw = request.path_params["method"], await request.body()
        token = APP_TOKEN if method == "apps.connections.open" else BOT_TOKEN
        if request.headers.get("authorization") != f"Bearer {token}":
            return error("invalid_auth")
        is_json = "json" in request.headers.get("content-type", "")
        body = json.loads(raw) if is_json and raw else {}
        if method in ("chat.postMessage", "chat.update"):
            self.attempts.append((time.monotonic(), body))
            if self.failures:
                return self.failures.popleft()
            if failure := self.fails(body):
                return failure
        if self.is_down:
            return HTMLResponse("<h1>Down</h1>", 503)
        try:
            return JSONResponse({"ok": True, **self._call(method, body)})
        except Invalid as refusal:
            self.refusals.append(f"{method}: {refusal}")
            return rate_limited(1) if "too soon" in str(refusal) else error("invalid_blocks")

    def _call(self, method, body):
        check_blocks(body.get("blocks", []))
        require(not method.startswith("chat.") or body["text"].strip(), "no text")
        match method:
            case "apps.connections.open":
                self._tickets.add(ticket := f"ticket-{uuid.uuid4().hex}")
                return {
                    "url": f"{self.link_url or self.url.replace('http', 'ws')}/link?ticket={ticket}"
                }
            case "chat.postMessage":
                # A message to a user lands in a conversation that has an id of its own.
                channel, now = re.sub("^U", "D", body["channel"]), time.monotonic()
                require(now - self._last_post.get(channel, 0) >= INTERVAL, "too soon")
                self._last_post[channel] = now
                message = Message(channel, f"{time.time():.6f}", body)
                (self.replies if body.get("thread_ts") else self.cards).append(message)
                return {"channel": channel, "ts": message.ts}
            case "chat.update":
                found = [
                    c for c in self.cards if (c.channel, c.ts) == (body["channel"], body["ts"])
                ]
                require(found, "no such message")
                found[0].body = body
            case "chat.postEphemeral":
                self.private.append((body["user"], body["text"]))
            case "views.open":
                require(time.monotonic() - self._triggers.pop(body["trigger_id"], 0) < 3, "trigger")
                check_modal(body["view"])
                self.modals.append(body["view"])
            case _:
                raise Invalid("unknown method")
        return {}


def error(code):
    return JSONResponse({"ok": False, "error": code})


def rate_limited(seconds):
    return JSONResponse({"ok": False, "error": "ratelimited"}, 429, {"Retry-After": str(seconds)})
