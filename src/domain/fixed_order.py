"""A set's order differs between processes, so two previews of the same facts would differ."""

import json
from collections.abc import Collection, Mapping
from dataclasses import fields, is_dataclass
from typing import Any

from pydantic import BaseModel, RootModel


def with_sets_sorted(data: Any, source: object) -> Any:
    """`data` is the JSON form of `source`, which alone still tells a set from a list."""
    if not isinstance(data, dict | list):
        return data
    if isinstance(source, RootModel):
        return with_sets_sorted(data, source.root)
    members = _members_of(source, data)
    if len(members) != len(data):
        return data
    if isinstance(data, dict):
        return dict(zip(data, map(with_sets_sorted, data.values(), members), strict=True))
    items = list(map(with_sets_sorted, data, members))
    return sorted(items, key=_rank) if isinstance(source, set | frozenset) else items


def _members_of(source: object, keys: Collection[Any]) -> Collection[object]:
    if isinstance(source, BaseModel):
        names = {f.serialization_alias: name for name, f in type(source).model_fields.items()}
        return [getattr(source, names.get(str(key), str(key)), None) for key in keys]
    if is_dataclass(source):
        return [getattr(source, field.name) for field in fields(source)]
    if isinstance(source, Mapping):
        return source.values()
    return source if isinstance(source, list | tuple | set | frozenset) else ()


def _rank(item: Any) -> tuple[int, Any]:
    if isinstance(item, int | float):
        return 0, item
    return 1, json.dumps(item, ensure_ascii=False)
