"""One test's own Sayso: a database, task queue and key prefix on the shared real servers."""

import asyncio
import os
import signal
import sys
import uuid
from contextlib import AsyncExitStack, asynccontextmanager, contextmanager, suppress
from pathlib import Path

import asyncpg
import psutil
from redis.asyncio import Redis

from sayso import Agent, App
from sayso.application.access.accounts import new_token
from sayso.domain.records import token_hash, utcnow
from sayso.domain.users import User
from sayso.infrastructure.postgres.tables import tokens, users
from sayso.infrastructure.settings import Settings
from sayso.infrastructure.sockets import LOOPBACK, listen, url_of
from sayso.infrastructure.temporal.workflow import workflow_id
from sayso.infrastructure.wiring import connect, run_api, run_worker
from tests.support.client import Client
from tests.support.waiting import until

ROOT = Path(__file__).parents[2]
SAYSO = str(Path(sys.executable).with_name("sayso"))
TEMPLATE = "migrated"

_QUICK = {
    "model_backoff_seconds": 0.01,
    "worker_wait_seconds": 0.2,
    "recovery_interval_seconds": 0.2,
    "event_poll_seconds": 0.2,
    "shutdown_timeout_seconds": 0.2,
}


async def sql(url, query, *arguments):
    connection = await asyncpg.connect(url)
    try:
        return await connection.fetch(query, *arguments)
    finally:
        await connection.close()


async def new_database(servers, name=None, template="template0"):
    name = name or f"test_{uuid.uuid4().hex}"
    await sql(servers.postgres.address, f"CREATE DATABASE {name} TEMPLATE {template}")
    return f"{servers.postgres.address.rpartition('/')[0]}/{name}"


class Running:
    """An API or a worker in this process, held open by a task of its own."""

    def __init__(self, manager):
        self._ready, self._stop = asyncio.Event(), asyncio.Event()
        self._task = asyncio.create_task(self._hold(manager))

    async def _hold(self, manager):
        async with manager as self.value:
            self._ready.set()
            await self._stop.wait()

    async def ready(self):
        await until(lambda: self._ready.is_set() or self._task.done())
        if self._task.done():
            self._task.result()
        return self

    async def stop(self):
        self._stop.set()
        await self._task


class Stack:
    def __init__(self, servers, database_url):
        self.servers = servers
        self.cleanup = AsyncExitStack()
        name = database_url.rpartition("/")[2]
        self.config = {k.removeprefix("SAYSO_").lower(): v for k, v in servers.environment.items()}
        self.config |= {
            "database_url": database_url,
            "task_queue": name,
            "redis_prefix": f"{name}:",
        }
        self.config |= _QUICK

    async def run(self, *tools, app=None, worker=True, **settings):
        """Starts an API and a worker for an agent named "agent", and returns alice's client."""
        self.config |= settings
        self.app = app or app_with(*tools)
        self.api = await self.start_api()
        if worker:
            self.worker = await self.start_worker()
        self.alice = await self.add_user("alice")
        return self.alice

    async def run_books(self, *tools, **options):
        """As `run`, and returns the client of an admin, who may store runbooks."""
        await self.run(*tools, **options)
        return await self.add_user("root", admin=True)

    @asynccontextmanager
    async def without_api(self):
        """It comes back on the same port."""
        await self.api.stop()
        yield
        self.api = await self.start_api(port=int(self.api.value.rpartition(":")[2]))

    async def start_api(self, app=None, port=0):
        @asynccontextmanager
        async def api():
            with listen(LOOPBACK, port) as listener:
                async with (
                    connect(Settings(**self.config)) as self.backend,
                    run_api(self.backend, app or self.app, listener),
                ):
                    yield url_of(listener)

        return await self._keep(api())

    async def start_worker(self, app=None, model=None, queue=None, allows_shell=True, **settings):
        @asynccontextmanager
        async def worker():
            async with (
                connect(Settings(**self.config | settings)) as backend,
                run_worker(
                    backend, app or self.app, model=model, queue=queue, allows_shell=allows_shell
                ),
            ):
                yield

        return await self._keep(worker())

    async def redeploy(self, app):
        await self.worker.stop()
        self.worker = await self.start_worker(app)

    @property
    def environment(self):
        return os.environ | {f"SAYSO_{k.upper()}": str(v) for k, v in self.config.items()}

    async def sayso(self, *arguments):
        """Runs a command that must succeed, and returns what it printed."""
        process = await asyncio.create_subprocess_exec(
            SAYSO, *arguments, env=self.environment, stdout=-1, stderr=-1
        )
        output, errors = await process.communicate()
        assert process.returncode == 0, errors.decode()
        return output.decode()

    async def add_user(self, name, **details):
        """Straight into the tables, so that a test's audit trail begins empty."""
        user, token = User(name=name, **details), new_token()
        owner = {"tenant": user.tenant, "user_name": name, "created_at": utcnow()}
        await self.backend.database.rows(users.insert(), user.model_dump())
        await self.backend.database.rows(tokens.insert(), owner | {"hash": token_hash(token)})
        return self.client(token)

    async def add_users(self, *names, **details):
        return [await self.add_user(name, **details) for name in names]

    def client(self, token, api=None):
        client = Client((api or self.api).value, token)
        self.cleanup.push_async_callback(client.aclose)
        return client

    async def sql(self, query, *arguments):
        return await sql(self.config["database_url"], query, *arguments)

    def redis(self):
        return Redis.from_url(self.config["redis_url"])

    async def workflow(self, chat):
        return (await self.backend.scheduler.client()).get_workflow_handle(workflow_id(chat.id))

    async def parked(self, chat):
        """Waits until no worker is busy with the conversation."""
        handle = await self.workflow(chat)

        async def has_no_work():
            described = (await handle.describe()).raw_description
            return not (described.pending_activities or described.HasField("pending_workflow_task"))

        await until(has_no_work)

    @asynccontextmanager
    async def without(self, server):
        await server.stop()
        try:
            yield
        finally:
            await server.start()

    @contextmanager
    def frozen(self, server):
        main = psutil.Process(server.pid)
        processes = [main, *main.children(recursive=True)]
        send_to_all(processes, signal.SIGSTOP)
        try:
            yield
        finally:
            send_to_all(processes, signal.SIGCONT)

    async def _keep(self, manager):
        running = Running(manager)
        self.cleanup.push_async_callback(running.stop)
        return await running.ready()


def app_with(*tools, instructions="Be helpful.", **options):
    return App(agents=[Agent("agent", instructions=instructions, tools=tools, **options)])


def send_to_all(processes, number):
    for process in processes:
        with suppress(psutil.NoSuchProcess):
            process.send_signal(number)
