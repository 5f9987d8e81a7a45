"""Makes text and JSON from outside safe to store and to send on."""

import json
import math
import re
from collections.abc import Callable
from typing import Any

from pydantic_core import to_jsonable_python

from .errors import InvalidInput

MAX_JSON_DEPTH = 32

_LONE_SURROGATE = re.compile("[\ud800-\udfff]")


def map_scalars(value: Any, change: Callable[[Any], Any]) -> Any:
    """Applies `change` to every key and leaf of a JSON-like value."""
    if isinstance(value, dict):
        return {change(key): map_scalars(item, change) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [map_scalars(item, change) for item in value]
    return change(value)


def well_formed(value: Any) -> Any:
    """Replaces what UTF-8 and JSON cannot carry: lone surrogates, NaN and the infinities."""
    return map_scalars(value, _well_formed_scalar)


def as_json(value: Any, fallback: Callable[[Any], Any] = str) -> Any:
    """Any Python value as well-formed JSON data; what has no JSON form goes to `fallback`."""
    # Mended first too, since pydantic cannot convert a key that holds a lone surrogate.
    return well_formed(to_jsonable_python(well_formed(value), fallback=fallback))


def _well_formed_scalar(value: Any) -> Any:
    if isinstance(value, str):
        return _LONE_SURROGATE.sub("\ufffd", value)
    if isinstance(value, float) and not math.isfinite(value):
        return str(value)
    return value


def too_deep(value: Any, allowed: int = MAX_JSON_DEPTH) -> bool:
    if not isinstance(value, dict | list):
        return False
    items = value.values() if isinstance(value, dict) else value
    return allowed == 0 or any(too_deep(item, allowed - 1) for item in items)


def too_big(value: Any, max_chars: int) -> bool:
    return too_deep(value) or len(json.dumps(value, ensure_ascii=False)) > max_chars


def parse_json(raw: bytes | str, parse_float: Callable[[str], Any] | None = None) -> Any:
    too_nested = InvalidInput.at("body", f"is nested deeper than {MAX_JSON_DEPTH} levels")
    try:
        value = json.loads(raw, parse_float=parse_float)
    except ValueError as error:
        raise InvalidInput.at("body", f"is not JSON: {error}") from None
    except RecursionError:
        raise too_nested from None
    if too_deep(value):
        raise too_nested
    return well_formed(value)


def whole_object(text: str) -> dict[str, Any] | None:
    """`None` unless the text is exactly one JSON object, which names nothing twice."""
    value = whole_json(text)
    return value if isinstance(value, dict) else None


def whole_json(text: str) -> Any:
    """`None` unless the text is exactly one JSON value, in which no object names a key twice."""

    def without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        if len(found := dict(pairs)) < len(pairs):
            raise ValueError
        return found

    def finite(number: str) -> float:
        if not math.isfinite(found := float(number)):
            raise ValueError
        return found

    try:
        return json.loads(
            text, object_pairs_hook=without_repeats, parse_float=finite, parse_constant=finite
        )
    except (ValueError, RecursionError):
        return None


def trimmed(text: str, limit: int) -> str:
    """Keeps both ends, since the end of a log or a traceback often matters most."""
    if len(text) <= limit:
        return text
    half = limit // 2
    return f"{text[:half]}\n[{len(text) - 2 * half} characters trimmed]\n{text[-half:]}"
