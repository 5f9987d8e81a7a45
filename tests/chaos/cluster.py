"""Two APIs and two workers as processes, on servers of their own."""

import asyncio
import json
import os
import uuid
from contextlib import AsyncExitStack, asynccontextmanager, suppress

from redis.asyncio import Redis
from redis.exceptions import RedisError

from sayso.application.access.accounts import Accounts, new_token
from sayso.domain.users import User
from sayso.infrastructure.embedded.data_directory import locked_data_directory
from sayso.infrastructure.embedded.servers import embedded_servers
from sayso.infrastructure.postgres.database import Database
from sayso.infrastructure.postgres.tokens import PostgresTokens
from sayso.infrastructure.postgres.users import PostgresUsers
from sayso.infrastructure.settings import DatabaseSettings
from sayso.infrastructure.sockets import free_port
from tests.support.claude import API_KEY, ClaudeStandIn, reply, use
from tests.support.dev import sayso
from tests.support.loopback import served
from tests.support.relay import relayed
from tests.support.service import Service
from tests.support.stack import SAYSO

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
VOTERS = ("bob", "carol", "dave")
# The first API and the first worker reach these through a relay, which can be cut.
RELAYED = {
    "postgres": "SAYSO_DATABASE_URL",
    "temporal": "SAYSO_TEMPORAL_ADDRESS",
    "valkey": "SAYSO_REDIS_URL",
}


def follow_the_plan(body):
    """The model: a message or a task lists the calls to make. It prefers the newest `charge`."""
    last = body["messages"][-1]["content"][-1]
    if last["type"] == "tool_result":
        # No two are alike, so one that is made again cannot pass for the first.
        return reply(f"All done ({uuid.uuid4().hex}).")
    offered = [tool["name"] for tool in body["tools"] if tool["name"].startswith("charge")]
    names = {"charge": max(offered, key=lambda name: (len(name), name))}
    calls = [(call.pop("tool"), call) for call in json.loads(last["text"])]
    return reply("On it.", *(use(names.get(name, name), **call) for name, call in calls))


class Cluster:
    def __init__(self, folder, servers, model):
        self.folder, self.servers, self.model = folder, servers, model
        self.effects_file = folder / "effects.jsonl"
        self.urls, self.processes, self.relays, self.tokens = [], {"api": [], "worker": []}, {}, {}
        self.accounts = None
        self.killed_pids = set()
        # Each is settled once someone has left their group in the middle of a vote.
        self.wanted_group_changes = []
        # Everything that Redis was seen to hold or to carry.
        self.redis_traffic = []

    def recorded(self, suffix=""):
        lines = self.effects_file.with_name(self.effects_file.name + suffix).read_text()
        return [json.loads(line) for line in lines.splitlines()]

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
        database = Database(DatabaseSettings(database_url=servers.postgres.address))
        stack.push_async_callback(database.aclose)
        running.accounts = Accounts(PostgresUsers(database), PostgresTokens(database), None)
        users = [
            User(name="alice", admin=True),
            *(User(name=n, groups=["finance"]) for n in VOTERS),
        ]
        for user in users:
            running.tokens[user.name] = new_token()
            await running.accounts.add(user, running.tokens[user.name])
        for name, variable in RELAYED.items():
            running.relays[name] = await stack.enter_async_context(relayed(env[variable]))
        by_relay = {variable: running.relays[name].address for name, variable in RELAYED.items()}

        ports = []
        for number in (1, 2):
            ports.append(free_port(besides=ports))
            running.urls.append(f"http://127.0.0.1:{ports[-1]}")
            for kind, options in [("api", ["--port", str(ports[-1])]), ("worker", [])]:
                log, own = folder / f"{kind}{number}.log", env | (by_relay if number == 1 else {})
                service = Service([SAYSO, kind, APP, *options], log, own)
                running.processes[kind].append(service)
                stack.push_async_callback(service.stop)
        await asyncio.gather(*(s.start() for kind in running.processes.values() for s in kind))
        stack.callback(asyncio.create_task(running.watch_redis()).cancel)
        yield running
