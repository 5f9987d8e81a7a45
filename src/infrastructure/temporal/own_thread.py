"""Keeps Temporal's worker on an event loop of its own, which no tool can block."""

import asyncio
import concurrent.futures
import threading
from collections.abc import AsyncIterator
from contextlib import AbstractAsyncContextManager, asynccontextmanager

import uvloop

Signal = concurrent.futures.Future[None]


@asynccontextmanager
async def in_its_own_thread(service: AbstractAsyncContextManager[None]) -> AsyncIterator[None]:
    """If the service fails there, the block is cancelled here, and its error is raised."""
    entered, leave, ended = Signal(), Signal(), Signal()
    for signal in (entered, leave, ended):
        signal.set_running_or_notify_cancel()  # So that no waiter's cancel can settle it.

    async def serve() -> None:
        async with service:
            entered.set_result(None)
            await asyncio.wrap_future(leave)

    def run() -> None:
        try:
            with asyncio.Runner(loop_factory=uvloop.new_event_loop) as runner:
                runner.run(serve())
        except BaseException as error:
            ended.set_exception(error)
        else:
            ended.set_result(None)

    owner, has_ended = asyncio.current_task(), asyncio.wrap_future(ended)
    assert owner is not None
    has_ended.add_done_callback(lambda _: leave.done() or owner.cancel())
    threading.Thread(target=run, name="sayso-temporal", daemon=True).start()
    try:
        await asyncio.wrap_future(entered)
        yield
    finally:
        leave.set_result(None)
        await has_ended
