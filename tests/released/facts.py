"""A description of an interface is a tree of facts."""

from dataclasses import dataclass, field
from types import NoneType, UnionType
from typing import Annotated, Literal, Union, get_args, get_origin

# The one trait that binds the caller, so it may be lost but not gained. The others bind Sayso.
REQUIRED = "required"
_SHAPE = "shape "


@dataclass
class Fact:
    traits: set[str] = field(default_factory=set)
    # One fact under two names is one thing with an alias.
    parts: dict[str, "Fact"] = field(default_factory=dict)
    # All that an input accepts. Empty if it is not limited to a list.
    values: set[str] = field(default_factory=set)
    # Its parts are also described elsewhere, so a record leaves them out here.
    is_repeat: bool = False

    @property
    def shapes(self) -> list["Parts"]:
        """The parts of each alternative."""
        shapes = [part.parts for name, part in self.parts.items() if name.startswith(_SHAPE)]
        return shapes or [self.parts]


Parts = dict[str, Fact]


def one_of(shapes: list[Parts]) -> Parts:
    """Alternatives are numbered, since the names of their classes are free to change."""
    if len(shapes) == 1:
        return shapes[0]
    return {f"{_SHAPE}{n}": Fact(parts=parts) for n, parts in enumerate(shapes, 1)}


def traits_that_hold(candidates: dict[str, object]) -> set[str]:
    return {trait for trait, holds in candidates.items() if holds}


def literal_values(annotation: object) -> set[str]:
    origin, arguments = get_origin(annotation), get_args(annotation)
    if origin is Literal:
        return set(map(str, arguments))
    if origin is Annotated:
        return literal_values(arguments[0])
    if origin in (Union, UnionType):
        return values_of_union([literal_values(a) for a in arguments if a is not NoneType])
    return set()


def values_of_union(members: list[set[str]]) -> set[str]:
    """One member that takes anything lifts the limit."""
    return set().union(*members) if all(members) else set()
