"""A tool's schema as the model's API takes it, and the way back for the model's arguments.

That API refuses a whole request for one schema that is not valid draft 2020-12, that branches at
its top, or that has a top-level property with an unusual name. Arguments are still checked against
the tool's own schema, so whatever is left out here still binds them.
"""

import json
import re
import unicodedata
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any

from ...domain.records import JsonObject, digest
from .schema_drafts import (
    UnusableSchema,
    check_length,
    check_size,
    definition,
    with_each_subschema,
    without,
)

_BRANCHING = ("$ref", "allOf", "anyOf", "oneOf")
_ABOUT_NAMES = (
    "dependentRequired",
    "dependentSchemas",
    "propertyNames",
    "if",
    "then",
    "else",
    "not",
)


class OfferedSchema:
    def __init__(self, modern: JsonObject) -> None:
        """Takes a modernized schema. Raises `UnusableSchema`."""
        if "object" not in modern.get("type", "object"):
            raise UnusableSchema("does not describe an object")
        flat = _flattened(with_each_subschema(modern, _with_portable_patterns))
        self.real_names = list(flat.get("properties", {}))
        is_plain = all(_alias(name) == name for name in self.real_names)
        self.schema = flat if is_plain else _renamed(flat)
        check_size(self.schema)


def with_real_names(given: JsonObject, real_names: Iterable[str]) -> JsonObject:
    real = {_alias(name): name for name in real_names if name not in given}
    return {real.get(name, name): value for name, value in given.items()}


@dataclass
class _Shape:
    """The properties of an object, wherever among its branches they are declared."""

    properties: JsonObject = field(default_factory=dict)
    required: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)


def _flattened(root: JsonObject) -> JsonObject:
    if not any(word in root for word in _BRANCHING):
        return root | {"type": "object"}
    shape = _shape_of(root, root, {})
    flat = without(root, *_BRANCHING, "discriminator")
    flat |= {"type": "object", "properties": shape.properties}
    return _noted(flat | ({"required": shape.required} if shape.required else {}), *shape.notes)


def _shape_of(schema: Any, root: JsonObject, known: dict[str, _Shape]) -> _Shape:
    if not isinstance(schema, dict):
        return _Shape()
    parts = [_Shape(schema.get("properties", {}), schema.get("required", []))]
    if reference := schema.get("$ref"):
        if reference not in known:
            known[reference] = _Shape()  # For one that leads back to itself.
            known[reference] = _shape_of(definition(root, reference), root, known)
        parts.append(known[reference])
    parts += [_shape_of(part, root, known) for part in schema.get("allOf", [])]
    for word in ("anyOf", "oneOf"):
        if branches := schema.get(word):
            parts.append(_either(branches, [_shape_of(part, root, known) for part in branches]))
    return _Shape(
        _merged(parts, "allOf"),
        _distinct(name for part in parts for name in part.required),
        _distinct(note for part in parts for note in part.notes),
    )


def _either(branches: list[Any], shapes: list[_Shape]) -> _Shape:
    required = [name for name in shapes[0].required if all(name in s.required for s in shapes)]
    ways = _distinct(map(_in_words, branches, shapes))
    notes = [f"The arguments must fit one of: {'; '.join(ways)}."] if len(ways) > 1 else []
    return _Shape(_merged(shapes, "anyOf"), required, notes)


def _in_words(branch: Any, shape: _Shape) -> str:
    def said(name: str) -> str:
        part = shape.properties.get(name)
        fixed = (
            f"={json.dumps(part['const'])}" if isinstance(part, dict) and "const" in part else ""
        )
        return f"{_alias(name)}{'' if name in shape.required else '?'}{fixed}"

    names = ", ".join(map(said, _distinct([*shape.required, *shape.properties])))
    about = branch.get("description") if isinstance(branch, dict) else None
    return f"{{{names}}} ({about})" if about else f"{{{names}}}"


def _merged(shapes: list[_Shape], word: str) -> JsonObject:
    declared: dict[str, list[Any]] = {}
    for shape in shapes:
        for name, part in shape.properties.items():
            declared.setdefault(name, []).append(part)
    parts = {name: list({digest(p): p for p in found}.values()) for name, found in declared.items()}
    merged = {name: found[0] if len(found) == 1 else {word: found} for name, found in parts.items()}
    # Definitions that refer to each other can double it at every step.
    check_length(merged)
    return merged


def _alias(name: str) -> str:
    if re.fullmatch(r"[A-Za-z0-9_.-]{1,64}", name):
        return name
    letters = unicodedata.normalize("NFKD", name.replace("ß", "ss"))
    plain = re.sub(r"[^A-Za-z0-9_.-]+", "_", re.sub("[\u0300-\u036f]", "", letters)).strip("_")
    # Or `StartTime<` and `StartTime>` would be one.
    return f"{plain[:57] or 'argument'}_{digest(name)[:6]}"


def _renamed(flat: JsonObject) -> JsonObject:
    def explained(name: str, part: Any) -> Any:
        if _alias(name) == name or part is False:
            return part
        return _noted({} if part is True else part, f"Stands for `{name}`.")

    properties = {_alias(name): explained(name, part) for name, part in flat["properties"].items()}
    required = [_alias(n) if n in flat["properties"] else n for n in flat.get("required", [])]
    renamed = without(flat, *_ABOUT_NAMES) | {"properties": properties}
    return renamed | {"required": required} if required else renamed


def _with_portable_patterns(schema: JsonObject) -> JsonObject:
    """Regular expressions have dialects, and a checker refuses one that it cannot read."""
    if not all(map(_is_portable, schema.get("patternProperties", {}))):
        schema = without(schema, "patternProperties", "additionalProperties")
    if _is_portable(pattern := schema.get("pattern", "")):
        return schema
    return _noted(without(schema, "pattern"), f"It must match {pattern}")


def _is_portable(pattern: str) -> bool:
    try:
        re.compile(pattern)
    except (re.error, FutureWarning, OverflowError, RecursionError):
        return False
    return True


def _noted(schema: JsonObject, *notes: str) -> JsonObject:
    description = " ".join(filter(None, [schema.get("description"), *notes]))
    return schema | {"description": description} if description else schema


def _distinct(items: Iterable[str]) -> list[str]:
    return list(dict.fromkeys(items))
