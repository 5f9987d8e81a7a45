"""The schema of a last reply: in the form that providers can enforce, or else in words."""

import json

from ...domain.records import JsonObject
from ...domain.transcript import Prompt

_ENFORCED = ("type", "enum", "const", "title", "description")
_LEFT_OUT = ("required", "additionalProperties", "discriminator")
_BEYOND_THEM = {"prefixItems", "patternProperties", "allOf", "not", "if"}


class _Inexpressible(Exception):
    pass


def instructions_with_schema(prompt: Prompt) -> str:
    if prompt.output_schema is None:
        return prompt.instructions
    return (
        f"{prompt.instructions}\n\nCall any tools that you need first. Your last reply must be "
        "one JSON object that fits this JSON Schema, with no other text and no code fence:\n"
        f"{json.dumps(prompt.output_schema, ensure_ascii=False)}"
    ).lstrip()


def strict_schema(schema: JsonObject) -> JsonObject | None:
    """With every object closed and every field required. `None` if that would lose values."""
    try:
        return _strict(schema) if schema.get("type") == "object" else None
    except _Inexpressible:
        return None


def _strict(schema: object) -> JsonObject:
    if not isinstance(schema, dict) or _is_open(schema):
        raise _Inexpressible
    if "$ref" in schema:
        return {"$ref": schema["$ref"]}
    strict: JsonObject = {}
    hints = {}
    for keyword, value in schema.items():
        if keyword in ("properties", "$defs"):
            strict[keyword] = {name: _strict(inner) for name, inner in value.items()}
        elif keyword in ("anyOf", "oneOf"):
            strict["anyOf"] = [_strict(inner) for inner in value]
        elif keyword == "items":
            strict[keyword] = _strict(value)
        elif keyword in _ENFORCED:
            strict[keyword] = value
        elif keyword not in _LEFT_OUT:
            hints[keyword] = value
    if "properties" in strict:
        strict |= {"required": list(strict["properties"]), "additionalProperties": False}
    if hints:
        # Bounds, formats and defaults are refused by some models, and understood by all.
        strict["description"] = f"{strict.get('description', '')} {json.dumps(hints)}".lstrip()
    return strict


def _is_open(schema: JsonObject) -> bool:
    """As are a free-form dict, a tuple and `Any`."""
    kind = schema.get("type")
    return bool(
        schema.keys() & _BEYOND_THEM
        or not schema.keys() & {"type", "enum", "const", "anyOf", "oneOf", "$ref"}
        or schema.get("additionalProperties", False) is not False
        or (kind == "object" and "properties" not in schema)
        or (kind == "array" and "items" not in schema)
    )
