"""Decides whether `3.10` is the number or the text, by the schema of whatever takes it."""

from collections.abc import Iterator
from typing import Any

from ...domain.records import JsonObject
from .cel_values import as_text
from .marks import Written
from .operators import is_a_flag


def as_wanted(value: Any, schema: JsonObject | None, root: JsonObject | None = None) -> Any:
    """Plain JSON. With no schema at all, a number that would lose its spelling becomes text."""
    root = root or schema or {}
    kinds = list(_branches(schema or {}, root))
    if isinstance(value, list):
        each: JsonObject = next((k["items"] for k in kinds if isinstance(k.get("items"), dict)), {})
        return [as_wanted(item, None if schema is None else each, root) for item in value]
    if isinstance(value, dict):
        return {
            key: as_wanted(item, None if schema is None else _member(kinds, key), root)
            for key, item in value.items()
        }
    if not isinstance(value, int | float):
        return value
    types = {name for kind in kinds for name in _types(kind)}
    own = {"boolean"} if is_a_flag(value) else {"number", "integer"}
    keeps_its_spelling = schema is None and isinstance(value, Written) and not is_a_flag(value)
    if keeps_its_spelling or ("string" in types and not types & own):
        return as_text(value)
    return (bool if is_a_flag(value) else int if isinstance(value, int) else float)(value)


def _branches(schema: JsonObject, root: JsonObject) -> Iterator[JsonObject]:
    for branch in schema.get("anyOf", [schema]):
        named = str(branch.get("$ref", "")).removeprefix("#/$defs/")
        yield root.get("$defs", {}).get(named, branch)


def _types(schema: JsonObject) -> list[str]:
    named = schema.get("type", [])
    return [named] if isinstance(named, str) else named


def _member(kinds: list[JsonObject], key: str) -> JsonObject:
    for kind in kinds:
        by_pattern = kind.get("patternProperties", {}).values()
        for found in (kind.get("properties", {}).get(key), *by_pattern):
            if isinstance(found, dict):
                return found
        if isinstance(others := kind.get("additionalProperties"), dict):
            return others
    return {}
