"""What `Approvals.guard` makes of a function."""

import inspect
import json
from collections.abc import AsyncIterator, Callable, Collection, Iterator
from contextlib import aclosing, asynccontextmanager, contextmanager, suppress
from dataclasses import replace
from functools import cached_property, wraps
from typing import TYPE_CHECKING, Any, get_type_hints

from pydantic import ConfigDict, Field, TypeAdapter, ValidationError, create_model

from ...domain.errors import ConfigurationError
from ...domain.records import JsonObject, same_json
from ...domain.text import as_json
from .verdicts import NotAllowed, Verdict

if TYPE_CHECKING:
    from .approvals import Approvals, AskOptions


def guarded(
    approvals: "Approvals", function: Callable[..., Any], *, name: str | None, hide: Collection[str]
) -> Callable[..., Any]:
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
        self._signature = inspect.signature(function)
        names = list(self._signature.parameters)
        if isinstance(hide, str) or not set(hide) <= set(names):
            raise ConfigurationError(f"hide must be a list from {self._name}'s parameters: {names}")
        self._hidden = {*hide, *(first for first in names[:1] if first in ("self", "cls"))}

    @contextmanager
    def allowed(self, args: Any, kwargs: Any) -> Iterator[inspect.BoundArguments]:
        call, shown, options = self._question(args, kwargs)
        verdict = self._approvals.ask_sync(self._name, shown, **options)
        if not verdict:
            raise NotAllowed(verdict)
        try:
            yield self._as_approved(call, shown, verdict)
        except Exception as error:
            self._approvals.report_sync(verdict, False, _summary_of(error))
            raise
        self._approvals.report_sync(verdict, True)

    @asynccontextmanager
    async def allowed_async(self, args: Any, kwargs: Any) -> AsyncIterator[inspect.BoundArguments]:
        call, shown, options = self._question(args, kwargs)
        verdict = await self._approvals.ask(self._name, shown, **options)
        if not verdict:
            raise NotAllowed(verdict)
        try:
            yield self._as_approved(call, shown, verdict)
        except Exception as error:
            await self._approvals.report(verdict, False, _summary_of(error))
            raise
        await self._approvals.report(verdict, True)

    def _question(
        self, args: Any, kwargs: Any
    ) -> tuple[inspect.BoundArguments, JsonObject, "AskOptions"]:
        call = self._signature.bind(*args, **kwargs)
        call.apply_defaults()
        shown = self._shown(call)
        editable = [name for name in shown if self._can_be_rebuilt(name, call, shown[name])]
        fields: dict[str, Any] = {
            f"p{place}": (self._type_of(name) if name in editable else Any, Field(alias=name))
            for place, name in enumerate(shown)
        }
        model = create_model(self._name, __config__=ConfigDict(extra="forbid"), **fields)
        options: AskOptions = {
            "schema": model.model_json_schema(),
            "allow_edit": len(editable) == len(shown) or editable,
            "description": inspect.getdoc(self._function),
        }
        return call, shown, options

    def _shown(self, call: inspect.BoundArguments) -> JsonObject:
        given = call.arguments.items()
        return {name: _as_shown(value) for name, value in given if name not in self._hidden}

    def _as_approved(
        self, call: inspect.BoundArguments, shown: JsonObject, verdict: Verdict
    ) -> inspect.BoundArguments:
        def refusal(why: str) -> NotAllowed:
            message = f"{why} The tool did not run."
            return NotAllowed(replace(verdict, outcome="error", message=message, arguments=None))

        assert verdict.arguments is not None
        if not same_json(self._shown(call), shown):
            raise refusal("The arguments were changed by other code while the call waited.")
        for name, value in verdict.arguments.items():
            if not same_json(value, shown[name]):
                try:
                    call.arguments[name] = self._rebuilt(name, value)
                except ValidationError as error:
                    raise refusal(
                        f"The edit of {name} is invalid: {error.errors()[0]['msg']}."
                    ) from None
        return call

    def _can_be_rebuilt(self, name: str, call: inspect.BoundArguments, shown: Any) -> bool:
        """An edit arrives as JSON, and must turn into what the function expects."""
        with suppress(Exception):
            TypeAdapter(self._type_of(name)).json_schema()
            return bool(self._rebuilt(name, shown) == call.arguments[name])
        return False

    def _rebuilt(self, name: str, value: Any) -> Any:
        return TypeAdapter(self._type_of(name)).validate_json(json.dumps(value))

    def _type_of(self, name: str) -> Any:
        kind, hint = self._signature.parameters[name].kind, self._hints.get(name, Any)
        if kind is inspect.Parameter.VAR_POSITIONAL:
            return tuple[hint, ...]  # type: ignore[valid-type]
        return dict[str, hint] if kind is inspect.Parameter.VAR_KEYWORD else hint  # type: ignore[valid-type]

    @cached_property
    def _hints(self) -> dict[str, Any]:
        """Read at the first call, when the names in them have been defined."""
        with suppress(NameError, TypeError):
            return get_type_hints(self._function, include_extras=True)
        return {}


def _as_shown(value: Any) -> Any:
    # Listing an iterator would use it up.
    if not isinstance(value, Iterator):
        with suppress(ValueError, TypeError, RecursionError):
            return as_json(value, fallback=repr)
    return repr(value)


def _summary_of(error: Exception) -> str:
    """Only the kind of another's error, since its words may hold a secret."""
    return str(error) if isinstance(error, NotAllowed) else type(error).__name__
