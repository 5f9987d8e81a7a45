"""`@tool`: a function, its schema, and the rules for running it."""

import inspect
import re
from collections.abc import Callable, Mapping
from functools import update_wrapper
from typing import Any, Generic, ParamSpec, Protocol, TypeVar, get_args, get_type_hints, overload

import docstring_parser

from ..domain.approval import DEFAULT, Approval, Wait, check_wait
from ..domain.errors import ConfigurationError
from ..domain.records import JsonObject
from .call_scope import CallScope
from .context import Context
from .parameters import Parameters

P = ParamSpec("P")
R = TypeVar("R")


class Tool(Generic[P, R]):
    """What `@tool` returns. Calling it calls the bare function, with no gate and no ledger."""

    # True of Sayso's own tools that do nothing but ask or sleep.
    only_waits = False

    def __init__(
        self,
        function: Callable[P, R],
        *,
        approval: bool | Approval = False,
        idempotent: bool = False,
        timeout_seconds: Wait = DEFAULT,
    ) -> None:
        update_wrapper(self, function, updated=())
        self.name: str = getattr(function, "__name__", repr(function))
        _check_function(self.name, function)
        check_wait(timeout_seconds)
        if not isinstance(approval, bool | Approval):
            raise ConfigurationError(f"Tool {self.name}: approval must be True or an Approval.")
        self.function = function
        self.approval = Approval() if approval is True else approval or None
        self.idempotent = idempotent
        self.timeout_seconds = timeout_seconds

        docs = docstring_parser.parse(inspect.getdoc(function) or "")
        self.description = (docs.description or "").strip()
        declared = _annotated_parameters(self.name, function)
        self.context_parameter = next((p.name for p in declared if _is_context(p)), None)
        self.parameters = Parameters(
            self.name,
            [parameter for parameter in declared if parameter.name != self.context_parameter],
            {parameter.arg_name: parameter.description for parameter in docs.params},
        )
        editable = self.approval.editable if self.approval else True
        for name in [] if isinstance(editable, bool) else editable:
            if name not in self.parameters.schema["properties"]:
                raise ConfigurationError(
                    f"Tool {self.name}: allow_edit names {name}, which is not one of its "
                    "parameters."
                )

    def __call__(self, *args: P.args, **kwargs: P.kwargs) -> R:
        return self.function(*args, **kwargs)

    def context_for(self, scope: CallScope) -> dict[str, Any]:
        """The arguments that come from Sayso, and not from the model."""
        return {self.context_parameter: Context(scope)} if self.context_parameter else {}

    def definition(self) -> JsonObject:
        described = {"description": self.description} if self.description else {}
        return {"name": self.name, **described, "input_schema": self.parameters.schema}


AnyTool = Tool[..., Any]


class Toolbox(Protocol):
    """The tools that a turn's calls may name: an agent's, or a step's one."""

    @property
    def tools(self) -> Mapping[str, AnyTool]: ...

    def why_it_lacks(self, tool_name: str) -> str: ...


@overload
def tool(function: Callable[P, R], /) -> Tool[P, R]: ...
@overload
def tool(
    *, approval: bool | Approval = False, idempotent: bool = False, timeout_seconds: Wait = DEFAULT
) -> Callable[[Callable[P, R]], Tool[P, R]]: ...
def tool(
    function: Callable[P, R] | None = None,
    /,
    *,
    approval: bool | Approval = False,
    idempotent: bool = False,
    timeout_seconds: Wait = DEFAULT,
) -> Tool[P, R] | Callable[[Callable[P, R]], Tool[P, R]]:
    """Makes a tool of an async or plain function, with a schema from its annotations.

    Args:
        approval: Whether a person must allow each call before the function is entered.
        idempotent: Whether a call that a crash cut off may run again without asking anyone.
        timeout_seconds: How long the function may run. Waiting for a person does not count.
    """

    def decorate(function: Callable[P, R]) -> Tool[P, R]:
        return Tool(
            function, approval=approval, idempotent=idempotent, timeout_seconds=timeout_seconds
        )

    return decorate if function is None else decorate(function)


def _check_function(name: str, function: object) -> None:
    if not callable(function) or not re.fullmatch(r"[A-Za-z0-9_-]{1,64}", name):
        raise ConfigurationError(
            f"{name} cannot be a tool. Use a function whose name has up to 64 ASCII letters, "
            "digits and underscores."
        )
    if inspect.isgeneratorfunction(function) or inspect.isasyncgenfunction(function):
        raise ConfigurationError(f"Tool {name} is a generator. Return its result instead.")


def _annotated_parameters(name: str, function: Callable[..., Any]) -> list[inspect.Parameter]:
    try:
        hints = get_type_hints(function, include_extras=True)
    except NameError as error:
        raise ConfigurationError(
            f"Tool {name}: {error}. Import each annotated type at the top of the module."
        ) from None
    parameters = inspect.signature(function).parameters.values()
    for parameter in parameters:
        if parameter.kind not in (parameter.POSITIONAL_OR_KEYWORD, parameter.KEYWORD_ONLY):
            raise ConfigurationError(
                f"Tool {name}: the model passes each argument by name, so {parameter.name} "
                "must be an ordinary parameter."
            )
    return [p.replace(annotation=hints.get(p.name, Any)) for p in parameters]


def _is_context(parameter: inspect.Parameter) -> bool:
    annotation = parameter.annotation
    return (
        annotation is CallScope
        or Context in (annotation, *get_args(annotation))
        or (parameter.name == "ctx" and annotation is Any)
    )
