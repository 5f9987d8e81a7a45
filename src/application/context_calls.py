"""How a method of `Context` is called: awaited in an async tool, and blocking in a plain one.

Any other way fails the tool call, since what it returned could be taken for an answer.
"""

import asyncio
import inspect
from collections.abc import Callable, Coroutine, Generator
from functools import cached_property, partial, wraps
from typing import Any, NoReturn, TypeVar, cast

from ..domain.errors import ConfigurationError, HITLPendingException
from .call_scope import CallScope
from .unwinding import result_is_dropped, running_loop
from .user_code import UserThread

Work = Callable[[], Coroutine[Any, Any, Any]]
Method = TypeVar("Method", bound=Callable[..., Coroutine[Any, Any, Any]])


def awaited_or_blocking(method: Method) -> Method:
    name = f"ctx.{method.__name__}"

    @wraps(method)
    def call(context: Any, /, *arguments: Any, **options: Any) -> Any:
        scope: CallScope = context._scope
        bound = partial(method, context, *arguments, **options)
        bound().close()  # Wrong arguments are a TypeError here and now, as for any function.
        work = partial(_unwinding_at_a_pause, scope, bound)
        loop, thread = running_loop(), UserThread.current()
        if loop is scope.tasks.loop:
            unawaited, here = _Unawaited(scope, name, work), inspect.currentframe()
            if here and here.f_back and result_is_dropped(here.f_back):
                unawaited.misused()
            return unawaited
        if thread and loop is None:
            return _blocking(scope, thread, work)
        return _refused(scope, name, loop, thread)

    return cast(Method, _marked_as_async(call))


def _marked_as_async(function: Any) -> Any:
    """So that `create_autospec(Context)` in a user's tests makes methods that can be awaited."""
    function._is_coroutine = getattr(asyncio.coroutines, "_is_coroutine", None)  # Python 3.11.
    return getattr(inspect, "markcoroutinefunction", lambda marked: marked)(function)


async def _unwinding_at_a_pause(scope: CallScope, work: Work) -> Any:
    try:
        if scope.is_over:
            raise HITLPendingException
        return await work()
    except HITLPendingException:
        scope.tasks.unwind()
        raise


def _blocking(scope: CallScope, thread: UserThread, work: Work) -> Any:
    try:
        if scope.closed:
            raise HITLPendingException
        return thread.wait_for(work)
    except (HITLPendingException, asyncio.CancelledError):
        scope.tasks.leave_trunk_to_its_thread()
        scope.tasks.unwind()
        raise


def _refused(
    scope: CallScope, name: str, loop: asyncio.AbstractEventLoop | None, thread: UserThread | None
) -> NoReturn:
    for task in asyncio.all_tasks() if thread else ():
        task.cancel()  # The loop is the tool's own, and a `gather` in it could drop the error.
    scope.abort(
        ConfigurationError(
            f"{name} was called from another {'event loop' if loop else 'thread'}. Await it in an "
            "async tool, or call it without `await` in a plain tool's own thread."
        )
    )


class _Unawaited(Coroutine[Any, Any, Any]):
    """A coroutine that, unlike Python's own, cannot be mistaken for its result."""

    def __init__(self, scope: CallScope, name: str, work: Work) -> None:
        self._scope = scope
        self._work = work
        self._mistake = ConfigurationError(f"{name} was not awaited. Write `await {name}(…)`.")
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

    def misused(self, *_: object) -> NoReturn:
        self._scope.abort(self._mistake)

    def __eq__(self, other: object) -> bool:
        return self is other if isinstance(other, Coroutine | asyncio.Future) else self.misused()

    __hash__ = object.__hash__
    __bool__ = __str__ = __format__ = __getitem__ = __contains__ = misused
