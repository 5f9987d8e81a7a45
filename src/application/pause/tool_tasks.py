"""The tasks of one entry into a tool, and how a pause in one of them stops the rest.

A task whose request has no answer is suspended. Those that started it or wait for it are stopped:
they take no further step. Once the branches beside it have ended or asked too, all are unwound
together, so nothing that `gather` or a clean-up hands on can set another one going.
"""

import asyncio
import inspect
import types
import weakref
from collections.abc import Awaitable, Callable, Coroutine, Generator, Iterator
from typing import Any, cast

from ...domain.errors import HITLPendingException
from ..isolation.user_code import UserThread
from ..isolation.user_tasks import current_tracker, unable_to_exit
from .gathered_errors import as_a_result, is_gathering_errors
from .unwinding import Unwinding, running_frames, running_loop, suspended_frames

# How long a pause waits for other branches, which may be waiting for what only an answer brings.
BRANCH_SECONDS = 5
# Time enough for a task to be woken by the end of those that it waited for.
_WAKING_SECONDS = 0.01


class ToolTask(asyncio.Task[Any]):
    def __init__(self, entry: "ToolTasks", body: Coroutine[Any, Any, Any], **options: Any) -> None:
        self.entry = weakref.ref(entry)
        self.is_stopped = False
        self.unwinding: Unwinding | None = None
        # Set while it is suspended at a request.
        self.suspension: asyncio.Future[None] | None = None
        creator = entry.current_task()
        self.creator = creator and weakref.ref(creator)
        self.is_part_of_a_clean_up = bool(creator and creator.unwinding)
        # The tasks that wait for this one, by the callback that wakes each; and the reverse.
        self.waiters: dict[object, ToolTask] = {}
        self.awaited: set[ToolTask] = set()
        steps = cast(Awaitable[Any], self._steps(body))
        super().__init__(unable_to_exit(steps), **options)
        super().add_done_callback(lambda _: self._on_done(body))

    def add_done_callback(self, fn: Callable[[Any], object], /, **options: Any) -> None:
        """`await`, `gather`, `wait`, `shield` and task groups all come through here."""
        if (entry := self.entry()) and (waiter := entry.current_task()):
            self.waiters[fn] = waiter
            waiter.awaited.add(self)
            if self.is_stopped:
                entry.stop(waiter)
        super().add_done_callback(fn, **options)

    def remove_done_callback(self, fn: Callable[[Any], object], /) -> int:
        if waiter := self.waiters.pop(fn, None):
            waiter.awaited.discard(self)
        return super().remove_done_callback(fn)

    def exception(self) -> BaseException | None:
        error, entry, here = super().exception(), self.entry(), inspect.currentframe()
        if error and entry and here and here.f_back and is_gathering_errors(here.f_back):
            return as_a_result(error, entry.unpermitted)
        return error

    @property
    def is_shielded(self) -> bool:
        return any(getattr(fn, "__qualname__", "").startswith("shield.") for fn in self.waiters)

    @types.coroutine
    def _steps(self, body: Coroutine[Any, Any, Any]) -> Generator[Any, None, Any]:
        error: BaseException | None = None
        while True:
            if self.is_stopped and self.unwinding is None:
                self.unwinding = Unwinding(suspended_frames(body))
                if entry := self.entry():
                    entry.unwind_all()
                if not isinstance(error, HITLPendingException | asyncio.CancelledError):
                    # What it waited for may be a lock, which only a cancel passes on properly.
                    error = asyncio.CancelledError()
            if self.unwinding:
                self.unwinding.enforce()
            try:
                awaited = body.send(None) if error is None else body.throw(error)
            except StopIteration as end:
                return end.value
            error = None
            try:
                yield awaited
            except BaseException as thrown:
                error = thrown

    def _on_done(self, body: Coroutine[Any, Any, Any]) -> None:
        body.close()  # In case it was cancelled before its first step.
        if self.is_stopped and not self.cancelled():
            self.exception()  # Or asyncio would report the pause as an error that nobody saw.
        for waiter in self.waiters.values():
            waiter.awaited.discard(self)
        if entry := self.entry():
            entry.forget(self)


