"""Each measure returns its figures by name. Times are in milliseconds."""

import asyncio
import os
import signal
import time
import uuid
from contextlib import AsyncExitStack

import psutil
from redis.asyncio import Redis

from benchmarks.apps.model import TOKENS
from benchmarks.contestants import events_of, table_bytes
from benchmarks.figures import AT_ONCE, progress, side_by_side, spread
from benchmarks.long_chats import chat, chat_list
from benchmarks.long_runs import runs
from sayso.infrastructure.temporal.workflow import workflow_id
from tests.support.service import Service
from tests.support.stack import sql

SAMPLES = 60
WARM_UP = 5
# A person is never quicker than this, so the pause has come to rest before it is answered.
THINK_SECONDS = 0.2


async def paused(contestant, thread=None):
    thread, tag = thread or await contestant.open(), uuid.uuid4().hex
    await contestant.pause(thread, tag)
    return thread, tag


async def resumed(arena, contestant, thread, tag):
    """The seconds from sending the answer to the tool's first line."""
    sent = time.monotonic()
    await contestant.answer(thread)
    started = await arena.reports.of(tag)
    await contestant.finish(thread)
    return started - sent


async def resume_times(arena, cases):
    """The cases take turns, so that a slow minute of the machine's falls on all alike."""
    times = {name: [] for name in cases}
    for number in range(1, WARM_UP + SAMPLES + 1):
        for name, (contestant, thread) in cases.items():
            waiting = await paused(contestant, thread)
            await asyncio.sleep(THINK_SECONDS)
            times[name].append(await resumed(arena, contestant, *waiting))
        progress("resumes", number, WARM_UP + SAMPLES)
    return {name: spread(seconds[WARM_UP:]) for name, seconds in times.items()}


async def resume(arena):
    return await resume_times(
        arena, {c.name: (c, None) for c in (arena.floor, arena.sayso, arena.langgraph)}
    )


def cpu_seconds(arena):
    """By process, with its children."""
    servers = {name: getattr(arena.servers, name) for name in ("temporal", "postgres", "valkey")}
    used = {"load": time.process_time()}
    for name, service in (arena.services | servers).items():
        main = psutil.Process(service.pid)
        used[name] = sum(sum(each.cpu_times()[:4]) for each in [main, *main.children()])
    return used


async def cycles(arena, total=640):
    figures = {}
    for contestant in (arena.floor, arena.sayso, arena.langgraph):
        times = []

        async def cycle(contestant=contestant, times=times):
            began = time.monotonic()
            await resumed(arena, contestant, *await paused(contestant))
            times.append(time.monotonic() - began)

        await side_by_side(f"{contestant.name}, warming up", 2 * AT_ONCE, cycle)
        times.clear()
        before, began = cpu_seconds(arena), time.monotonic()
        await side_by_side(contestant.name, total, cycle)
        rate = round(total / (time.monotonic() - began), 1)
        cpu = {n: round(1000 * (s - before[n]) / total, 1) for n, s in cpu_seconds(arena).items()}
        figures[contestant.name] = {"per_second": rate, **spread(times), "cpu_each": cpu}
    return figures


async def sayso_bytes(arena, thread):
    """With a request open, so that Redis holds its snapshot."""
    waiting = await paused(arena.sayso, thread)
    await asyncio.sleep(1)
    async with Redis.from_url(arena.servers.valkey.address) as redis:
        in_redis = sum([await redis.memory_usage(key) for key in await redis.keys(f"*{thread.id}")])
    in_temporal = 0
    async for run in arena.temporal.list_workflows(f"WorkflowId = '{workflow_id(thread.id)}'"):
        described = await arena.temporal.get_workflow_handle(run.id, run_id=run.run_id).describe()
        in_temporal += described.raw_description.workflow_execution_info.history_size_bytes
    await resumed(arena, arena.sayso, *waiting)
    return {"redis": in_redis, "temporal": in_temporal}


async def length(arena, sizes=(250, 500, 750, 1000)):
    urls = {
        arena.sayso: arena.servers.postgres.address,
        arena.langgraph: os.environ["LANGGRAPH_URL"],
    }
    stored, cases = {}, {}
    for contestant, url in urls.items():
        thread, before, stored[contestant.name] = (
            await contestant.open(),
            await table_bytes(url),
            {},
        )
        for count in range(2, sizes[-1] + 1, 2):
            await contestant.talk(thread)
            progress(f"{contestant.name}, messages", count, sizes[-1])
            if count in sizes:
                parts = await sayso_bytes(arena, thread) if contestant is arena.sayso else {}
                stored[contestant.name][count] = parts | {
                    "postgres": await table_bytes(url) - before
                }
        cases |= {
            f"{contestant.name}, new": (contestant, None),
            f"{contestant.name}, long": (contestant, thread),
        }
    return {"bytes": stored, "resume": await resume_times(arena, cases)}


