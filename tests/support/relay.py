"""A server's address that can be moved, as DNS moves it, or cut, as a firewall cuts it."""

import asyncio
import re
from contextlib import asynccontextmanager, contextmanager, suppress
from dataclasses import dataclass

from sayso.infrastructure.sockets import LOOPBACK

_PORT = re.compile(rf"(?<={re.escape(LOOPBACK)}:)\d+")


@dataclass(eq=False)
class _Link:
    client: asyncio.StreamWriter
    is_cut: bool
    server: asyncio.StreamWriter | None = None

    def close(self):
        for writer in filter(None, (self.client, self.server)):
            writer.transport.abort()


class Relay:
    """`address` is the server's own URL or address, with the relay's port in it."""

    def __init__(self, address):
        self.address = address
        # Each time that a client spoke after its server had.
        self.round_trips = 0
        self._is_cut = False
        self._links = {}
        self.move_to(address)

    def move_to(self, address):
        """Only new connections go there."""
        self._port = int(_PORT.search(address)[0])

    @contextmanager
    def cut(self):
        """Connections from before its end stay open, and never carry anything again."""
        self._is_cut = True
        for link in self._links:
            link.is_cut = True
        try:
            yield
        finally:
            self._is_cut = False

    async def serve(self, from_client, to_client):
        link = _Link(to_client, self._is_cut)
        self._links[link] = asyncio.current_task()
        servers_turn = False

        async def carry(reader, writer):
            nonlocal servers_turn
            with suppress(OSError):
                while chunk := await reader.read(65536):
                    if not link.is_cut:
                        self.round_trips += reader is from_client and not servers_turn
                        servers_turn = reader is from_client
                        writer.write(chunk)
            # Across a cut, not even the end of a connection is heard.
            if not link.is_cut:
                writer.close()

        try:
            with suppress(OSError):
                from_server, link.server = await asyncio.open_connection(LOOPBACK, self._port)
                await asyncio.gather(carry(from_client, link.server), carry(from_server, to_client))
        finally:
            link.close()
            del self._links[link]

    async def aclose(self):
        while self._links:
            for link in self._links:
                link.close()
            await asyncio.wait(self._links.values(), timeout=0.1)


@asynccontextmanager
async def relayed(address):
    relay = Relay(address)
    listener = await asyncio.start_server(relay.serve, LOOPBACK, 0)
    relay.address = _PORT.sub(str(listener.sockets[0].getsockname()[1]), address, count=1)
    try:
        yield relay
    finally:
        listener.close()
        await relay.aclose()
