"""Serves the API with uvicorn, inside a process that handles its own signals."""

import asyncio
import math
import socket
from collections.abc import AsyncIterator, Iterator
from contextlib import asynccontextmanager, contextmanager

import uvicorn
from websockets import http11

from .api import serving
from .auth.credentials import LONGEST_TOKEN
from .services import Services


class _Server(uvicorn.Server):
    @contextmanager
    def capture_signals(self) -> Iterator[None]:
        yield


@asynccontextmanager
async def http_server(services: Services, listener: socket.socket) -> AsyncIterator[None]:
    # uvicorn has no option for the length of a WebSocket handshake's `Authorization` line.
    http11.MAX_LINE_LENGTH = max(http11.MAX_LINE_LENGTH, LONGEST_TOKEN + 100)
    config = uvicorn.Config(
        serving(services),
        lifespan="off",
        log_config=None,
        access_log=False,
        server_header=False,
        ws_max_size=services.settings.max_body_bytes,
        timeout_graceful_shutdown=math.ceil(services.settings.shutdown_timeout_seconds),
    )
    if hasattr(socket, "TCP_USER_TIMEOUT"):
        # Linux then drops a client that takes nothing for this long, whatever it was being sent.
        milliseconds = round(services.settings.slow_reader_seconds * 1000)
        listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_USER_TIMEOUT, milliseconds)
    server = _Server(config)
    running = asyncio.create_task(server.serve([listener]))
    while not server.started:
        done, _ = await asyncio.wait([running], timeout=0.01)
        if done:
            running.result()
    try:
        yield
    finally:
        # Streams never end by themselves. Their clients reconnect, to this process or another.
        services.streams.end_all()
        server.should_exit = True
        await running
