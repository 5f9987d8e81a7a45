"""Parses a list or an object that the model sent as a JSON string, where no string is valid."""

from typing import Any

from ...domain.records import JsonObject
from ...domain.text import MAX_JSON_DEPTH, too_deep, well_formed, whole_json
from .schema_drafts import definition

_TYPES: dict[type, str] = {str: "string", list: "array", dict: "object"}
# No text in these formats is a JSON list or object.
_OTHER_FORMATS = ("date", "date-time", "time", "duration", "uuid", "uri", "email", "ipv4", "ipv6")

# The lists and objects that lead to a value, each with the key that leads on.
Trail = tuple[tuple[Any, str | int], ...]


def with_json_parsed(given: JsonObject, schema: JsonObject) -> JsonObject:
    def parsed(value: Any, trail: Trail) -> Any:
        if _looks_like_json(value):
            meant = whole_json(value)
            is_candidate = meant is not None and not too_deep(meant, MAX_JSON_DEPTH - len(trail))
            if is_candidate and _fits(schema, trail, meant) and not _fits(schema, trail, value):
                value = well_formed(meant)
        if isinstance(value, dict):
            return {key: parsed(item, (*trail, (value, key))) for key, item in value.items()}
        if isinstance(value, list):
            return [parsed(item, (*trail, (value, at))) for at, item in enumerate(value)]
        return value

    try:
        return given if too_deep(given) else dict(parsed(given, ()))
    except RecursionError:
        return given


def _fits(root: JsonObject, trail: Trail, value: Any) -> bool:
    """False only if the value is surely out of place. It runs no pattern, and so is quick."""
    known: dict[tuple[int, int], bool] = {}

    def fits(schema: Any, depth: int) -> bool:
        if not isinstance(schema, dict):
            return schema is not False
        if (key := (id(schema), depth)) not in known:
            known[key] = True  # For a definition that leads back to itself.
            known[key] = fits_itself(schema, depth) and fits_its_branches(schema, depth)
        return known[key]

    def fits_itself(schema: JsonObject, depth: int) -> bool:
        if depth == len(trail):
            return _is_of_its_kind(value, schema)
        container, key = trail[depth]
        return _is_of_its_kind(container, schema) and fits(_inner(schema, key), depth + 1)

    def fits_its_branches(schema: JsonObject, depth: int) -> bool:
        every = [definition(root, schema.get("$ref", "")), *schema.get("allOf", [])]
        choices = [schema[word] for word in ("anyOf", "oneOf") if word in schema]
        return all(fits(part, depth) for part in every) and all(
            any(fits(part, depth) for part in branches) for branches in choices
        )

    return fits(root, 0)


def _is_of_its_kind(value: Any, schema: JsonObject) -> bool:
    if "type" in schema and _TYPES[type(value)] not in schema["type"]:
        return False
    if isinstance(value, str):
        return _is_listed(value, schema) and schema.get("format") not in _OTHER_FORMATS
    if isinstance(value, list):
        return True
    # What tells the branches of a union apart.
    tags = {name: item for name, item in value.items() if not _may_be_json(item)}
    return all(name in value for name in schema.get("required", [])) and all(
        _is_listed(item, _inner(schema, name)) for name, item in tags.items()
    )


def _may_be_json(value: Any) -> bool:
    return isinstance(value, dict | list) or _looks_like_json(value)


def _looks_like_json(value: Any) -> bool:
    return isinstance(value, str) and value.lstrip().startswith(("[", "{"))


def _is_listed(value: Any, schema: Any) -> bool:
    if not isinstance(schema, dict):
        return schema is not False
    return value in schema.get("enum", [value]) and value == schema.get("const", value)


def _inner(schema: JsonObject, key: str | int) -> Any:
    if isinstance(key, int):
        first = schema.get("prefixItems", [])
        return first[key] if key < len(first) else schema.get("items", True)
    others = "patternProperties" in schema or schema.get("additionalProperties", True)
    return schema.get("properties", {}).get(key, others)
