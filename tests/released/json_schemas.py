"""Describes a JSON Schema by its fields. The names of its definitions play no part."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

from tests.released.facts import REQUIRED, Fact, Parts, one_of, values_of_union

Schema = dict[str, Any]
_INNER = {"items": "[]", "additionalProperties": "{}"}


@dataclass(frozen=True)
class SchemaReader:
    definitions: dict[str, Schema]
    is_input: bool
    within: tuple[Schema, ...] = ()

    def describe(self, schema: Schema, *, is_required: bool = False) -> Fact:
        variants = list(self._variants(schema))
        fact = Fact(parts=self._parts(variants))
        if is_required:
            fact.traits.add(REQUIRED if self.is_input else "always present")
        if self.is_input:
            fact.values = values_of_union([_listed_values(variant) for variant in variants])
        return fact

    def _variants(self, schema: Schema) -> Iterator[Schema]:
        if "$ref" in schema:
            yield from self._variants(self.definitions[schema["$ref"].rpartition("/")[2]])
        elif members := schema.get("anyOf") or schema.get("oneOf"):
            for member in members:
                yield from self._variants(member)
        elif schema.get("type") != "null":
            yield schema

    def _parts(self, variants: list[Schema]) -> Parts:
        tags = [self._tags(variant) for variant in variants]
        if len(variants) > 1 and all(tags):
            return {
                f"type {tag}": Fact(parts=self._fields(variant))
                for variant, its_tags in zip(variants, tags, strict=True)
                for tag in its_tags
            }
        return one_of([fields for variant in variants if (fields := self._fields(variant))])

    def _tags(self, variant: Schema) -> set[str]:
        """The values of `type`, which tells events apart, and kinds of request."""
        kinds = self._variants(variant.get("properties", {}).get("type", {}))
        return values_of_union([_listed_values(kind) for kind in kinds])

    def _fields(self, variant: Schema) -> Parts:
        if any(variant is outer for outer in self.within):
            return {}
        inner = replace(self, within=(*self.within, variant))
        fields = {
            name: inner.describe(schema, is_required=name in variant.get("required", ()))
            for name, schema in variant.get("properties", {}).items()
        }
        for keyword, name in _INNER.items():
            if isinstance(variant.get(keyword), dict):
                fields[name] = inner.describe(variant[keyword])
        return fields


def _listed_values(schema: Schema) -> set[str]:
    return set(map(str, [schema["const"]] if "const" in schema else schema.get("enum", ())))
