"""Describes what `sayso`, `sayso.client`, `sayso.testing` and the adapters export."""

import inspect
import pkgutil
from collections.abc import Callable, Iterable, Iterator
from importlib import import_module
from typing import get_args

import sayso
from tests.released.facts import Fact, Parts, one_of
from tests.released.members import attributes_of, is_saysos, methods_of
from tests.released.signatures import describe_call, manner_of


def describe_python() -> Parts:
    # The first release had only the root. A module that goes missing leaves its names "gone".
    present = {module.name for module in pkgutil.iter_modules(sayso.__path__)}
    inner = [import_module(f"sayso.{name}") for name in ("client", "testing") if name in present]
    if "integrations" in present:
        adapters = pkgutil.iter_modules(import_module("sayso.integrations").__path__)
        names = [adapter.name for adapter in adapters if not adapter.name.startswith("_")]
        inner += [import_module(f"sayso.integrations.{name}") for name in names]
    exports = {
        f"{module.__name__}.{name}": getattr(module, name)
        for module in (sayso, *inner)
        for name in module.__all__
    }
    return Exports(exports).describe()


class Exports:
    """Classes go by their exported names or by their fields, since their modules may move."""

    def __init__(self, by_name: dict[str, object]) -> None:
        self._by_name = by_name

    def describe(self) -> Parts:
        return {name: self._export(thing) for name, thing in self._by_name.items()}

    def _export(self, thing: object) -> Fact:
        if inspect.isclass(thing):
            return self._class(thing)
        return self._function(thing) if callable(thing) else Fact()

    def _class(self, cls: type) -> Fact:
        bases = cls.__mro__[1:-1]
        names = self._names_of(bases) | {base.__name__ for base in bases if not is_saysos(base)}
        methods = {name: self._function(method) for name, method in methods_of(cls).items()}
        parts = {"()": describe_call(cls), **methods, **self._attributes(cls, within=())}
        return Fact({f"a subclass of {name}" for name in names}, parts)

    def _function(self, function: Callable) -> Fact:
        parts = {"()": describe_call(function)}
        result = self._value(inspect.signature(function).return_annotation, within=())
        if result.traits or result.parts:
            parts["result"] = result
        return Fact({manner_of(function)}, parts)

    def _attributes(self, cls: type, within: tuple[type, ...]) -> Parts:
        annotations = {} if cls in within else attributes_of(cls)
        parts = {name: self._value(each, (*within, cls)) for name, each in annotations.items()}
        for fact in parts.values():
            fact.traits.add("an attribute")
        return parts

    def _value(self, annotation: object, within: tuple[type, ...]) -> Fact:
        classes = list(dict.fromkeys(_saysos_classes_in(annotation)))
        names = self._names_of(base for cls in classes for base in cls.__mro__)
        return Fact(
            traits={f"made of {name}" for name in names},
            parts=one_of([self._attributes(cls, within) for cls in classes]),
            is_repeat=all(self._names_of([cls]) for cls in classes),
        )

    def _names_of(self, classes: Iterable[type]) -> set[str]:
        return {name for cls in classes for name, thing in self._by_name.items() if thing is cls}


def _saysos_classes_in(annotation: object) -> Iterator[type]:
    if inspect.isclass(annotation) and is_saysos(annotation):
        yield annotation
    for argument in get_args(annotation):
        yield from _saysos_classes_in(argument)
