"""`@tool`: a function, its schema, and the rules for running it."""

import copy
import inspect
import re
from collections.abc import Callable, Mapping
from functools import cached_property, update_wrapper
from types import MethodType
from typing import Any, Generic, ParamSpec, Protocol, Self, TypeVar, get_args, overload

from ...domain.approval import DEFAULT, Approval, Default, Wait, check_wait
from ...domain.errors import ConfigurationError
from ...domain.records import JsonObject
from ...domain.text import well_formed
from ..pause.call_scope import CallScope
from ..pause.context import Context
from ..schemas.offered_schema import OfferedSchema, with_real_names
from ..schemas.schema_drafts import UnusableSchema, modernized
from .docstrings import divided
from .parameters import Parameters
from .tool_functions import (
    beneath_partials,
    docstring_of,
    is_unbound_method,
    name_of,
    open_parameters,
    to_call,
)

P = ParamSpec("P")
R = TypeVar("R")


class Tool(Generic[P, R]):
    """What `@tool` returns. Calling it calls the bare function, with no gate and no ledger."""

    # True of Sayso's own tools that do nothing but ask or sleep.
    only_waits = False
    _is_unbound = False
    # Of a bound method: the tool in its class, and the id of the object.
    _binding: tuple[object, int] | None = None

    def __init__(
        self,
        function: Callable[P, R],
        *,
        name: str | None = None,
        approval: bool | Approval | Default = DEFAULT,
        idempotent: bool = False,
        timeout_seconds: Wait = DEFAULT,
    ) -> None:
        self._binds_to_class = isinstance(function, classmethod)
        if isinstance(function, classmethod | staticmethod):
            function = function.__func__
        update_wrapper(self, function, updated=())
        self.name: str = name_of(function) if name is None else name
        _check_function(self.name, function)
        check_wait(timeout_seconds)
        if approval is DEFAULT:
            approval = _approval_beneath(function)
        if not isinstance(approval, bool | Approval):
            raise ConfigurationError(f"Tool {self.name}: approval must be True or an Approval.")
        self.function: Callable[P, R] = to_call(function)
        self.approval = Approval() if approval is True else approval or None
        self.idempotent = idempotent
        self.timeout_seconds = timeout_seconds
        self.__name__ = getattr(function, "__name__", self.name)

        self._is_unbound = self._binds_to_class or is_unbound_method(self.function)
        declared = open_parameters(self.name, self.function, is_unbound=self._is_unbound)
        docs = divided(docstring_of(function), [parameter.name for parameter in declared])
        self.description = docs.description
        self.context_parameter = next((p.name for p in declared if _is_context(p)), None)
        self.parameters = Parameters(
            self.name,
            [parameter for parameter in declared if parameter.name != self.context_parameter],
            docs.parameters,
        )
        if self.approval:
            self.approval.check_names(self.name, self.parameters.schema["properties"])

    def __call__(self, *args: P.args, **kwargs: P.kwargs) -> R:
        return self.function(*args, **kwargs)

    @overload
    def __get__(self, instance: None, owner: type) -> Self: ...
    @overload
    def __get__(self, instance: object, owner: type | None = None) -> "Tool[..., R]": ...
    def __get__(self, instance: object, owner: type | None = None) -> "Tool[..., R]":
        receiver = owner or type(instance) if self._binds_to_class else instance
        if not self._is_unbound or receiver is None:
            return self
        bound: Tool[..., R] = copy.copy(self)
        bound.function = MethodType(self.function, receiver)
        update_wrapper(bound, bound.function, updated=())
        bound._is_unbound, bound._binding = False, (self, id(receiver))
        return bound

    def __eq__(self, other: object) -> bool:
        """As for any method, `shop.refund` is the same each time."""
        is_bound = isinstance(other, Tool) and self._binding is not None
        return self is other or (is_bound and self._binding == getattr(other, "_binding", None))

    def __hash__(self) -> int:
        return hash(self._binding or id(self))

    def check_bound(self) -> None:
        if self._is_unbound:
            raise ConfigurationError(
                f"Tool {self.name} is a method. Take it from an object, and not from its class."
            )

    def context_for(self, scope: CallScope) -> dict[str, Any]:
        """The arguments that come from Sayso, and not from the model."""
        return {self.context_parameter: Context(scope)} if self.context_parameter else {}

    def definition(self) -> JsonObject:
        self.check_bound()
        described = {"description": well_formed(self.description)} if self.description else {}
        return {"name": self.name, **described, "input_schema": self._offered.schema}

    def as_meant(self, given: JsonObject) -> JsonObject:
        """The model's arguments in the tool's own terms, as they are checked, shown and run."""
        return with_real_names(given, self.parameters.schema["properties"])

    @cached_property
    def _offered(self) -> OfferedSchema:
        try:
            return OfferedSchema(modernized(well_formed(self.parameters.schema)))
        except UnusableSchema as error:
            raise ConfigurationError(f"Tool {self.name}: its schema {error}") from None


