import asyncio
from contextlib import asynccontextmanager, nullcontext

import uvicorn

from sayso.infrastructure.sockets import LOOPBACK, listen, url_of
from tests.support.waiting import until


@asynccontextmanager
async def served(asgi_app, port=0, lifespan="off"):
    """Serves a stand-in on a free loopback port, and gives its URL."""
    config = uvicorn.Config(
        asgi_app, lifespan=lifespan, log_config=None, timeout_graceful_shutdown=1
    )
    server = uvicorn.Server(config)
    server.capture_signals = nullcontext
    with listen(LOOPBACK, port) as listener:
        url = url_of(listener)
        running = asyncio.create_task(server.serve([listener]))
        await until(lambda: server.started)
        try:
            yield url
        finally:
            server.should_exit = True
            await running
