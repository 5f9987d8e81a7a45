"""The tasks of one entry into a tool, and how a pause in one of them stops those that depend on it.

`gather` and `wait` hand a task's exception on as a value, or not at all. So a task that started or
waits for a pausing one takes no further step: when it next wakes, it is unwound too.
"""

import asyncio
import types
import weakref
from collections.abc import Callable, Coroutine, Generator, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass
from typing import Any

from ..domain.errors import HITLPendingException, SaysoError
from .unwinding import Unwinding, running_frames, running_loop, suspended_frames

# How long a stopped task may go on waiting for others, which may have requests of their own.
SIBLING_SECONDS = 2

# Weak, since a library's background task can inherit it and live on long after the tool.
_tracked_by: ContextVar[weakref.ref["ToolTasks"] | None] = ContextVar("tracked_by", default=None)


class ToolTask(asyncio.Task[Any]):
    def __init__(self, body: Coroutine[Any, Any, Any], **options: Any) -> None:
        self.is_stopped = False
        self.unwinding: Unwinding | None = None
        self._dependents: weakref.WeakSet[ToolTask] = weakref.WeakSet()
        self._note_dependent(options["loop"])
        # Clean-up that asks from a task of its own must be stopped once more.
        self._is_part_of_a_clean_up = any(creator.unwinding for creator in self._dependents)
        super().__init__(self._run(body), **options)
        super().add_done_callback(lambda _: self._tidy(body))

    def add_done_callback(self, fn: Callable[[Any], object], /, **options: Any) -> None:
        """`gather`, `wait`, `shield` and task groups all come through here."""
        self._note_dependent(self.get_loop())
        super().add_done_callback(fn, **options)

    def done(self) -> bool:
        """A task is unwound as it wakes, so one that comes late must sleep for this one too."""
        return super().done() and not self._is_news_to_the_caller()

    def __await__(self) -> Generator[Any, None, Any]:
        if self._is_news_to_the_caller():
            self._note_dependent(self.get_loop())
            yield
        return (yield from super().__await__())

    def stop(self) -> list["ToolTask"]:
        """Returns it and all that depend on it."""
        if self.is_stopped:
            return []
        self.is_stopped, stopped = True, [self]
        for dependent in list(self._dependents):
            if self._is_part_of_a_clean_up:
                dependent.unwinding = None
            stopped += dependent.stop()
        return stopped

    def _is_news_to_the_caller(self) -> bool:
        caller = asyncio.current_task(self.get_loop()) if self.is_stopped else None
        return isinstance(caller, ToolTask) and caller.unwinding is None

    def _note_dependent(self, loop: asyncio.AbstractEventLoop) -> None:
        if isinstance(dependent := asyncio.current_task(loop), ToolTask):
            self._dependents.add(dependent)
            if self.is_stopped:
                dependent.stop()

    async def _run(self, body: Coroutine[Any, Any, Any]) -> Any:
        try:
            return await self._steps(body)
        except SaysoError as error:
            error.reads_as_no = error.stands_for_a_permission
            raise

    @types.coroutine
    def _steps(self, body: Coroutine[Any, Any, Any]) -> Generator[Any, None, Any]:
        error: BaseException | None = None
        while True:
            if self.is_stopped and self.unwinding is None:
                self.unwinding = Unwinding(suspended_frames(body))
                if not isinstance(error, HITLPendingException | asyncio.CancelledError):
                    # What it waited for may be a lock, which only a cancel passes on properly.
                    error = asyncio.CancelledError()
            if self.unwinding:
                self.unwinding.enforce()
            if isinstance(error, SaysoError):
                error.reads_as_no = False
            try:
                awaited = body.send(None) if error is None else body.throw(error)
            except StopIteration as end:
                return end.value
            error = None
            try:
                yield awaited
            except BaseException as thrown:
                error = thrown

    def _tidy(self, body: Coroutine[Any, Any, Any]) -> None:
        body.close()  # In case it was cancelled before its first step.
        if self.is_stopped and not self.cancelled():
            self.exception()  # Or asyncio would report the pause as an error that nobody saw.


class ToolTasks:
    def __init__(self) -> None:
        self.loop = asyncio.get_running_loop()
        # The task of the tool's own body.
        self.trunk: asyncio.Task[Any] | None = None

    @contextmanager
    def tracking(self) -> Iterator[None]:
        """Tasks that are started inside it are the tool's, and so are those that they start."""
        if not isinstance(factory := self.loop.get_task_factory(), _TaskFactory):
            self.loop.set_task_factory(_TaskFactory(factory))
        token = _tracked_by.set(weakref.ref(self))
        try:
            yield
        finally:
            _tracked_by.reset(token)

    def grow_from(self, trunk: asyncio.Task[Any]) -> None:
        self.trunk = trunk

    def unwind(self) -> None:
        """For a task or a thread that is about to raise `HITLPendingException`."""
        unwinding, task = Unwinding(running_frames()), self._current_task()
        unwinding.enforce()
        if isinstance(task, ToolTask):
            task.unwinding = unwinding
        if task:
            self._stop(task, self.trunk)
        else:
            self.loop.call_soon_threadsafe(self._stop, self.trunk)

    def leave_trunk_to_its_thread(self) -> None:
        """A plain function is unwound in its thread, and its clean-up takes as long as it takes."""
        if isinstance(self.trunk, ToolTask):
            self.trunk.unwinding = Unwinding([])

    def _current_task(self) -> asyncio.Task[Any] | None:
        return asyncio.current_task() if running_loop() is self.loop else None

    def _stop(self, *tasks: asyncio.Task[Any] | None) -> None:
        stopped = [each for task in tasks if isinstance(task, ToolTask) for each in task.stop()]
        if waiting := [task for task in stopped if task.unwinding is None]:
            self.loop.call_later(SIBLING_SECONDS, _wake, waiting)


def _wake(stopped: list[ToolTask]) -> None:
    """They may be waiting for something that only an answer would bring about."""
    for task in stopped:
        if task.unwinding is None:
            task.cancel()


@dataclass(frozen=True)
class _TaskFactory:
    """The loop may be a host application's, whose own factory then makes every other task."""

    other: Callable[..., asyncio.Future[Any]] | None

    def __call__(self, loop: asyncio.AbstractEventLoop, body: Any, /, **options: Any) -> Any:
        if (tracker := _tracked_by.get()) and tracker():
            return ToolTask(body, loop=loop, **options)
        if self.other:
            return self.other(loop, body, **options)
        return asyncio.Task(body, loop=loop, **options)
