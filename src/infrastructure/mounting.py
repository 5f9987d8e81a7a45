"""`mount`: Sayso's API inside the user's own FastAPI application."""

import asyncio
import logging
from collections.abc import AsyncIterator, Callable
from contextlib import AbstractAsyncContextManager, asynccontextmanager, nullcontext
from dataclasses import replace
from typing import TYPE_CHECKING, Any

from ..application.agents.agents import App
from ..domain.errors import ConfigurationError

if TYPE_CHECKING:
    from starlette.applications import Starlette

    from .http.services import Authenticate

log = logging.getLogger(__name__)


def mount(
    host: "Starlette",
    path: str,
    app: App,
    *,
    authenticate: "Authenticate | None" = None,
    worker: bool = False,
) -> None:
    """Serves the API and the web app under `path`, for as long as the host runs.

    Args:
        authenticate: Given a request or a WebSocket, returns its `User`, or `None` for a 401.
            It takes the place of Sayso's own tokens.
        worker: Whether this process also runs a worker.
    """
    # Here, so that `import sayso` stays light.
    from .http.api import build_api
    from .settings import Settings
    from .wiring import api_services, connect, run_worker

    if not path.startswith("/") or not path.strip("/"):
        raise ConfigurationError('Mount Sayso under a path of its own, such as "/sayso".')
    api, hosts_lifespan = build_api(), host.router.lifespan_context

    @asynccontextmanager
    async def running(settings: Settings) -> AsyncIterator[None]:
        async with (
            connect(settings) as backend,
            api_services(backend, app) as services,
            run_worker(backend, app) if worker else nullcontext(),
        ):
            api.state.services = replace(services, authenticate=authenticate)
            try:
                yield
            finally:
                api.state.services = None

    @asynccontextmanager
    async def lifespan(application: Any) -> AsyncIterator[Any]:
        async with hosts_lifespan(application) as state:
            settings = Settings.load()
            async with _kept_up(lambda: running(settings), settings.recovery_interval_seconds):
                yield state

    # A mounted application's own lifespan is never run.
    host.router.lifespan_context = lifespan
    host.mount(path.rstrip("/"), api)


@asynccontextmanager
async def _kept_up(
    service: Callable[[], AbstractAsyncContextManager[None]], pause_seconds: float
) -> AsyncIterator[None]:
    """A process of Sayso's own would exit and be restarted. The host's must not, so this does it.

    Only a failure of the first start is raised.
    """
    started, stop = asyncio.Future[None](), asyncio.Future[None]()

    async def once() -> None:
        async with service():
            if not started.done():
                started.set_result(None)
            await asyncio.wait([stop])

    async def again_and_again() -> None:
        while not stop.done():
            try:
                # A task of its own, since a part that fails cancels the task that entered it.
                await asyncio.create_task(once())
            except Exception:
                if not started.done():
                    raise
                log.exception("Sayso has stopped, and will start again")
            await asyncio.wait([stop], timeout=pause_seconds)

    keeper = asyncio.create_task(again_and_again())
    try:
        await asyncio.wait([started, keeper], return_when="FIRST_COMPLETED")
        if keeper.done():
            keeper.result()
        yield
    finally:
        stop.set_result(None)
        if not started.done():
            keeper.cancel()
        await asyncio.wait([keeper])
