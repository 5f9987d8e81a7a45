"""Runs a user's function so that nothing it does can stall or stop the worker."""

import asyncio
import concurrent.futures
import contextvars
import inspect
import threading
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any


@dataclass(frozen=True)
class Ending:
    value: Any = None
    error: BaseException | None = None
    timed_out: bool = False


async def run_user_code(
    function: Callable[[], Any],
    timeout_seconds: float | None,
    on_start: Callable[[asyncio.Task[Any]], None] | None = None,
) -> Ending:
    """On a timeout or a cancel the function is told to stop, but not waited for: it may refuse."""
    task = asyncio.create_task(_ending_of(function))
    if on_start:
        on_start(task)
    try:
        done, _ = await asyncio.wait([task], timeout=timeout_seconds)
    finally:
        task.cancel()
    return task.result() if done else Ending(timed_out=True)


async def _ending_of(function: Callable[[], Any]) -> Ending:
    ending = (
        _call(function) if inspect.iscoroutinefunction(function) else await _in_thread(function)
    )
    if not inspect.isawaitable(ending.value):
        return ending
    try:
        return Ending(await ending.value)
    except BaseException as error:  # Even SystemExit, which would end the event loop.
        return Ending(error=error)


def _call(function: Callable[[], Any]) -> Ending:
    try:
        return Ending(function())
    except BaseException as error:
        return Ending(error=error)


def _in_thread(function: Callable[[], Any]) -> asyncio.Future[Ending]:
    """A daemon thread of its own: in a pool, stuck tools would starve others and block exit."""
    future: concurrent.futures.Future[Ending] = concurrent.futures.Future()

    def run() -> None:
        if future.set_running_or_notify_cancel():
            future.set_result(_call(function))

    threading.Thread(target=contextvars.copy_context().run, args=[run], daemon=True).start()
    return asyncio.wrap_future(future)
