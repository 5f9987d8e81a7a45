"""Noticing that a caller has stopped waiting, so that nothing is handed to nobody."""

import asyncio
from collections.abc import Iterator
from contextlib import contextmanager

from starlette.requests import Request

from ....application.streams.open_streams import Ending
from ..services import Services


@contextmanager
def while_it_waits(request: Request, use: Services) -> Iterator[Ending]:
    """Done once the caller hangs up, or its stream must end. Its body must have been read."""

    async def watch() -> None:
        while (await request.receive())["type"] != "http.disconnect":
            pass
        if not until.done():
            until.set_result(None)

    with use.streams.holding(request.state.credential) as until:
        watching = asyncio.create_task(watch())
        try:
            yield until
        finally:
            watching.cancel()
