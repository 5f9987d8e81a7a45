"""The functions that Sayso adds to CEL, and those of CEL's own that it holds to a limit."""

import json
from collections.abc import Callable
from typing import Any

from celpy.evaluation import base_functions

from ...domain.text import parse_json
from .cel_values import MAX_SIZE, as_text, check_size, from_cel, own_size, size_of, spend, to_cel

MACROS = ("map", "filter", "all", "exists", "exists_one")
STATUS_FUNCTIONS = frozenset({"success", "failure", "cancelled", "always"})


def _written_out(value: Any) -> Any:
    check_size(size_of(value, MAX_SIZE))
    return from_cel(value)


def _add(left: Any, right: Any) -> Any:
    check_size(own_size(left) + own_size(right))
    return left + right


def _multiply(left: Any, right: Any) -> Any:
    """The library lets text or a list be repeated, as Python does."""
    for repeated, times in ((left, right), (right, left)):
        check_size(own_size(repeated) * int(times) if isinstance(times, int) else 0)
    return left * right


def _join(items: Any, separator: Any) -> Any:
    texts = list(map(as_text, _written_out(items)))
    check_size(sum(map(len, texts)) + own_size(separator) * (len(texts) - 1))
    return to_cel(separator.join(texts))


def _is_in(item: Any, among: Any) -> Any:
    """A comparison costs a small part of a turn of `map` or `filter`."""
    spend(len(among) / 50)
    return base_functions["_in_"](item, list.copy(among) if isinstance(among, list) else among)


OWN_FUNCTIONS: dict[str, Callable[..., Any]] = {
    "_+_": _add,
    "_*_": _multiply,
    "_in_": _is_in,
    "fromJSON": lambda text: to_cel(parse_json(text)),
    "toJSON": lambda value: to_cel(json.dumps(_written_out(value), ensure_ascii=False)),
    "string": lambda value: to_cel(as_text(_written_out(value))),
    "trim": lambda text: to_cel(text.strip()),
    "split": lambda text, separator: to_cel(text.split(separator)),
    "join": _join,
}
FUNCTIONS = frozenset(
    name for name in ("has", "dyn", *MACROS, *OWN_FUNCTIONS, *base_functions) if name.isalpha()
)