AnyTool = Tool[..., Any]


class Toolbox(Protocol):
    """The tools that a turn's calls may name: an agent's, or the one of a direct call."""

    @property
    def tools(self) -> Mapping[str, AnyTool]: ...

    @property
    def parallel_calls(self) -> bool: ...

    @property
    def is_the_same_everywhere(self) -> bool:
        """Then a tool that it lacks is no reason to look for another worker."""

    def why_it_lacks(self, tool_name: str) -> str: ...


@overload
def tool(function: Callable[P, R], /) -> Tool[P, R]: ...
@overload
def tool(
    *,
    name: str | None = None,
    approval: bool | Approval | Default = DEFAULT,
    idempotent: bool = False,
    timeout_seconds: Wait = DEFAULT,
) -> Callable[[Callable[P, R]], Tool[P, R]]: ...
def tool(
    function: Callable[P, R] | None = None,
    /,
    *,
    name: str | None = None,
    approval: bool | Approval | Default = DEFAULT,
    idempotent: bool = False,
    timeout_seconds: Wait = DEFAULT,
) -> Tool[P, R] | Callable[[Callable[P, R]], Tool[P, R]]:
    """Makes a tool of an async or plain callable, with a schema from its annotations.

    Args:
        name: What the model and runbooks call it. By default, the function's name.
        approval: Whether a person must allow each call before the function is entered. By
            default not, unless the function is made from a tool that needs it.
        idempotent: Whether a call that a crash cut off may run again without asking anyone.
        timeout_seconds: How long the function may run. Waiting for a person does not count.
    """

    def decorate(function: Callable[P, R]) -> Tool[P, R]:
        return Tool(
            function,
            name=name,
            approval=approval,
            idempotent=idempotent,
            timeout_seconds=timeout_seconds,
        )

    return decorate if function is None else decorate(function)


def _check_function(name: str, function: object) -> None:
    if not callable(function) or not re.fullmatch(r"[A-Za-z0-9_-]{1,64}", name):
        raise ConfigurationError(
            f"{name} cannot be a tool. Use a function whose name has up to 64 ASCII letters, "
            "digits and underscores, or give it such a name with tool(name=…)."
        )
    function = to_call(function)
    if inspect.isgeneratorfunction(function) or inspect.isasyncgenfunction(function):
        raise ConfigurationError(f"Tool {name} is a generator. Return its result instead.")


def _approval_beneath(function: object) -> bool | Approval:
    """Renaming a tool, or wrapping it in any other way, must not take its gate off."""
    inner = inspect.unwrap(beneath_partials(function), stop=lambda found: isinstance(found, Tool))
    return (isinstance(inner, Tool) and inner.approval) or False


def _is_context(parameter: inspect.Parameter) -> bool:
    annotation = parameter.annotation
    return (
        annotation is CallScope
        or Context in (annotation, *get_args(annotation))
        or (parameter.name == "ctx" and annotation is Any)
    )
