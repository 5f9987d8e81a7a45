"""The servers and processes of one benchmark run."""

import asyncio
import os
import sys
from collections import defaultdict
from contextlib import AsyncExitStack, asynccontextmanager
from types import SimpleNamespace

import aiohttp
from temporalio.client import Client

from benchmarks.contestants import OnLangGraph, OnSayso, OnTemporal
from sayso.domain.users import User
from sayso.infrastructure.cli.admin.database_tasks import add_user, migrate_database
from sayso.infrastructure.embedded.data_directory import locked_data_directory
from sayso.infrastructure.embedded.servers import embedded_servers
from sayso.infrastructure.sockets import free_port
from tests.support.service import Service
from tests.support.stack import SAYSO, new_database

APP = "benchmarks.apps.on_sayso:app"


class Reports(asyncio.DatagramProtocol):
    """When each tool call started, by its tag."""

    def __init__(self):
        self._times = defaultdict(asyncio.Future)

    def datagram_received(self, data, address):
        tag, moment = data.decode().split()
        self._times[tag].set_result(float(moment))

    async def of(self, tag):
        async with asyncio.timeout(120):
            moment = await self._times[tag]
        del self._times[tag]
        return moment


@asynccontextmanager
async def arena(folder):
    async with AsyncExitStack() as stack:
        directory = stack.enter_context(locked_data_directory(folder))
        servers = await stack.enter_async_context(embedded_servers(directory))
        listener, reports = await asyncio.get_running_loop().create_datagram_endpoint(
            Reports, local_addr=("127.0.0.1", 0)
        )
        stack.callback(listener.close)
        ports = []
        while len(ports) < 3:
            ports.append(free_port(besides=ports))
        model_port, api_port, langgraph_port = map(str, ports)

        # Only defaults are measured, and nothing real can be reached.
        for name in [n for n in os.environ if n.startswith(("SAYSO_", "ANTHROPIC_"))]:
            del os.environ[name]
        os.environ.update(
            servers.environment,
            ANTHROPIC_API_KEY="stand-in",
            ANTHROPIC_BASE_URL=f"http://127.0.0.1:{model_port}",
            BENCH_REPORT_PORT=str(listener.get_extra_info("sockname")[1]),
            LANGGRAPH_URL=await new_database(servers),
            LANGSMITH_TRACING="false",
        )
        await migrate_database()
        token = await add_user(User(name="bench"))
        admin = await add_user(User(name="admin", admin=True))

        module = [sys.executable, "-m"]
        commands = {
            "model": [*module, "benchmarks.apps.model", model_port],
            "floor": [*module, "benchmarks.apps.on_temporal"],
            "langgraph": [*module, "benchmarks.apps.on_langgraph", langgraph_port],
            "api": [SAYSO, "api", APP, "--port", api_port],
            "worker": [SAYSO, "worker", APP],
        }
        services = {
            name: Service(c, folder / f"{name}.log", dict(os.environ))
            for name, c in commands.items()
        }
        for service in services.values():
            stack.push_async_callback(service.stop)
        await asyncio.gather(*(service.start() for service in services.values()))

        async def client(port, **options):
            session = aiohttp.ClientSession(
                f"http://127.0.0.1:{port}",
                connector=aiohttp.TCPConnector(limit=0),
                timeout=aiohttp.ClientTimeout(total=None, sock_read=300),
                read_bufsize=2**20,
                **options,
            )
            return await stack.enter_async_context(session)

        temporal = await Client.connect(servers.temporal.address)
        yield SimpleNamespace(
            url=f"http://127.0.0.1:{api_port}",
            servers=servers,
            services=services,
            reports=reports,
            temporal=temporal,
            sayso=OnSayso(await client(api_port, headers={"Authorization": f"Bearer {token}"})),
            langgraph=OnLangGraph(await client(langgraph_port)),
            admin=OnSayso(await client(api_port, headers={"Authorization": f"Bearer {admin}"})),
            floor=OnTemporal(temporal, reports),
        )
