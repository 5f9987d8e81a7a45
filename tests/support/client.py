"""A user of the HTTP API."""

import asyncio
import json
from contextlib import asynccontextmanager

import httpx2
import websockets

from tests.support.contract import check_event, check_response
from tests.support.waiting import until


def ok(response, status=200):
    assert response.status_code == status, response.text
    return response.json()


def problem(response, status, code):
    body = ok(response, status)
    assert response.headers["content-type"] == "application/problem+json"
    assert (body["status"], body["code"]) == (status, code), body
    return body


def invalid_fields(response):
    return [error["field"] for error in problem(response, 422, "invalid_input")["errors"]]


class Client(httpx2.AsyncClient):
    def __init__(self, url, token):
        super().__init__(
            base_url=url,
            headers={"Authorization": f"Bearer {token}"} if token else {},
            event_hooks={"response": [check_response]},
            timeout=30,
            trust_env=False,
            verify=False,  # Plain HTTP on loopback; loading certificates would only cost time.
        )
        self.token = token

    async def send_json(self, path, body, **options):
        """Escapes what UTF-8 cannot carry, as a browser does."""
        headers = {"Content-Type": "application/json", **options.pop("headers", {})}
        return await self.post(path, content=json.dumps(body), headers=headers, **options)

    async def items(self, path, **params):
        return ok(await self.get(path, params={"limit": 200, **params}))["items"]

    async def open_chat(self, agent="agent", **body):
        created = ok(await self.post("/v1/conversations", json={"agent": agent, **body}), 201)
        return Chat(self, created["id"])

    async def start(self, text="Go.", **body):
        chat = await self.open_chat(**body)
        await chat.say(text)
        return chat

    async def respond(self, request, revision=None, **response):
        body = {"request_id": request["id"], "response": response, "revision": revision}
        return await self.send_json("/v1/hitl/respond", body)

    async def audit(self, **filters):
        return await self.items("/v1/audit", **filters)

    async def reread(self, request):
        return ok(await self.get(f"/v1/hitl/requests/{request['id']}"))


class Chat:
    def __init__(self, client, conversation_id):
        self.client = client
        self.id = conversation_id
        self.path = f"/v1/conversations/{conversation_id}"

    def through(self, client):
        return Chat(client, self.id)

    async def send(self, text, key=None, **body):
        headers = {"Idempotency-Key": key} if key else {}
        body = {"text": text, **body}
        return await self.client.send_json(f"{self.path}/messages", body, headers=headers)

    async def say(self, text, **options):
        return ok(await self.send(text, **options), 202)

    async def cancel(self):
        return ok(await self.client.post(f"{self.path}/cancel"))

    async def retry(self):
        return await self.client.post(f"{self.path}/retry")

    async def delayed(self):
        """Waits until a turn says that it is delayed, and returns why."""

        async def announced():
            return [t["delay"] for t in await self.turns() if t.get("delay", {}).get("announced")]

        return (await until(announced))[0]

    async def delays_told(self):
        updates = [e["data"] for e in await self.stored_events() if e["type"] == "turn.updated"]
        return [turn.get("delay", {}).get("code") for turn in updates]

    async def status(self):
        return ok(await self.client.get(self.path))["status"]

    async def messages(self):
        return await self.client.items(f"{self.path}/messages")

    async def turns(self):
        return await self.client.items(f"{self.path}/turns")

    async def requests(self, **filters):
        return await self.client.items("/v1/hitl/requests", conversation_id=self.id, **filters)

    async def pending(self):
        """Waits for requests to open."""
        return await until(lambda: self.requests(status="pending"))

    async def asked(self):
        [request] = await self.pending()
        return request

    async def answer(self, **response):
        request = await self.asked()
        return ok(await self.client.respond(request, request["revision"], **response))

    async def finished(self, status="completed"):
        """Waits until the conversation is idle, and returns its last turn."""

        async def is_idle():
            return await self.status() == "idle"

        await until(is_idle, seconds=30)
        turn = (await self.turns())[-1]
        assert turn["status"] == status, turn
        return turn

    async def still_works(self):
        await self.say("Are you still there?")
        await self.finished()
        assert (await self.messages())[-1]["text"] == "Done."

    @asynccontextmanager
    async def stream(self, **options):
        async with self.client.stream("GET", f"{self.path}/events", **options) as response:
            assert response.status_code == 200
            stream = Stream()
            reading = asyncio.create_task(stream.read(response))
            try:
                yield stream
            finally:
                if reading.done():
                    reading.result()
                reading.cancel()
                await asyncio.wait([reading])

    async def stored_events(self):
        last = ok(await self.client.get(self.path))["last_event_id"]
        async with self.stream() as stream:
            await until(lambda: last in stream.ids)
        return [event for event in stream.events if event["id"]]

    def socket(self, query=""):
        url = str(self.client.base_url).replace("http", "ws", 1)
        headers = {"Authorization": f"Bearer {self.client.token}"} if self.client.token else {}
        return websockets.connect(
            f"{url}{self.path}/ws{query}", additional_headers=headers, proxy=None
        )


class Stream:
    def __init__(self, schema="ConversationEvent"):
        self._schema = schema
        self.events = []
        self.ended = False

    async def read(self, response):
        fields = {}
        async for line in response.aiter_lines():
            name, _, value = line.partition(": ")
            if line:
                fields[name] = value
            elif "data" in fields:
                event = json.loads(fields["data"])
                check_event(event, self._schema)
                assert fields["event"] == event["type"]
                assert fields.get("id") == (str(event["id"]) if event["id"] else None)
                self.events.append(event)
                fields = {}
        self.ended = True

    @property
    def ids(self):
        return [event["id"] for event in self.events if event["id"]]

    @property
    def text(self):
        """What a reader who obeys `text.reset` has on screen."""
        text = ""
        for event in self.events:
            if event["type"] == "text.delta":
                text += event["data"]["text"]
            elif event["type"] == "text.reset":
                text = ""
        return text

    def of(self, kind):
        return [event for event in self.events if event["type"] == kind]

    async def until(self, kind, count=1):
        await until(lambda: len(self.of(kind)) >= count)
        return self.of(kind)[count - 1]
