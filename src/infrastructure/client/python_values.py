"""Python's values as an approver sees them, and whether an approved edit says what they are."""

from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import fields, is_dataclass
from datetime import date, time, timedelta
from decimal import Decimal
from typing import Any
from uuid import UUID

from pydantic import BaseModel, RootModel, TypeAdapter, ValidationError

from ...domain.records import same_json
from ...domain.text import MAX_JSON_DEPTH, as_json

# The body around the arguments has a few levels too.
_DEEPEST = MAX_JSON_DEPTH - 5
_SPELT_IN_SEVERAL_WAYS = (Decimal, UUID, date, time, timedelta, set, frozenset)


def shown(value: Any, around: tuple[int, ...] = ()) -> Any:
    """As JSON data. No serializer may leave a part out, and no iterator is used up."""
    parts, inside = _parts_of(value), (*around, id(value))
    if id(value) in around or len(around) > _DEEPEST or isinstance(parts, Iterator):
        return as_json(repr(value))
    if isinstance(parts, dict):
        return as_json({name: shown(item, inside) for name, item in parts.items()})
    if isinstance(parts, list | tuple):
        return [shown(item, inside) for item in parts]
    if isinstance(parts, set | frozenset):
        return sorted((shown(item, inside) for item in parts), key=repr)
    try:
        return as_json(parts, fallback=repr)
    except (ValueError, TypeError):
        return as_json(repr(value))


def spells(written: Any, value: Any, *, but_for_defaults: bool = False) -> bool:
    """Whether the JSON says what the value is."""
    if same_json(written, shown(value)):
        return True
    parts, options = _parts_of(value), {"but_for_defaults": but_for_defaults}
    if isinstance(written, dict) and isinstance(parts, dict):
        fits = (
            written.keys() <= parts.keys() if but_for_defaults else written.keys() == parts.keys()
        )
        return fits and all(spells(item, parts[name], **options) for name, item in written.items())
    if isinstance(written, list) and isinstance(parts, list | tuple):
        pairs = zip(written, parts, strict=False)
        return len(written) == len(parts) and all(spells(*pair, **options) for pair in pairs)
    if isinstance(value, _SPELT_IN_SEVERAL_WAYS):
        with suppress(ValidationError):
            return bool(TypeAdapter(type(value)).validate_python(written) == value)
    return False


def _parts_of(value: Any) -> Any:
    if isinstance(value, RootModel):
        return _parts_of(value.root)
    if isinstance(value, BaseModel):
        aliases = {name: field.alias for name, field in type(value).model_fields.items()}
        return {aliases.get(name) or name: item for name, item in value}
    if is_dataclass(value) and not isinstance(value, type):
        return {field.name: getattr(value, field.name) for field in fields(value)}
    if isinstance(value, Mapping):
        named = {str(shown(key)): item for key, item in value.items()}
        # JSON would make one key of 1 and "1".
        return named if len(named) == len(value) else list(value.items())
    return value
