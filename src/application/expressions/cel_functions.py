"""The functions that Sayso adds to CEL, and those of CEL's own that it changes."""

import json
import re
from collections.abc import Callable
from typing import Any

from celpy.evaluation import base_functions

from ...domain.errors import InvalidInput, SaysoError
from ...domain.text import parse_json
from .cel_values import MAX_SIZE, as_text, check_size, from_cel, own_size, size_of, to_cel
from .marks import number_in, written
from .operators import OPERATORS, is_in

MACROS = ("map", "filter", "all", "exists", "exists_one")
STATUS_FUNCTIONS = frozenset({"success", "failure", "cancelled", "always"})


def _written_out(value: Any) -> Any:
    check_size(size_of(value, MAX_SIZE))
    return from_cel(value)


def _text(value: Any) -> str:
    """For the functions on text, to which a missing value is empty."""
    if isinstance(value, list | dict):
        raise TypeError
    return as_text(from_cel(value))


def _affix(value: Any) -> str:
    """A missing one would match everything."""
    if value is None:
        raise TypeError
    return _text(value)


def _join(items: Any, separator: Any = ",") -> Any:
    listed = _written_out(items)
    texts = list(map(as_text, listed if isinstance(listed, list | dict) else [listed]))
    check_size(sum(map(len, texts)) + own_size(separator) * (len(texts) - 1))
    return to_cel(separator.join(texts))


def _split(text: Any, separator: Any) -> Any:
    parts = _text(text).split(separator) if _text(text) else []
    return to_cel([part.removesuffix("\r") for part in parts] if separator == "\n" else parts)


def _format(template: Any, *values: Any) -> Any:
    texts = [as_text(_written_out(value)) for value in values]
    check_size(max(map(len, texts), default=0) * template.count("{"))

    def filled(found: re.Match[str]) -> str:
        if found[1] and int(found[1]) >= len(texts):
            raise TypeError
        return texts[int(found[1])] if found[1] else found[0][0]

    return to_cel(re.sub(r"\{\{|\}\}|\{([0-9]{1,3})\}", filled, template))


def _contains(container: Any, item: Any) -> Any:
    if isinstance(container, list | dict) or container is None:
        return is_in(item, container)
    if isinstance(container, bytes):
        return to_cel(item in container)
    return to_cel(item is not None and _text(item) in _text(container))


def _number(text: Any) -> Any:
    value = number_in(_text(text).strip())
    if value is None or abs(value) >= 2**63:
        raise TypeError
    return written(value, _text(text).strip())


def _from_json(text: Any) -> Any:
    """GitHub's values are all text, so its users also apply this to a number or a list."""
    if not isinstance(text, str | bytes):
        return text
    try:
        return to_cel(parse_json(text))
    except InvalidInput as invalid:
        why = invalid.errors[0].message if text.strip() else "is empty. `|| '[]'` gives a default"
        raise SaysoError(f"the text for fromJSON {why}") from None


OWN_FUNCTIONS: dict[str, Callable[..., Any]] = {
    **OPERATORS,
    "fromJSON": _from_json,
    "toJSON": lambda value: to_cel(json.dumps(_written_out(value), ensure_ascii=False)),
    "string": lambda value: to_cel(as_text(_written_out(value))),
    "number": _number,
    "trim": lambda text: to_cel(_text(text).strip()),
    "split": _split,
    "join": _join,
    "format": _format,
    "contains": _contains,
    "startsWith": lambda text, start: to_cel(_text(text).startswith(_affix(start))),
    "endsWith": lambda text, end: to_cel(_text(text).endswith(_affix(end))),
    "values": lambda owner: to_cel(list(owner.values())) if isinstance(owner, dict) else owner,
}
FUNCTIONS = frozenset(
    name
    for name in ("has", "dyn", "asShown", *MACROS, *OWN_FUNCTIONS, *base_functions)
    if name.isalpha()
)
