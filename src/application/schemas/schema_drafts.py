"""Rewrites a JSON Schema of any draft, with the slips that servers often make, as draft 2020-12."""

import json
import re
from collections.abc import Callable
from contextlib import suppress
from typing import Any

from jsonschema import Draft202012Validator, FormatChecker, SchemaError
from referencing import Registry
from referencing.exceptions import Unresolvable
from referencing.jsonschema import DRAFT7, DRAFT202012

from ...domain.errors import SaysoError
from ...domain.records import JsonObject, digest
from ...domain.text import too_deep, trimmed

MAX_SCHEMA_CHARS = 1_000_000
MAX_SCHEMA_DEPTH = 64

_HOLD_SCHEMAS = {
    *("allOf", "anyOf", "oneOf", "not", "if", "then", "else", "contentSchema"),
    *("items", "prefixItems", "contains", "unevaluatedItems"),
    *("additionalProperties", "propertyNames", "unevaluatedProperties"),
}
_NAME_SCHEMAS = {"properties", "patternProperties", "dependentSchemas", "$defs", "definitions"}
_TYPE_WORDS = {
    **{"int": "integer", "float": "number", "double": "number", "bool": "boolean"},
    **{"str": "string", "list": "array", "dict": "object"},
}
_DEFINITION = re.compile(r"#/(\$defs|definitions)/([\w.-]+)", re.ASCII)

Change = Callable[[JsonObject], JsonObject]


class UnusableSchema(SaysoError):
    """The message goes on from "its schema"."""


def modernized(schema: Any) -> JsonObject:
    """Every `$ref` of the result names a definition at its top. Raises `UnusableSchema`."""
    if not isinstance(schema, dict):
        raise UnusableSchema("is not an object")
    check_size(schema)
    references = _References(schema)

    def rewritten(part: Any) -> Any:
        return with_each_subschema(part, lambda found: references.moved(_in_todays_words(found)))

    modern: JsonObject = rewritten(schema)
    while references.to_define:
        name, target = references.to_define.pop(0)
        if isinstance(definitions := modern.setdefault("$defs", {}), dict):
            definitions[name] = rewritten(target)
        check_length(modern)
    try:
        # Not the formats: a pattern is JavaScript's, which Python need not be able to read.
        Draft202012Validator.check_schema(modern, format_checker=FormatChecker(()))
    except SchemaError as error:
        place = "/".join(map(str, error.path))
        raise UnusableSchema(f"is invalid at /{place}: {trimmed(error.message, 200)}") from None
    return modern


def with_each_subschema(schema: Any, change: Change) -> Any:
    """From the top down, and never in data such as a `default` or the name of a property."""
    if isinstance(schema, list):
        return [with_each_subschema(item, change) for item in schema]
    if not isinstance(schema, dict):
        return schema
    changed = dict(change(schema))
    for word, value in changed.items():
        if word in _HOLD_SCHEMAS:
            changed[word] = with_each_subschema(value, change)
        elif word in _NAME_SCHEMAS and isinstance(value, dict):
            changed[word] = {name: with_each_subschema(value[name], change) for name in value}
    return changed


def definition(root: JsonObject, reference: str) -> Any:
    """What a `$ref` of a modernized schema names; for any other, the schema that allows all."""
    found = _DEFINITION.fullmatch(reference)
    return root.get(found[1], {}).get(found[2], True) if found else True


def check_size(schema: JsonObject) -> None:
    if too_deep(schema, MAX_SCHEMA_DEPTH):
        raise UnusableSchema(f"is nested deeper than {MAX_SCHEMA_DEPTH} levels")
    check_length(schema)


def check_length(schema: JsonObject, limit: int = MAX_SCHEMA_CHARS) -> None:
    if len(json.dumps(schema, ensure_ascii=False)) > limit:
        raise UnusableSchema(f"is over {limit} characters")


