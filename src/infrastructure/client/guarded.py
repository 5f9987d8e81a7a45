"""What `Approvals.guard` makes of a function."""

import inspect
from collections.abc import AsyncIterator, Callable, Collection, Iterator
from contextlib import aclosing, asynccontextmanager, contextmanager
from dataclasses import replace
from functools import partial, wraps
from typing import TYPE_CHECKING, Any

from ...domain.errors import ConfigurationError
from .function_calls import CannotRun, FunctionCall
from .verdicts import NotAllowed, Verdict

if TYPE_CHECKING:
    from .approvals import Approvals, AskOptions


def guarded(
    approvals: "Approvals", function: Any, *, name: str | None, hide: Collection[str]
) -> Any:
    guard_one = partial(guarded, approvals, name=name, hide=hide)
    if isinstance(function, staticmethod | classmethod):
        return type(function)(guard_one(function.__func__))
    if isinstance(function, partial):
        # So that what it has bound is shown too.
        return partial(guard_one(function.func), *function.args, **function.keywords)
    guard = _Guard(approvals, function, name, hide)

    def plain(*args: Any, **kwargs: Any) -> Any:
        with guard.allowed(args, kwargs) as call:
            return function(*call.args, **call.kwargs)

    def generator(*args: Any, **kwargs: Any) -> Any:
        with guard.allowed(args, kwargs) as call:
            return (yield from function(*call.args, **call.kwargs))

    async def coroutine(*args: Any, **kwargs: Any) -> Any:
        async with guard.allowed_async(args, kwargs) as call:
            return await function(*call.args, **call.kwargs)

    async def async_generator(*args: Any, **kwargs: Any) -> Any:
        async with (
            guard.allowed_async(args, kwargs) as call,
            aclosing(function(*call.args, **call.kwargs)) as items,
        ):
            async for item in items:
                yield item

    kinds: dict[Callable[[Any], bool], Callable[..., Any]] = {
        inspect.isasyncgenfunction: async_generator,
        inspect.iscoroutinefunction: coroutine,
        inspect.isgeneratorfunction: generator,
    }
    forms = (function, type(function).__call__)
    return wraps(function)(next((w for test, w in kinds.items() if any(map(test, forms))), plain))


class _Guard:
    def __init__(
        self,
        approvals: "Approvals",
        function: Callable[..., Any],
        name: str | None,
        hide: Collection[str],
    ) -> None:
        self._approvals = approvals
        self._function = function
        self._name = name or getattr(function, "__name__", "")
        if not self._name:
            raise ConfigurationError(f"{function!r} has no name. Write guard(name=…).")
        is_async = inspect.iscoroutinefunction
        if is_async(inspect.unwrap(function)) and not is_async(function):
            raise ConfigurationError(
                f"{self._name} is async beneath a plain wrapper. Put guard under that decorator."
            )
        names = list(inspect.signature(function).parameters)
        if isinstance(hide, str) or not set(hide) <= set(names):
            raise ConfigurationError(f"hide must be a list from {self._name}'s parameters: {names}")
        is_in_a_class = "." in getattr(function, "__qualname__", "").rpartition("<locals>.")[2]
        receivers = {"self", "cls"} & set(names[:1]) if is_in_a_class else set()
        self._hidden = {*hide, *receivers}

    @contextmanager
    def allowed(self, args: Any, kwargs: Any) -> Iterator[FunctionCall]:
        call = FunctionCall(self._function, self._hidden, args, kwargs)
        verdict = self._approvals.ask_sync(self._name, call.shown, **self._options_for(call))
        if not verdict:
            raise NotAllowed(verdict)
        try:
            yield _as_approved(call, verdict)
        except Exception as error:
            self._approvals.report_sync(verdict, False, _summary_of(error))
            raise
        self._approvals.report_sync(verdict, True)

    @asynccontextmanager
    async def allowed_async(self, args: Any, kwargs: Any) -> AsyncIterator[FunctionCall]:
        call = FunctionCall(self._function, self._hidden, args, kwargs)
        verdict = await self._approvals.ask(self._name, call.shown, **self._options_for(call))
        if not verdict:
            raise NotAllowed(verdict)
        try:
            yield _as_approved(call, verdict)
        except Exception as error:
            await self._approvals.report(verdict, False, _summary_of(error))
            raise
        await self._approvals.report(verdict, True)

    def _options_for(self, call: FunctionCall) -> "AskOptions":
        return {
            "schema": call.schema,
            "allow_edit": len(call.editable) == len(call.shown) or call.editable,
            "description": inspect.getdoc(self._function),
        }


def _as_approved(call: FunctionCall, verdict: Verdict) -> FunctionCall:
    assert verdict.arguments is not None
    try:
        call.make_it(verdict.arguments)
    except CannotRun as why:
        refusal = replace(verdict, outcome="error", message=f"{why} The tool did not run.")
        raise NotAllowed(replace(refusal, arguments=None)) from None
    return call


def _summary_of(error: Exception) -> str:
    """Only the kind of another's error, since its words may hold a secret."""
    return str(error) if isinstance(error, NotAllowed) else type(error).__name__
