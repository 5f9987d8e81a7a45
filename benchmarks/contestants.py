"""The three contestants behind one interface: `open`, `pause`, `answer` and `finish`."""

import asyncio
import json
import sys
import uuid
from dataclasses import dataclass

from benchmarks.apps.model import kilobyte
from benchmarks.apps.on_temporal import QUEUE, Floor
from tests.support.stack import sql


@dataclass
class Thread:
    id: str
    last_event_id: int = 0
    request_id: str | None = None
    handle: object = None


async def events_of(response):
    async for line in response.content:
        if line.startswith(b"data: "):
            yield json.loads(line[6:])


async def table_bytes(url):
    """Indexes and TOAST included, after dead rows have been cleared."""
    await sql(url, "VACUUM FULL")
    query = "SELECT sum(pg_total_relation_size(relid)) FROM pg_stat_user_tables"
    return int((await sql(url, query))[0][0])


class OnSayso:
    name = "Sayso"

    def __init__(self, http):
        self.http = http

    async def post(self, path, **body):
        """Obeys a 503, as any client should, and says so: it is part of the result."""
        headers = {"Idempotency-Key": uuid.uuid4().hex}
        while True:
            async with self.http.post(path, json=body, headers=headers) as response:
                if response.status != 503:
                    response.raise_for_status()
                    return await response.json()
                print(f"  503: {(await response.json())['detail']}", file=sys.stderr)
            await asyncio.sleep(int(response.headers["Retry-After"]))

    def stream(self, thread):
        path = f"/v1/conversations/{thread.id}/events"
        return self.http.get(path, params={"after": thread.last_event_id}, raise_for_status=True)

    async def until(self, thread, kind):
        async with self.stream(thread) as response:
            async for event in events_of(response):
                thread.last_event_id = event["id"] or thread.last_event_id
                if event["type"] == kind:
                    assert event["data"]["status"] in ("pending", "completed"), event
                    return event["data"]
        raise AssertionError("The stream ended.")

    async def open(self):
        return Thread((await self.post("/v1/conversations", agent="agent"))["id"])

    async def say(self, thread, text):
        await self.post(f"/v1/conversations/{thread.id}/messages", text=text)

    async def talk(self, thread):
        await self.say(thread, f"{kilobyte()} #talk:")
        await self.until(thread, "turn.finished")

    async def pause(self, thread, tag):
        await self.say(thread, f"#ask:{tag}")
        thread.request_id = (await self.until(thread, "request.opened"))["id"]

    async def answer(self, thread):
        await self.post(
            "/v1/hitl/respond", request_id=thread.request_id, response={"action": "allow"}
        )

    async def finish(self, thread):
        await self.until(thread, "turn.finished")


class OnLangGraph:
    name = "LangGraph"

    def __init__(self, http):
        self.http = http

    async def _post(self, thread, route, text):
        path = f"/threads/{thread.id}/{route}"
        async with self.http.post(path, json={"text": text}, raise_for_status=True) as response:
            return (await response.json())["waiting"]

    async def open(self):
        return Thread(uuid.uuid4().hex)

    async def talk(self, thread):
        assert not await self._post(thread, "messages", f"{kilobyte()} #talk:")

    async def pause(self, thread, tag):
        assert await self._post(thread, "messages", f"#ask:{tag}")

    async def answer(self, thread):
        assert not await self._post(thread, "respond", "allow")

    async def finish(self, thread):
        """The answer's own request ran the turn to its end."""


class OnTemporal:
    name = "Floor"

    def __init__(self, client, reports):
        self.client, self.reports = client, reports

    async def open(self):
        return Thread(uuid.uuid4().hex)

    async def pause(self, thread, tag):
        thread.handle = await self.client.start_workflow(
            Floor.run, tag, id=thread.id, task_queue=QUEUE
        )
        await self.reports.of(f"paused_{tag}")

    async def answer(self, thread):
        await thread.handle.signal(Floor.answer)

    async def finish(self, thread):
        await thread.handle.result()
