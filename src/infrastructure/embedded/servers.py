"""The three servers together."""

import asyncio
from collections.abc import AsyncIterator
from contextlib import ExitStack, asynccontextmanager
from dataclasses import dataclass

from .data_directory import DataDirectory
from .postgres import postgres_command
from .server import Server, stop_recorded
from .temporal import temporal_command
from .valkey import valkey_command


@dataclass(frozen=True)
class Servers:
    temporal: Server
    valkey: Server
    postgres: Server
    secret_key: str

    @property
    def environment(self) -> dict[str, str]:
        return {
            "SAYSO_DATABASE_URL": self.postgres.address,
            "SAYSO_REDIS_URL": self.valkey.address,
            "SAYSO_TEMPORAL_ADDRESS": self.temporal.address,
            "SAYSO_SECRET_KEY": self.secret_key,
        }

    async def keep_running(self) -> None:
        servers = (self.temporal, self.valkey, self.postgres)
        await asyncio.gather(*(server.restart_when_it_dies() for server in servers))


@asynccontextmanager
async def embedded_servers(directory: DataDirectory) -> AsyncIterator[Servers]:
    left_behind = directory.folder("run").glob("*.pid")
    await asyncio.gather(*(asyncio.to_thread(stop_recorded, path) for path in left_behind))

    launched: list[Server] = []

    def launch(server: Server) -> Server:
        launched.append(server)
        server.launch()
        return server

    with ExitStack() as cleanup:
        try:
            # The slowest first: it starts while PostgreSQL is being set up.
            servers = Servers(
                launch(Server(directory, "temporal", temporal_command(directory))),
                launch(Server(directory, "valkey", valkey_command(directory))),
                launch(Server(directory, "postgres", postgres_command(directory, cleanup))),
                directory.state.secret_key,
            )
            for server in launched:
                await server.until_ready()
            yield servers
        finally:
            await asyncio.gather(*(server.stop() for server in launched))
