"""A run, as a user of the HTTP API sees it."""

import asyncio
import textwrap

from tests.support.client import Stream, ok
from tests.support.waiting import until


async def put(admin, text, name="book"):
    return await admin.put(f"/v1/runbooks/{name}", content=textwrap.dedent(text))


def job_of(steps):
    """A runbook with one job, named "main"."""
    return "jobs:\n  main:\n    steps:\n" + textwrap.indent(textwrap.dedent(steps), " " * 6)


async def start(client, text=None, *, name="book", body=None, **inputs):
    if text:
        ok(await put(client, text, name))
    asked = {"runbook": name, "inputs": inputs, **(body or {})}
    return Run(client, ok(await client.post("/v1/runs", json=asked), 202)["id"])


class Run:
    def __init__(self, client, run_id):
        self.client, self.id, self.path = client, run_id, f"/v1/runs/{run_id}"

    async def read(self):
        return ok(await self.client.get(self.path))

    async def reaches(self, holds, seconds=30):
        async def when_it_holds():
            self.last = await self.read()
            return holds(self.last) and self.last

        try:
            return await until(when_it_holds, seconds, every=0.1)
        except AssertionError:
            raise AssertionError(f"It stayed at: {self.last}") from None

    async def ended(self, status="completed", seconds=30):
        run = await self.reaches(lambda run: run["finished_at"], seconds)
        assert run["status"] == status, run["error"]
        return run

    async def do(self, action, **body):
        reply = await self.client.post(f"{self.path}/{action}", json=body or None)
        return ok(reply, 202 if action == "retry" else 200)

    async def asked(self):
        filters = {"run_id": self.id, "status": "pending"}
        [request] = await until(lambda: self.client.items("/v1/hitl/requests", **filters))
        return request

    async def answer(self, **response):
        return ok(await self.client.respond(await self.asked(), **response))

    async def steps(self, under="", job="main"):
        return await self.client.items(f"{self.path}/steps", job=job, under=under)

    async def statuses(self, under="", job="main"):
        return [step["status"] for step in await self.steps(under, job)]

    async def outputs(self):
        return {step["path"]: step["outputs"] for step in await self.steps()}

    async def events(self):
        last, stream = (await self.read())["last_event_id"], Stream("RunEvent")
        async with self.client.stream("GET", f"{self.path}/events") as response:
            reading = asyncio.create_task(stream.read(response))
            await until(lambda: last in stream.ids or reading.done())
            if not reading.cancel():
                reading.result()
            await asyncio.wait([reading])
        return stream

    async def output(self):
        return "".join(event["data"]["text"] for event in (await self.events()).of("step.output"))
