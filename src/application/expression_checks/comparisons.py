"""Finds what a comparison can come to, by making it with the operators that the run will use."""

from collections.abc import Iterable, Sequence
from contextlib import suppress
from itertools import product
from typing import Any

from ..expressions.cel_values import as_text
from ..expressions.marks import StateWord, number_in
from ..expressions.operators import ORDERINGS, are_equal, is_a_number, is_in_order
from .shapes import Shape

_MOST_VALUES = 100
_SAMPLES: dict[str, tuple[Any, ...]] = {
    "string": ("", "0", "1", "-1e99", "1e99", "true", "false", "\0", "\U0010ffff"),
    "number": (0, 1, -1e99, 1e99),
    "array": ([], [0]),
    "object": ({}, {"": 0}),
}
_IN_WORDS = {"string": "text", "number": "a number", "array": "a list", "object": "a mapping"}


def results_of(sign: str, left: Shape, right: Shape, *, while_well: bool = False) -> set[bool]:
    """Empty if it can only be an error."""
    sides = [shape.while_well if while_well else None for shape in (left, right)]
    lefts = sides[0] or _tried_as(left, right)
    rights = sides[1] or _tried_as(right, left)
    if lefts is None or rights is None:
        return {True, False}
    is_against_empty = ("",) in (left.possible, right.possible)
    results = set()
    for one, other in product(lefts, rights):
        with suppress(TypeError):
            if sign in ORDERINGS:
                results.add(is_in_order(sign, one, other))
            elif is_against_empty:
                results.add(all(_is_empty(value) for value in (one, other)) is (sign == "=="))
            else:
                results.add(are_equal(one, other) is (sign == "=="))
    return results


def _is_empty(value: Any) -> bool:
    return value is None or (isinstance(value, str) and not value)


def _tried_as(shape: Shape, against: Shape) -> Sequence[Any] | None:
    """Values enough to show each result. `None` if anything is possible."""
    if (possible := shape.possible) is not None:
        return possible if len(possible) <= _MOST_VALUES else None
    if shape.kind not in _SAMPLES:
        return None
    near = [value for value in (against.possible or ())[:_MOST_VALUES] if value is not None]
    samples = list(_SAMPLES[shape.kind])
    if shape.kind == "string":
        samples += map(as_text, near)
    elif shape.kind == "number":
        numbers = (number_in(v.strip()) if isinstance(v, str) else v for v in near)
        samples += filter(is_a_number, numbers)
        samples = [number for number in samples if number >= 0 or not shape.is_never_negative]
    return [*samples, *[None] * shape.may_be_null]


def described(shape: Shape) -> str:
    if shape.possible is None:
        kind = _IN_WORDS.get(shape.kind, "anything")
        return f"{kind}, {'or null' if shape.may_be_null else 'and never missing'}"
    return _listed(
        word
        for value in shape.possible
        for word in (value, *(value.also if isinstance(value, StateWord) else ()))
    )


def _listed(values: Iterable[Any]) -> str:
    words = dict.fromkeys(
        f"'{v}'" if isinstance(v, str) else "null" if v is None else as_text(v) for v in values
    )
    *first, last = list(words)[:30] or ["nothing"]
    return f"{', '.join(first)} or {last}" if first else last
