"""Finds the public members of a class, without making an instance of it."""

import ast
import inspect
import textwrap
from collections.abc import Callable
from functools import cache, cached_property
from typing import get_type_hints

_PROTOCOLS = {"__call__", "__enter__", "__aenter__", "__iter__", "__aiter__"}
_PYDANTICS = {"model_config", "model_post_init"}


def is_saysos(cls: type) -> bool:
    return cls.__module__.partition(".")[0] == "sayso"


def methods_of(cls: type) -> dict[str, Callable]:
    """Bound, so that `self` is not among their parameters."""
    found = {name: inspect.getattr_static(cls, name, None) for name in _public_names(cls)}
    return {
        name: member.__get__(object(), cls)
        for name, member in found.items()
        if inspect.isfunction(member) or isinstance(member, classmethod | staticmethod)
    }


def attributes_of(cls: type) -> dict[str, object]:
    """Its fields, properties and attributes, with their annotations."""
    return {name: _annotation(cls, name) for name in _public_names(cls) - methods_of(cls).keys()}


def _annotation(cls: type, name: str) -> object:
    member = inspect.getattr_static(cls, name, None)
    if isinstance(member, property | cached_property):
        getter = member.fget if isinstance(member, property) else member.func
        return get_type_hints(getter).get("return")
    annotations = (inspect.get_annotations(base) for base in cls.__mro__)
    return next((each[name] for each in annotations if name in each), None)


def _public_names(cls: type) -> set[str]:
    names = {name for base in cls.__mro__ if is_saysos(base) for name in _declared_in(base)}
    return {name for name in names - _PYDANTICS if not name.startswith("_") or name in _PROTOCOLS}


def _declared_in(cls: type) -> set[str]:
    return {*vars(cls), *inspect.get_annotations(cls), *_assigned_by(vars(cls).get("__init__"))}


@cache
def _assigned_by(constructor: object) -> set[str]:
    # A dataclass's constructor is generated, and has no source.
    if not inspect.isfunction(constructor) or constructor.__code__.co_filename.startswith("<"):
        return set()
    return {
        node.attr
        for node in ast.walk(ast.parse(textwrap.dedent(inspect.getsource(constructor))))
        if isinstance(node, ast.Attribute)
        and isinstance(node.ctx, ast.Store)
        and ast.unparse(node.value) == "self"
    }
