"""How a run's time and its workflows' histories grow with its jobs, and with its items."""

import asyncio
import json
import sys
import time


def with_jobs(count):
    """Ten chains, so ten jobs run at a time."""
    step = {"uses": "nothing", "with": {"number": 1}}
    needs = [[f"j{n - 10}"] if n >= 10 else [] for n in range(count)]
    return {"jobs": {f"j{n}": {"needs": needs[n], "steps": [step]} for n in range(count)}}, {}


def with_items(count, **loop):
    step = {"for-each": "inputs.items", "uses": "nothing", "with": {"number": "${{ item }}"}}
    step |= loop
    book = {"inputs": {"items": {"type": "array"}}, "jobs": {"main": {"steps": [step]}}}
    return book, {"items": [*range(count)]}


def with_parallel_items(count):
    return with_items(count, **{"max-parallel": 8})


async def timed(arena, book, inputs):
    admin = arena.admin
    async with admin.http.put("/v1/runbooks/long", data=json.dumps(book), raise_for_status=True):
        began = time.monotonic()
    run_id = (await admin.post("/v1/runs", runbook="long", inputs=inputs))["id"]
    while True:
        await asyncio.sleep(0.25)
        async with admin.http.get("/v1/runs?limit=1") as response:
            [run] = (await response.json())["items"]
        if run["finished_at"]:
            break
    seconds = time.monotonic() - began
    assert run["status"] == "completed", run
    async with admin.http.get(f"/v1/runs/{run_id}") as response:
        first_job = (await response.json())["jobs"][0]["id"]
    await asyncio.sleep(1)
    query = f"WorkflowId IN ('sayso-{run_id}-1', 'sayso-{first_job}')"
    lengths = [found.history_length async for found in arena.temporal.list_workflows(query)]
    return {"seconds": round(seconds, 1), "longest_history": max(lengths)}


async def runs(arena):
    figures = {}
    for make, sizes in [
        (with_jobs, (250, 1000)),
        (with_items, (2500, 10_000)),
        (with_parallel_items, (250, 1000)),
    ]:
        for size in sizes:
            name = f"{size} {make.__name__.removeprefix('with_').replace('_', ' ')}"
            figures[name] = await timed(arena, *make(size))
            print(f"  {name}: {figures[name]}", file=sys.stderr, flush=True)
    return figures