class ToolTasks:
    def __init__(self) -> None:
        self.loop = asyncio.get_running_loop()
        # The task of the tool's own body.
        self.trunk: asyncio.Task[Any] | None = None
        # A plain function is unwound in its thread, and its clean-up takes as long as it takes.
        self.is_trunk_in_a_thread = False
        # What `request_permission` has raised in place of an answer.
        self.unpermitted: list[BaseException] = []
        self._live: set[ToolTask] = set()
        self._deadline: asyncio.TimerHandle | None = None
        self._is_unwinding = False

    @property
    def is_running_here(self) -> bool:
        """In this task, or in this thread."""
        return current_tracker() is self

    def current_task(self) -> ToolTask | None:
        task = asyncio.current_task() if running_loop() is self.loop else None
        return task if isinstance(task, ToolTask) and task.entry() is self else None

    def start(self, body: Coroutine[Any, Any, Any], **options: Any) -> ToolTask:
        self._live.add(task := ToolTask(self, body, loop=self.loop, **options))
        return task

    def grow_from(self, trunk: asyncio.Task[Any]) -> None:
        self.trunk = trunk

    def forget(self, done: ToolTask) -> None:
        self._live.discard(done)
        if self._is_unwinding:
            self._cancel_those_that_nothing_will_wake()
        elif self._deadline and not any(self._branches()):
            self.unwind_all()

    async def suspend(self) -> None:
        """For a task whose request has no answer. It raises, or returns if its caller must."""
        task = self.current_task()
        assert task
        self.stop(task)
        if self._is_unwinding or not any(self._branches()):
            self.unwind_from_here()
            return
        self._deadline = self._deadline or self.loop.call_later(BRANCH_SECONDS, self.unwind_all)
        task.suspension = self.loop.create_future()
        await task.suspension

    def unwind_from_here(self, *, at_once: bool = False) -> None:
        """For a task or a thread that is about to raise `HITLPendingException`.

        Args:
            at_once: It cannot raise it itself, so the tool's next instruction does.
        """
        task = self.current_task()
        if task or running_loop() is not self.loop:
            unwinding = Unwinding(running_frames(), at_once=at_once)
            unwinding.enforce()
        if task:
            task.unwinding = unwinding
            self.stop(task)
            self.unwind_all()
            return
        self.is_trunk_in_a_thread |= UserThread.current() is not None
        self.loop.call_soon_threadsafe(self.unwind_all)

    def stop(self, task: asyncio.Task[Any] | None) -> None:
        """With all that depend on it. The tool's own body always does."""
        if not isinstance(task, ToolTask) or task.is_stopped:
            return
        task.is_stopped = True
        creator = task.creator() if task.creator else None
        if creator and task.is_part_of_a_clean_up and task is self.current_task():
            creator.unwinding = None  # Its clean-up has asked, so that must be stopped too.
        for dependent in (creator, self.trunk, *task.waiters.values()):
            self.stop(dependent)

    def unwind_all(self) -> None:
        if self._is_unwinding:
            return
        self._is_unwinding = True
        self.stop(self.trunk)
        if self._deadline:
            self._deadline.cancel()
        for branch in list(self._branches()):
            # One that waits for a `once` may go on to a wait of its own.
            if not any(task.is_shielded for task in branch.awaited):
                self.stop(branch)
                branch.cancel()
        for task in self._live:
            if task.suspension and not task.suspension.done():
                task.suspension.set_exception(HITLPendingException())
        self._cancel_those_that_nothing_will_wake()

    def _branches(self) -> Iterator[ToolTask]:
        """The tasks that are still at work, and that a stopped one is waiting for."""
        ahead = [task for task in self._live if task.is_stopped]
        seen = set(ahead)
        while ahead:
            for task in ahead.pop().awaited - seen:
                if not task.is_shielded:
                    seen.add(task)
                    ahead.append(task)
                    yield task

    def _cancel_those_that_nothing_will_wake(self) -> None:
        def cancel(task: ToolTask) -> None:
            if not (task.unwinding or (task is self.trunk and self.is_trunk_in_a_thread)):
                task.cancel()

        for task in self._live:
            is_asleep = task.is_stopped and not (task.unwinding or task.suspension)
            if is_asleep and all(awaited.is_shielded for awaited in task.awaited):
                self.loop.call_later(_WAKING_SECONDS, cancel, task)
