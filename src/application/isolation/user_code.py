"""Runs a user's function so that nothing it does can stall or stop the worker."""

import asyncio
import concurrent.futures
import contextvars
import inspect
import queue
import threading
from collections.abc import Awaitable, Callable
from contextlib import nullcontext
from dataclasses import dataclass
from functools import partial
from typing import Any, Self

from .time_limit import time_limit
from .user_tasks import has_an_owner, tasks_of


@dataclass(frozen=True)
class Ending:
    value: Any = None
    error: BaseException | None = None
    timed_out: bool = False

    def result(self) -> Any:
        if self.error is not None:
            raise self.error
        return self.value


async def run_user_code(
    function: Callable[[], Any],
    timeout_seconds: float | None,
    on_start: Callable[[asyncio.Task[Any]], None] | None = None,
) -> Ending:
    """On a timeout or a cancel the function is told to stop, but not waited for: it may refuse."""
    with nullcontext() if has_an_owner() else tasks_of("a function of the app"):
        task = asyncio.create_task(_ending_of(function))
    if on_start:
        on_start(task)
    try:
        async with time_limit(timeout_seconds):
            await asyncio.wait([task])
    except TimeoutError:
        if not task.done():
            return Ending(timed_out=True)
    finally:
        task.cancel()
    return Ending(error=asyncio.CancelledError()) if task.cancelled() else task.result()


async def called(function: Callable[..., Any], *arguments: Any) -> Any:
    """Runs a function that a tool has passed in: in the tool's own thread, if it has one."""
    call, thread = partial(function, *arguments), _blocked_thread.get()
    value = (await thread.submit(call)).result() if thread else call()
    return await value if inspect.isawaitable(value) else value


class UserThread(threading.Thread):
    """A daemon thread for each call: in a pool, stuck tools would starve others and block exit."""

    def __init__(self) -> None:
        super().__init__(daemon=True)
        self._loop = asyncio.get_running_loop()
        self._jobs: queue.SimpleQueue[Callable[[], None]] = queue.SimpleQueue()

    @classmethod
    def current(cls) -> Self | None:
        thread = threading.current_thread()
        return thread if isinstance(thread, cls) else None

    def run(self) -> None:
        self._jobs.get()()

    def submit(self, function: Callable[[], Any]) -> asyncio.Future[Ending]:
        """The first is the thread's whole work. Others run while that one is in `wait_for`."""
        future: concurrent.futures.Future[Ending] = concurrent.futures.Future()

        def job() -> None:
            if future.set_running_or_notify_cancel():
                future.set_result(_call(function))

        self._jobs.put(partial(contextvars.copy_context().run, job))
        return asyncio.wrap_future(future)

    def wait_for(self, work: Callable[[], Awaitable[Any]]) -> Any:
        """Blocks this thread while the event loop does the work."""

        async def on_its_behalf() -> Ending:
            _blocked_thread.set(self)
            return await _awaited(work())

        future = asyncio.run_coroutine_threadsafe(on_its_behalf(), self._loop)
        future.add_done_callback(lambda _: self._jobs.put(lambda: None))
        while not future.done():
            self._jobs.get()()
        if future.cancelled():
            raise asyncio.CancelledError
        return future.result().result()


_blocked_thread = contextvars.ContextVar[UserThread | None]("blocked_thread", default=None)


async def _ending_of(function: Callable[[], Any]) -> Ending:
    if inspect.iscoroutinefunction(function):
        ending = _call(function)
    else:
        thread = UserThread()
        thread.start()
        ending = await thread.submit(function)
    return await _awaited(ending.value) if inspect.isawaitable(ending.value) else ending


async def _awaited(value: Awaitable[Any]) -> Ending:
    try:
        return Ending(await value)
    except BaseException as error:  # Even SystemExit, which would end the event loop.
        return Ending(error=error)


def _call(function: Callable[[], Any]) -> Ending:
    try:
        return Ending(function())
    except BaseException as error:
        return Ending(error=error)
