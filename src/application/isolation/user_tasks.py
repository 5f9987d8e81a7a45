"""The tasks that a user's code starts: whose they are, and that none can end the event loop."""

import asyncio
import weakref
from collections.abc import Awaitable, Callable, Coroutine, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass
from typing import Any, Protocol, TypeVar

T = TypeVar("T")


class Tracker(Protocol):
    def start(self, body: Coroutine[Any, Any, Any], **options: Any) -> asyncio.Task[Any]:
        """The task must await its body through `unable_to_exit`."""


class ExitInATask(RuntimeError):
    """Stands for its cause, which asyncio would take as an order to stop the whole loop."""


@dataclass(frozen=True)
class _Owner:
    name: str
    # Weak, since a library's background task can inherit it and live on long after the tool.
    tracker: weakref.ref[Tracker] | None


_owner: ContextVar[_Owner | None] = ContextVar("owner", default=None)
_names = weakref.WeakKeyDictionary[asyncio.Future[Any], str]()


@contextmanager
def tasks_of(name: str, tracker: Tracker | None = None) -> Iterator[None]:
    """Tasks that are started inside it belong to `name`, and so do those that they start."""
    loop = asyncio.get_running_loop()
    if not isinstance(factory := loop.get_task_factory(), _TaskFactory):
        loop.set_task_factory(_TaskFactory(factory))
    token = _owner.set(_Owner(name, weakref.ref(tracker) if tracker else None))
    try:
        yield
    finally:
        _owner.reset(token)


def has_an_owner() -> bool:
    return _owner.get() is not None


def current_tracker() -> Tracker | None:
    owner = _owner.get()
    return owner.tracker() if owner and owner.tracker else None


def whose_code_runs_on(loop: asyncio.AbstractEventLoop) -> str | None:
    """For another thread to ask."""
    task = asyncio.current_task(loop)
    return _names.get(task) if task else None


async def unable_to_exit(body: Awaitable[T]) -> T:
    try:
        return await body
    except SystemExit as error:
        raise ExitInATask(f"SystemExit: {error}") from error


@dataclass(frozen=True)
class _TaskFactory:
    """The loop may be a host application's, whose own factory then makes the untracked tasks."""

    other: Callable[..., asyncio.Future[Any]] | None

    def __call__(self, loop: asyncio.AbstractEventLoop, body: Any, /, **options: Any) -> Any:
        owner = _owner.get()
        if owner is None:
            return self._plain(loop, body, options)
        if tracker := current_tracker():
            task: asyncio.Future[Any] = tracker.start(body, **options)
        else:
            task = self._plain(loop, unable_to_exit(body), options)
            task.add_done_callback(lambda _: body.close())  # If cancelled before its first step.
        _names[task] = owner.name
        return task

    def _plain(
        self, loop: asyncio.AbstractEventLoop, body: Any, options: dict[str, Any]
    ) -> asyncio.Future[Any]:
        if self.other:
            return self.other(loop, body, **options)
        return asyncio.Task(body, loop=loop, **options)
