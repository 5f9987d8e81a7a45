"""Reads whatever was given to `@tool`: a function, a method, a partial or a callable object."""

import inspect
import re
import sys
from collections.abc import Callable
from functools import partial
from types import SimpleNamespace
from typing import Any, get_type_hints

from ...domain.errors import ConfigurationError


def beneath_partials(function: Any) -> Any:
    return beneath_partials(function.func) if isinstance(function, partial) else function


def name_of(function: Any) -> str:
    if hasattr(function, "__name__") or not callable(function):
        return getattr(function, "__name__", repr(function))
    if isinstance(function, partial):
        return name_of(function.func)
    return re.sub(r"(?<=[a-z0-9])(?=[A-Z])", "_", type(function).__name__).lower()


def docstring_of(function: Any) -> str:
    if isinstance(function, partial) and "__doc__" not in vars(function):
        return docstring_of(function.func)
    if not _is_an_object(function):
        return inspect.getdoc(function) or ""
    kind = type(function)
    written = [inspect.cleandoc(part.__doc__ or "") for part in (kind, kind.__call__)]
    # A dataclass without a docstring is given its signature as one.
    return "\n\n".join(doc for doc in written if doc and not doc.startswith(f"{kind.__name__}("))


def to_call(function: Any) -> Callable[..., Any]:
    """Of an object, the method: only that shows whether it is async, or a generator."""
    if isinstance(function, partial):
        return partial(to_call(function.func), *function.args, **function.keywords)
    called: Callable[..., Any] = function.__call__ if _is_an_object(function) else function
    return called


def is_unbound_method(function: Any) -> bool:
    """A class may also be a mere namespace for functions, so the parameter's name decides."""
    *scopes, _ = getattr(beneath_partials(function), "__qualname__", "").split(".")
    if not scopes or scopes[-1] == "<locals>" or inspect.ismethod(function):
        return False
    first = next(iter(inspect.signature(function).parameters), None)
    return first is not None and first.strip("_") in ("self", "cls", "this", "")


def open_parameters(
    name: str, function: Callable[..., Any], *, is_unbound: bool
) -> list[inspect.Parameter]:
    """Those that the caller fills in. What a partial has fixed is neither shown nor changed."""
    parameters = list(inspect.signature(function).parameters.values())[is_unbound:]
    parameters = [p for p in parameters if p.name not in _fixed_keywords(function)]
    for parameter in parameters:
        if parameter.kind not in (parameter.POSITIONAL_OR_KEYWORD, parameter.KEYWORD_ONLY):
            raise ConfigurationError(
                f"Tool {name}: the model passes each argument by name, so {parameter.name} "
                "must be an ordinary parameter."
            )
    try:
        hints = _hints(beneath_partials(function), parameters)
    except NameError as error:
        raise ConfigurationError(
            f"Tool {name}: {error}. Import each annotated type at the top of the module."
        ) from None
    return [p.replace(annotation=hints.get(p.name, Any)) for p in parameters]


def _is_an_object(function: Any) -> bool:
    return not (isinstance(function, partial) or hasattr(function, "__name__"))


def _fixed_keywords(function: Any) -> set[str]:
    if not isinstance(function, partial):
        return set()
    return {*function.keywords, *_fixed_keywords(function.func)}


def _hints(function: Any, parameters: list[inspect.Parameter]) -> dict[str, Any]:
    """Of these alone: the types of `self` and of the result need not exist at run time."""
    own = getattr(function, "__annotations__", {})
    written = {p.name: own.get(p.name, p.annotation) for p in parameters}
    source = inspect.unwrap(function)
    module = sys.modules.get(getattr(source, "__module__", ""))
    holder = SimpleNamespace(
        __annotations__={
            n: hint for n, hint in written.items() if hint is not inspect.Parameter.empty
        },
        __type_params__=getattr(source, "__type_params__", ()),
    )
    names = getattr(source, "__globals__", None) or getattr(module, "__dict__", {})
    return get_type_hints(holder, names, include_extras=True)
