"""One call of a guarded function: what is shown of it, and how an edit goes back into it."""

import inspect
import json
from collections.abc import Callable, Collection, Iterator
from contextlib import suppress
from types import SimpleNamespace
from typing import Any, get_type_hints

from pydantic import ConfigDict, Field, TypeAdapter, ValidationError, create_model

from ...domain.records import JsonObject, same_json
from .python_values import shown, spells

_VAR_POSITIONAL = inspect.Parameter.VAR_POSITIONAL
_VAR_KEYWORD = inspect.Parameter.VAR_KEYWORD


class CannotRun(Exception):
    """What would run is not what was approved."""


class FunctionCall:
    """`args` and `kwargs` keep the shape that they came in, which a wrapper may depend on."""

    def __init__(
        self, function: Callable[..., Any], hidden: Collection[str], args: Any, kwargs: Any
    ) -> None:
        self.args, self.kwargs = list(args), dict(kwargs)
        self._function, self._hidden = function, hidden
        self._signature = inspect.signature(function)
        self.shown = self._as_it_now_is()
        self.editable = [name for name in self.shown if self._can_be_edited(name)]

    @property
    def schema(self) -> JsonObject:
        declared: dict[str, Any] = {
            f"p{place}": (self._type_of(name) if name in self.editable else Any, Field(alias=name))
            for place, name in enumerate(self.shown)
        }
        model = create_model("Arguments", __config__=ConfigDict(extra="forbid"), **declared)
        return model.model_json_schema()

    def make_it(self, approved: JsonObject) -> None:
        """Raises `CannotRun`."""
        if not same_json(self._as_it_now_is(), self.shown):
            raise CannotRun("The arguments were changed by other code while the call waited.")
        for name, written in approved.items():
            if not same_json(written, self.shown[name]):
                self._put(name, self._edited(name, written))

    def _values(self) -> Iterator[tuple[str, Any]]:
        """Further keywords stand beside the others, where a rule would look for them."""
        bound = self._signature.bind(*self.args, **self.kwargs)
        bound.apply_defaults()
        for name, value in bound.arguments.items():
            if self._signature.parameters[name].kind is not _VAR_KEYWORD:
                yield name, value
            elif clash := value.keys() & (bound.arguments.keys() - {name}):
                raise TypeError(f"{min(clash)} is given twice, so it cannot be shown.")
            elif name not in self._hidden:
                yield from value.items()

    def _as_it_now_is(self) -> JsonObject:
        return {name: shown(value) for name, value in self._values() if name not in self._hidden}

    def _can_be_edited(self, name: str) -> bool:
        """An edit arrives as JSON, and must turn into what the function expects."""
        with suppress(Exception):
            TypeAdapter(self._type_of(name)).json_schema()
            return bool(self._rebuilt(name, self.shown[name]) == dict(self._values())[name])
        return False

    def _edited(self, name: str, written: Any) -> Any:
        try:
            value = self._rebuilt(name, written)
        except ValidationError as error:
            raise CannotRun(f"The edit of {name} is invalid: {error.errors()[0]['msg']}.") from None
        if not spells(written, value):
            raise CannotRun(f"Validation would have changed the edit of {name}.")
        return value

    def _rebuilt(self, name: str, written: Any) -> Any:
        return TypeAdapter(self._type_of(name)).validate_json(json.dumps(written))

    def _parameter_of(self, name: str) -> inspect.Parameter:
        parameters = self._signature.parameters
        return parameters.get(name) or list(parameters.values())[-1]

    def _type_of(self, name: str) -> Any:
        parameter = self._parameter_of(name)
        if parameter.annotation is parameter.empty:
            value = dict(self._values())[name]
            return Any if value is None else int | float if type(value) is int else type(value)
        # Each by itself, since another may name a type that is not imported.
        holder = SimpleNamespace(__annotations__={name: parameter.annotation})
        names = getattr(inspect.unwrap(self._function), "__globals__", {})
        hint: Any = get_type_hints(holder, names, include_extras=True)[name]
        return tuple[hint, ...] if parameter.kind is _VAR_POSITIONAL else hint

    def _put(self, name: str, value: Any) -> None:
        parameter, parameters = self._parameter_of(name), list(self._signature.parameters.values())
        place = parameters.index(parameter)
        if parameter.kind is _VAR_POSITIONAL or parameter.kind is parameter.POSITIONAL_ONLY:
            # Those before it can then only be given by position too.
            values = dict(self._values())
            for earlier in parameters[len(self.args) : place]:
                self.args.append(self.kwargs.pop(earlier.name, values[earlier.name]))
            end = None if parameter.kind is _VAR_POSITIONAL else place + 1
            self.args[place:end] = value if parameter.kind is _VAR_POSITIONAL else [value]
        elif parameter.kind is parameter.POSITIONAL_OR_KEYWORD and place < len(self.args):
            self.args[place] = value
        else:
            self.kwargs[name] = value