class _References:
    """A `$ref` may point into a tuple, a branch or a property, and each of those may move."""

    def __init__(self, root: JsonObject) -> None:
        self._root = root
        self._names: dict[int, str] = {}
        self.to_define: list[tuple[str, Any]] = []

    def moved(self, schema: JsonObject) -> JsonObject:
        if not isinstance(reference := schema.get("$ref"), str):
            return schema
        target = self._target(reference)
        if target is None:
            # It dangles, or would have to be fetched. The server will check that value.
            return without(schema, "$ref")
        if _DEFINITION.fullmatch(reference):
            return schema
        if id(target) not in self._names:
            self._names[id(target)] = f"ref_{digest(reference)[:8]}"
            self.to_define.append((self._names[id(target)], target))
        return schema | {"$ref": f"#/$defs/{self._names[id(target)]}"}

    def _target(self, reference: str) -> Any:
        for draft in (DRAFT202012, DRAFT7):
            # The library trusts a schema to be valid, which is not known yet.
            with suppress(Unresolvable, AttributeError, TypeError, ValueError):
                resolver = Registry().resolver_with_root(draft.create_resource(self._root))
                if isinstance(target := resolver.lookup(reference).contents, dict | bool):
                    return target
        return None


def _in_todays_words(schema: JsonObject) -> JsonObject:
    # Go and Java write null for a word that was not set.
    schema = {w: v for w, v in schema.items() if v is not None or w in ("const", "default")}
    schema = without(schema, "$schema", "$id")
    for mend in (_tuple, _exclusive_bounds, _dependencies, _required, _type):
        schema = mend(schema)
    if not isinstance(schema.get("examples", []), list):
        schema = schema | {"examples": [schema["examples"]]}
    # PHP cannot tell an empty object from an empty list.
    return schema | {"properties": {}} if schema.get("properties") == [] else schema


def _tuple(schema: JsonObject) -> JsonObject:
    if not isinstance(positions := schema.get("items"), list):
        return schema
    rest = {"items": schema["additionalItems"]} if "additionalItems" in schema else {}
    first = {"prefixItems": positions} if positions else {}
    return without(schema, "items", "additionalItems") | first | rest


def _exclusive_bounds(schema: JsonObject) -> JsonObject:
    for bound, exclusive in (("minimum", "exclusiveMinimum"), ("maximum", "exclusiveMaximum")):
        if schema.get(exclusive) is True and bound in schema:
            schema = without(schema, bound) | {exclusive: schema[bound]}
        elif isinstance(schema.get(exclusive), bool):
            schema = without(schema, exclusive)
    return schema


def _dependencies(schema: JsonObject) -> JsonObject:
    if not isinstance(needs := schema.get("dependencies"), dict):
        return schema
    names = {name: need for name, need in needs.items() if isinstance(need, list)}
    parts = {"dependentRequired": names, "dependentSchemas": without(needs, *names)}
    return without(schema, "dependencies") | {word: part for word, part in parts.items() if part}


def _required(schema: JsonObject) -> JsonObject:
    """In draft 3 a property says of itself that it is required."""
    listed, properties = schema.get("required", []), schema.get("properties")
    if isinstance(listed, bool):
        schema, listed = without(schema, "required"), []
    if not isinstance(listed, list) or not all(isinstance(name, str) for name in listed):
        return schema
    own = properties.items() if isinstance(properties, dict) else ()
    marked = [name for name, part in own if isinstance(part, dict) and part.get("required") is True]
    names = list(dict.fromkeys(listed + marked))
    return schema | {"required": names} if names else schema


def _type(schema: JsonObject) -> JsonObject:
    given = schema.get("type")
    words: list[Any] = given if isinstance(given, list) else [given]
    if not all(isinstance(word, str) for word in words):
        return schema
    words = [_TYPE_WORDS.get(word.lower(), word.lower()) for word in words]
    if not words or "any" in words or "" in words:
        return without(schema, "type")
    # `nullable` is OpenAPI's word.
    words = list(dict.fromkeys(words + ["null"] * (schema.get("nullable") is True)))
    return schema | {"type": words if len(words) > 1 else words[0]}


def without(schema: JsonObject, *words: str) -> JsonObject:
    return {word: value for word, value in schema.items() if word not in words}
