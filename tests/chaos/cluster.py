"""Two APIs and two workers as processes, on servers of their own, and the harm done to them."""

import asyncio
import json
import os
import signal
from contextlib import AsyncExitStack, asynccontextmanager, suppress

import psutil
from redis.asyncio import Redis
from redis.exceptions import RedisError

from sayso.infrastructure.embedded.data_directory import locked_data_directory
from sayso.infrastructure.embedded.servers import embedded_servers
from sayso.infrastructure.sockets import free_port
from tests.support.claude import API_KEY, ClaudeStandIn, reply, use
from tests.support.dev import sayso
from tests.support.loopback import served
from tests.support.service import Service
from tests.support.stack import SAYSO, send_to_all

APP = "tests.chaos.app:app"
# Shorter than the defaults, so that a freeze of a few seconds outlasts them.
SETTINGS = {
    "SAYSO_HEARTBEAT_INTERVAL_SECONDS": "0.5",
    "SAYSO_HEARTBEAT_TIMEOUT_SECONDS": "3",
    "SAYSO_DATABASE_TIMEOUT_SECONDS": "3",
    "SAYSO_TEMPORAL_TIMEOUT_SECONDS": "1",
    "SAYSO_MAX_HISTORY_EVENTS": "100",
    "SAYSO_LOG_LEVEL": "DEBUG",
}
TARGETS = ("worker", "api", "temporal", "postgres", "valkey")
NO_WORKER = ("kill", "every worker")
# The answers that the APIs took meanwhile are then known to PostgreSQL alone.
LOST_SIGNALS = ("kill", "temporal, then every api")
FAULTS = [
    *((harm, target) for harm in ("kill", "freeze") for target in TARGETS),
    ("empty", "valkey"),
    NO_WORKER,
    LOST_SIGNALS,
]


def follow_the_plan(body):
    """The model: a user's message lists the calls to make."""
    last = body["messages"][-1]["content"][-1]
    if last["type"] == "tool_result":
        return reply("All done.")
    return reply("On it.", *(use(call.pop("tool"), **call) for call in json.loads(last["text"])))


class Cluster:
    def __init__(self, folder, servers, model):
        self.folder, self.servers, self.model = folder, servers, model
        self.effects_file = folder / "effects.jsonl"
        self.urls, self.processes, self.token = [], {"api": [], "worker": []}, None
        # Everything that Redis was seen to hold or to carry.
        self.redis_traffic = []

    async def harm(self, harm, target, random):
        """Returns once the harm has been undone."""
        if harm == "empty":
            async with Redis.from_url(self.servers.valkey.address) as redis:
                await redis.flushall()
            return
        victims = []
        for name in target.split(", then "):
            if victims:
                await asyncio.sleep(1)
            victims += (struck := self._victims(name, random))
            mains = [psutil.Process(victim.pid) for victim in struck]
            family = [*mains, *(child for main in mains for child in main.children(recursive=True))]
            send_to_all(family, signal.SIGKILL if harm == "kill" else signal.SIGSTOP)
        try:
            await asyncio.sleep(
                random.uniform(0, 1) if harm == "kill" else random.uniform(0.5, 4.5)
            )
        finally:
            send_to_all(family, signal.SIGCONT)
        if harm == "kill":
            await asyncio.gather(*(victim.stop() for victim in victims))
            await asyncio.gather(*(victim.start() for victim in victims))

    def _victims(self, name, random):
        if name.startswith("every "):
            return self.processes[name.removeprefix("every ")]
        if name in self.processes:
            return [random.choice(self.processes[name])]
        return [getattr(self.servers, name)]

    async def watch_redis(self):
        while True:
            with suppress(RedisError, OSError):
                async with (
                    Redis.from_url(self.servers.valkey.address) as redis,
                    redis.monitor() as monitor,
                ):
                    async for command in monitor.listen():
                        self.redis_traffic.append(command["command"])
            await asyncio.sleep(0.05)


@asynccontextmanager
async def cluster(folder, **variables):
    async with AsyncExitStack() as stack:
        directory = stack.enter_context(locked_data_directory(folder))
        servers = await stack.enter_async_context(embedded_servers(directory))
        running = Cluster(folder, servers, ClaudeStandIn())
        running.model.improvise = follow_the_plan
        running.effects_file.touch()
        env = {k: v for k, v in os.environ.items() if not k.startswith(("SAYSO_", "ANTHROPIC_"))}
        env |= servers.environment | SETTINGS | variables
        env |= {"EFFECTS": str(running.effects_file), "ANTHROPIC_API_KEY": API_KEY}
        env["ANTHROPIC_BASE_URL"] = await stack.enter_async_context(served(running.model.asgi))
        await sayso("migrate", env=env)
        running.token = (await sayso("users", "add", "alice", "--admin", env=env))[1].strip()

        ports = []
        for number in (1, 2):
            ports.append(free_port(besides=ports))
            running.urls.append(f"http://127.0.0.1:{ports[-1]}")
            for kind, options in [("api", ["--port", str(ports[-1])]), ("worker", [])]:
                service = Service([SAYSO, kind, APP, *options], folder / f"{kind}{number}.log", env)
                running.processes[kind].append(service)
                stack.push_async_callback(service.stop)
        await asyncio.gather(*(s.start() for kind in running.processes.values() for s in kind))
        stack.callback(asyncio.create_task(running.watch_redis()).cancel)
        yield running
