"""`sayso api` and `sayso worker`."""

import logging
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager

from ....application.agents.agents import App
from ...settings import Settings, warn_of_unknown_variables
from ...sockets import listen, url_of
from ...wiring import connect, run_api, run_worker
from ..output.capture import blank_own_output
from .logs_and_traces import configure_logging, configure_tracing

log = logging.getLogger("sayso")


def observed_settings() -> Settings:
    settings = Settings.load()
    configure_logging(settings.log_level, settings.log_format)
    configure_tracing()
    warn_of_unknown_variables()
    return settings


@asynccontextmanager
async def serve_api(app: App, host: str, port: int) -> AsyncIterator[None]:
    settings = observed_settings()
    with listen(host, port) as listener:
        async with connect(settings) as backend, run_api(backend, app, listener):
            log.info("The API is ready at %s", url_of(listener))
            yield


@asynccontextmanager
async def serve_worker(app: App, queue: str | None, allows_shell: bool) -> AsyncIterator[None]:
    settings = observed_settings()
    blank_own_output()
    queue = queue or settings.task_queue
    async with (
        connect(settings) as backend,
        run_worker(backend, app, queue=queue, allows_shell=allows_shell),
    ):
        if not settings.public_url:
            log.warning(
                "SAYSO_PUBLIC_URL is not set, so links and callbacks name %s", settings.base_url
            )
        log.info("The worker is ready, polling the queue %s", queue)
        yield