async def tokens(arena):
    thread, delays = await arena.sayso.open(), []
    async with arena.sayso.stream(thread) as response:
        await arena.sayso.say(thread, "#tokens:")
        async for event in events_of(response):
            if event["type"] == "text.delta":
                delays.append(time.monotonic() - float(event["data"]["text"]))
            if len(delays) == TOKENS:
                break
    await arena.sayso.finish(thread)
    return spread(delays)


async def at_rest(service, seconds=10):
    process = psutil.Process(service.pid)
    process.cpu_percent()
    await asyncio.sleep(seconds)
    return {
        "cpu_percent": process.cpu_percent(),
        "megabytes": round(process.memory_info().rss / 1e6),
    }


async def streams(arena, total=1000):
    sayso, threads = arena.sayso, []

    async def open_one():
        threads.append(await sayso.open())

    await side_by_side("conversations", total, open_one)
    async with AsyncExitStack() as stack:
        for thread in threads:
            await stack.enter_async_context(sayso.stream(thread))
        api = await at_rest(arena.services["api"])
        port = int(arena.servers.postgres.address.rpartition(":")[2].partition("/")[0])
        sockets = psutil.Process(arena.services["api"].pid).net_connections()
        connections = sum(bool(s.raddr) and s.raddr.port == port for s in sockets)
        return {"api": api, "database_connections": connections, "tokens": await tokens(arena)}


async def waiting(arena, sizes=(100, 10_000)):
    sayso, open_now, figures = arena.sayso, [], {}

    async def open_one():
        open_now.append(await paused(sayso))

    async def inbox_page():
        began = time.monotonic()
        async with sayso.http.get("/v1/hitl/requests?awaiting_me=true&order=newest") as response:
            assert len((await response.json())["items"]) == 50
        return time.monotonic() - began

    for size in sizes:
        await side_by_side("waiting", size - len(open_now), open_one)
        await sql(arena.servers.postgres.address, "ANALYZE")
        await asyncio.sleep(5)
        worker = await at_rest(arena.services["worker"])
        pages, resumes = [await inbox_page() for _ in range(200)], []
        # The oldest, which is what has waited longest and left the worker's cache first.
        for _ in range(SAMPLES):
            resumes.append(await resumed(arena, sayso, *open_now.pop(0)))
            await asyncio.sleep(THINK_SECONDS)
        figures[size] = {"worker": worker, "inbox_page": spread(pages), "resume": spread(resumes)}
    return figures


async def failover(arena, samples=10, harm=signal.SIGKILL):
    """Harms the worker that has the conversation, with a second one standing by."""
    first = arena.services["worker"]
    second = Service(first.command, first.log.with_name("second.log"), first.env)
    after_answer, after_kill = [], []
    try:
        for number in range(1, samples + 1):
            waiting, running, tag = (
                await paused(arena.sayso),
                await arena.sayso.open(),
                uuid.uuid4().hex,
            )
            await arena.sayso.say(running, f"#hang:{tag}")
            await arena.reports.of(tag)
            await second.start()
            first.process.send_signal(harm)
            killed = time.monotonic()
            after_answer.append(await resumed(arena, arena.sayso, *waiting))
            after_kill.append(await arena.reports.of(tag) - killed)
            await first.stop()
            await arena.sayso.post(f"/v1/conversations/{running.id}/cancel")
            first, second = second, first
            progress("kills", number, samples)
    finally:
        await asyncio.gather(first.stop(), second.stop())
    await arena.services["worker"].start()
    return {"paused": spread(after_answer), "running": spread(after_kill)}


async def frozen(arena):
    return await failover(arena, samples=5, harm=signal.SIGSTOP)


async def shares(arena, turns=200, rounds=3):
    """One user starts turns that never end. Another answers at once, and five times later on."""
    at_once, later = [], []
    for _ in range(rounds):
        waiting, slow = [await paused(arena.admin) for _ in range(6)], []

        async def start_one(slow=slow):
            slow.append(thread := await arena.sayso.open())
            await arena.sayso.say(thread, f"#hang:{uuid.uuid4().hex}")

        await side_by_side("slow turns", turns, start_one)
        for number, each in enumerate(waiting):
            (later if number else at_once).append(await resumed(arena, arena.admin, *each))
            await asyncio.sleep(2)
        for thread in slow:
            await arena.sayso.post(f"/v1/conversations/{thread.id}/cancel")
        await asyncio.sleep(5)
    return {"at_once": [round(1000 * seconds) for seconds in at_once], "later": spread(later)}


MEASURES = {
    measure.__name__: measure
    for measure in (
        resume,
        length,
        cycles,
        tokens,
        streams,
        failover,
        frozen,
        shares,
        runs,
        chat,
        chat_list,
        waiting,
    )
}
