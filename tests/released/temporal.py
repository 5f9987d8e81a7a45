"""Describes the names and payloads that Temporal's stored histories hold."""

import inspect
import pkgutil
from collections.abc import Callable, Iterable, Iterator
from importlib import import_module
from types import ModuleType
from typing import get_type_hints

from pydantic import TypeAdapter
from temporalio import activity, workflow

from tests.released.facts import Fact, Parts
from tests.released.json_schemas import SchemaReader


def definitions_in(package: ModuleType) -> Iterator[object]:
    """Its classes, their methods and its functions."""
    for found in pkgutil.walk_packages(package.__path__, f"{package.__name__}."):
        for thing in vars(import_module(found.name)).values():
            if getattr(thing, "__module__", None) == found.name:
                yield thing
                yield from vars(thing).values() if inspect.isclass(thing) else ()


def describe_temporal(things: Iterable[object]) -> Parts:
    # The SDK has no public way to read back what its decorators declare.
    parts = {}
    for thing in things:
        if inspect.isclass(thing) and (found := workflow._Definition.from_class(thing)):
            parts[f"workflow {found.name}"] = Fact(parts=_payloads(found.run_fn) | _handlers(found))
        elif inspect.isfunction(thing) and (found := activity._Definition.from_callable(thing)):
            parts[f"activity {found.name}"] = Fact(parts=_payloads(thing))
    return parts


def _handlers(found: workflow._Definition) -> Parts:
    kinds = {"signal": found.signals, "query": found.queries, "update": found.updates}
    return {
        f"{kind} {name}": Fact(parts=_payloads(handler.fn))
        for kind, handlers in kinds.items()
        for name, handler in handlers.items()
    }


def _payloads(function: Callable) -> Parts:
    hints = get_type_hints(function)
    parameters = [p for p in inspect.signature(function).parameters.values() if p.name != "self"]
    arguments = {
        f"argument {n}": _payload(hints[p.name], is_required=p.default is p.empty)
        for n, p in enumerate(parameters, 1)
    }
    return arguments | {"result": _payload(hints["return"], is_required=False)}


def _payload(annotation: object, *, is_required: bool) -> Fact:
    """A result is an input too: today's code reads it from an old history."""
    schema = TypeAdapter(annotation).json_schema()
    reader = SchemaReader(schema.get("$defs", {}), is_input=True)
    return reader.describe(schema, is_required=is_required)
