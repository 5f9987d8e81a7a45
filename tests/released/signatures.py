"""Describes how a function or a class is called."""

import inspect
from collections.abc import AsyncGenerator, AsyncIterator, Callable, Iterable
from typing import Any, get_origin, is_typeddict

from tests.released.facts import REQUIRED, Fact, literal_values, traits_that_hold


def describe_call(function: Callable) -> Fact:
    if _is_an_exception_without_a_constructor(function):
        return Fact(parts={"*args": Fact({"at position 1"})})
    parameters = _parameters_of(function)
    return Fact(parts=dict(_parameter(each, n) for n, each in enumerate(parameters, 1)))


def manner_of(function: Callable) -> str:
    returned = get_origin(inspect.signature(function).return_annotation)
    inner = inspect.unwrap(function)
    if inspect.iscoroutinefunction(inner):
        return "an async function"
    # A caller cannot tell a generator from a plain function that returns one.
    if inspect.isasyncgenfunction(inner) or returned in (AsyncGenerator, AsyncIterator):
        return "an async generator"
    return "a plain function"


def _is_an_exception_without_a_constructor(thing: Callable) -> bool:
    """Python's own has no signature to read."""
    is_exception = inspect.isclass(thing) and issubclass(thing, BaseException)
    return is_exception and not inspect.isfunction(thing.__init__)


def _parameter(parameter: inspect.Parameter, position: int) -> tuple[str, Fact]:
    if parameter.kind is parameter.VAR_POSITIONAL:
        return "*args", Fact({f"at position {position}"})
    if parameter.kind is parameter.VAR_KEYWORD:
        return "**kwargs", Fact()
    traits = {
        REQUIRED: parameter.default is parameter.empty,
        f"at position {position}": parameter.kind is not parameter.KEYWORD_ONLY,
        "a keyword": parameter.kind is not parameter.POSITIONAL_ONLY,
    }
    fact = Fact(traits_that_hold(traits), values=literal_values(parameter.annotation))
    return parameter.name, fact


def _parameters_of(function: Any) -> Iterable[inspect.Parameter]:
    if not is_typeddict(function):
        return inspect.signature(function).parameters.values()
    empty, optional = inspect.Parameter.empty, function.__optional_keys__
    return [
        inspect.Parameter(
            key, inspect.Parameter.KEYWORD_ONLY, default=None if key in optional else empty
        )
        for key in function.__annotations__
    ]
