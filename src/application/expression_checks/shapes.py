"""What is known of a value before the run."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any, Literal, Self

from ..expressions.operators import is_a_flag

# A secret is text that stands for it until a step begins, so it can only be passed on.
Kind = Literal["any", "string", "number", "boolean", "array", "object", "null", "secret"]


@dataclass(frozen=True)
class Shape:
    kind: Kind = "any"
    may_be_null: bool = False
    # All that it can be besides null, if those are few.
    values: tuple[Any, ...] | None = None
    # All that it can be, null included, while no step or job before it has failed.
    while_well: tuple[Any, ...] | None = None
    is_never_negative: bool = False
    # Of an object, which is closed unless it has `others`.
    members: Mapping[str, "Shape"] = field(default_factory=dict)
    # An object's other members, or an array's items.
    others: "Shape | None" = None
    # The script that writes the others. A name that it lacks, and that is nearly known, is a slip.
    script: str | None = None
    # What to say of a member that it lacks.
    advice: str = ""

    def or_null(self, may_be: bool = True) -> Self:
        return replace(self, may_be_null=True) if may_be else self

    @property
    def possible(self) -> tuple[Any, ...] | None:
        known = (True, False) if self.values is None and self.kind == "boolean" else self.values
        return None if known is None else (*known, *[None] * self.may_be_null)


ANY = Shape()
TEXT, NUMBER, FLAG = Shape("string"), Shape("number"), Shape("boolean")
COUNT = Shape("number", is_never_negative=True)
SECRET = Shape("secret")


def of_kind(kind: Kind) -> Shape:
    return Shape(kind, others=ANY if kind in ("array", "object") else None)


def with_members(members: Mapping[str, Shape], advice: str = "") -> Shape:
    return Shape("object", members=members, advice=advice)


def list_of(item: Shape) -> Shape:
    return Shape("array", others=item)


def exactly(value: Any) -> Shape:
    if value is None:
        return Shape("null", may_be_null=True, values=())
    if isinstance(value, dict):
        return with_members({key: exactly(item) for key, item in value.items()})
    if isinstance(value, list):
        return list_of(either(map(exactly, value)))
    if is_a_flag(value):
        return Shape("boolean", values=(value,))
    return Shape("string" if isinstance(value, str) else "number", values=(value,))


def either(shapes: Iterable[Shape]) -> Shape:
    given = list(shapes)
    present = [shape for shape in given if shape.kind != "null"]
    kinds = {shape.kind for shape in present}
    if "secret" in kinds:
        return SECRET
    if len(kinds) != 1 or kinds == {"any"}:
        return ANY
    values = [shape.values for shape in present]
    names = dict.fromkeys(name for shape in present for name in shape.members)
    others = [shape.others for shape in present if shape.others]
    return Shape(
        present[0].kind,
        may_be_null=any(shape.may_be_null for shape in given),
        values=None if None in values else tuple(v for own in values for v in own or ()),
        members={
            name: either(s.members.get(name) or s.others or exactly(None) for s in present)
            for name in names
        },
        others=either(others) if others else None,
    )


def loosely(shape: Shape) -> Shape:
    """For a value that the file sets, such as `env`. Whoever edits it may change it at any time."""
    return replace(
        shape,
        values=None,
        while_well=None,
        members={name: loosely(member) for name, member in shape.members.items()},
        others=shape.others and loosely(shape.others),
    )
