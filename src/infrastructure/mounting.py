"""`mount`: Sayso's API inside the user's own FastAPI application."""

from collections.abc import AsyncIterator
from contextlib import asynccontextmanager, nullcontext
from dataclasses import replace
from typing import TYPE_CHECKING, Any

from ..application.agents import App
from ..domain.errors import ConfigurationError

if TYPE_CHECKING:
    from starlette.applications import Starlette

    from .http.services import Authenticate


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
    async def lifespan(application: Any) -> AsyncIterator[Any]:
        async with (
            hosts_lifespan(application) as state,
            connect(Settings.load()) as backend,
            api_services(backend, app) as services,
            run_worker(backend, app) if worker else nullcontext(),
        ):
            api.state.services = replace(services, authenticate=authenticate)
            yield state

    # A mounted application's own lifespan is never run.
    host.router.lifespan_context = lifespan
    host.mount(path.rstrip("/"), api)
