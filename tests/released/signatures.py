"""Describes how a function or a class is called."""

import inspect
from collections.abc import AsyncGenerator, AsyncIterator, Callable
from typing import get_origin

from tests.released.facts import REQUIRED, Fact, literal_values, traits_that_hold


def describe_call(function: Callable) -> Fact:
    if _is_an_exception_without_a_constructor(function):
        return Fact(parts={"*args": Fact({"at position 1"})})
    parameters = inspect.signature(function).parameters.values()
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
