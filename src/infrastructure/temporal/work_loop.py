"""The event loop on which turns and tools run, as Temporal's thread sees it."""

import asyncio
import concurrent.futures
import logging
import sys
import threading
import time
import traceback
from collections.abc import Callable, Coroutine
from typing import Any, Generic, TypeVar

from ...application.isolation.user_tasks import whose_code_runs_on
from ...domain.errors import Unavailable

T = TypeVar("T")
log = logging.getLogger(__name__)

_PING_SECONDS = 0.25
_BLOCKED_SECONDS = 1
_BLOCKED = (
    "The event loop is blocked by %s, at %s. All other work here is late meanwhile. Make it a "
    "plain `def`, which gets a thread, or pass the slow call to `asyncio.to_thread`."
)


class Work(Generic[T]):
    """Its `outcome` can be cancelled only until it has begun."""

    def __init__(self) -> None:
        self.outcome = concurrent.futures.Future[T]()
        self.task: asyncio.Task[T] | None = None

    def end(self, task: asyncio.Task[T]) -> None:
        if task.cancelled():
            self.outcome.set_exception(Unavailable("The attempt was stopped."))
        elif error := task.exception():
            self.outcome.set_exception(error)
        else:
            self.outcome.set_result(task.result())


class WorkLoop:
    """Make it on that loop. Only `drain` is then called there, and the rest from Temporal's."""

    def __init__(self) -> None:
        self._loop, self._thread_id = asyncio.get_running_loop(), threading.get_ident()
        self._tasks: set[asyncio.Task[Any]] = set()
        self._is_draining = False
        self._unanswered_since: float | None = None

    @property
    def blocked_seconds(self) -> float:
        since = self._unanswered_since
        return 0 if since is None else time.monotonic() - since

    def start(self, function: Callable[[], Coroutine[Any, Any, T]]) -> Work[T]:
        work = Work[T]()

        def begin() -> None:
            if not work.outcome.set_running_or_notify_cancel():
                return
            if self._is_draining:
                work.outcome.set_exception(Unavailable("This worker is stopping."))
                return
            work.task = asyncio.create_task(function())
            self._tasks.add(work.task)
            work.task.add_done_callback(self._tasks.discard)
            work.task.add_done_callback(work.end)

        self._loop.call_soon_threadsafe(begin)
        return work

    def stop_if(self, may_stop: Callable[[], bool], work: Work[Any]) -> None:
        """The question is put on the work's own loop, so the answer cannot go stale."""
        self._loop.call_soon_threadsafe(lambda: work.task and may_stop() and work.task.cancel())

    async def drain(self, seconds: float) -> None:
        """Also waits for the attempts that Temporal has given up on."""
        self._is_draining = True
        if self._tasks:
            _, unfinished = await asyncio.wait(self._tasks, timeout=seconds)
            for task in unfinished:
                task.cancel()
            await asyncio.gather(*unfinished, return_exceptions=True)

    async def watch_forever(self) -> None:
        while True:
            self._unanswered_since, pings_missed = time.monotonic(), 0
            self._loop.call_soon_threadsafe(self._answer)
            await asyncio.sleep(_PING_SECONDS)
            # Counted and not timed, since a process that was frozen whole has no culprit.
            while self._unanswered_since is not None:
                pings_missed += 1
                if pings_missed == _BLOCKED_SECONDS / _PING_SECONDS:
                    self._name_the_culprit()
                await asyncio.sleep(_PING_SECONDS)

    def _answer(self) -> None:
        self._unanswered_since = None

    def _name_the_culprit(self) -> None:
        frames = traceback.extract_stack(sys._current_frames().get(self._thread_id))
        where = f"{frames[-1].filename}:{frames[-1].lineno} in {frames[-1].name}"
        if owner := whose_code_runs_on(self._loop):
            log.warning(_BLOCKED, owner, where)
        else:
            log.warning("The event loop is blocked or overloaded, at %s.", where)
