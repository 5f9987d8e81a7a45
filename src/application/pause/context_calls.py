"""How a method of `Context` is called: awaited in an async tool, and blocking in a plain one.

Any other way fails the tool call, since what it returned could be taken for an answer.
"""

import asyncio
import inspect
import warnings
from collections.abc import Callable, Coroutine, Generator
from contextlib import suppress
from functools import cache, cached_property, partial, wraps
from typing import Any, NoReturn, TypeVar, cast

from ...domain.errors import ConfigurationError, HITLPendingException
from ..isolation.user_code import UserThread
from .call_scope import CallScope
from .unwinding import running_loop

Work = Callable[[], Coroutine[Any, Any, Any]]
Method = TypeVar("Method", bound=Callable[..., Coroutine[Any, Any, Any]])


class CallsIntoAScope:
    _scope: CallScope


def awaited_or_blocking(method: Method) -> Method:
    name = f"ctx.{method.__name__}"

    @wraps(method)
    def call(context: CallsIntoAScope, /, *arguments: Any, **options: Any) -> Any:
        scope, bound = context._scope, partial(method, context, *arguments, **options)
        bound().close()  # Wrong arguments are a TypeError here and now, as for any function.
        work = partial(_suspended_at_a_pause, scope, name, bound)
        if running_loop():
            _check_that_it_is_the_tools_own_task(scope, name)
        elif thread := UserThread.current():
            return _blocking(scope, thread, work)
        return _Unawaited(scope, name, work)

    return cast(Method, _marked_as_async(call))


@cache
def notice_dropped_coroutines() -> None:
    """`if confirm(ctx):` drops its coroutine at once. Python has no public hook for that."""
    warn = warnings._warn_unawaited_coroutine  # type: ignore[attr-defined]

    def notice(coroutine: Any) -> None:
        held = list(coroutine.cr_frame.f_locals.values()) if coroutine.cr_frame else []
        held += [part for value in held[:1] for part in getattr(value, "__dict__", {}).values()]
        holder = next((value for value in held if issubclass(type(value), CallsIntoAScope)), None)
        if holder is None:
            warn(coroutine)
        else:
            holder._scope.note_dropped(_not_awaited(coroutine.__name__))

    warnings._warn_unawaited_coroutine = notice  # type: ignore[attr-defined]


def _not_awaited(name: str) -> ConfigurationError:
    return ConfigurationError(
        f"{name} was not awaited, so nobody was asked, and the tool may have gone on without an "
        f"answer. Write `await {name}(…)` in an async tool. A plain tool calls the methods of "
        "`ctx` itself, from its own thread."
    )


def _marked_as_async(function: Any) -> Any:
    """So that `create_autospec(Context)` in a user's tests makes methods that can be awaited."""
    function._is_coroutine = getattr(asyncio.coroutines, "_is_coroutine", None)  # Python 3.11.
    return getattr(inspect, "markcoroutinefunction", lambda marked: marked)(function)


def _check_that_it_is_the_tools_own_task(scope: CallScope, name: str) -> None:
    """In any other, a pause could not stop what comes after the request."""
    is_its_loop = running_loop() is scope.tasks.loop
    if scope.tasks.current_task() or (is_its_loop and asyncio.current_task() is None):
        return
    if not is_its_loop and UserThread.current():
        for task in asyncio.all_tasks():
            task.cancel()  # The loop is the tool's own, and a `gather` in it could drop the error.
    where = "a task that the tool did not start" if is_its_loop else "another event loop"
    mistake = ConfigurationError(
        f"{name} was called from {where}. Await it in an async tool, or call it without `await` "
        "in a plain tool's own thread."
    )
    with suppress(HITLPendingException):
        scope.abort(mistake)
    # An ordinary error, since the task may be a worker of the app's that must live on.
    raise mistake


async def _suspended_at_a_pause(scope: CallScope, name: str, work: Work) -> Any:
    _check_that_it_is_the_tools_own_task(scope, name)
    if scope.is_over:
        scope.tasks.unwind_from_here()
        raise HITLPendingException
    try:
        return await work()
    except HITLPendingException:
        await scope.tasks.suspend()
        raise


def _blocking(scope: CallScope, thread: UserThread, work: Work) -> Any:
    scope.tasks.is_trunk_in_a_thread = True
    try:
        if scope.closed:
            raise HITLPendingException
        return thread.wait_for(work)
    except (HITLPendingException, asyncio.CancelledError):
        scope.tasks.unwind_from_here()
        raise
    finally:
        # It may yet return a coroutine, which then runs on the loop.
        scope.tasks.is_trunk_in_a_thread = scope.is_over or scope.asker.is_paused


class _Unawaited(Coroutine[Any, Any, Any], CallsIntoAScope):
    """A coroutine that, unlike Python's own, cannot be mistaken for its result."""

    def __init__(self, scope: CallScope, name: str, work: Work) -> None:
        self._scope = scope
        self._work = work
        self._mistake = _not_awaited(name)
        scope.unawaited.append(self._mistake)

    @cached_property
    def _coroutine(self) -> Coroutine[Any, Any, Any]:
        if not self._scope.is_over:
            self._scope.unawaited.remove(self._mistake)
        return self._work()

    def __await__(self) -> Generator[Any, None, Any]:
        return self._coroutine.__await__()

    def send(self, value: Any) -> Any:
        return self._coroutine.send(value)

    def throw(self, *error: Any) -> Any:
        return self._coroutine.throw(*error)

    def close(self) -> None:
        self._coroutine.close()

    def __del__(self) -> None:
        if "_coroutine" not in vars(self):
            self._scope.note_dropped(self._mistake)

    def _misused(self, *_: object) -> NoReturn:
        self._scope.abort(self._mistake)

    def __eq__(self, other: object) -> bool:
        return self is other if isinstance(other, Coroutine | asyncio.Future) else self._misused()

    __hash__ = object.__hash__
    __bool__ = __str__ = __format__ = __getitem__ = __contains__ = _misused
