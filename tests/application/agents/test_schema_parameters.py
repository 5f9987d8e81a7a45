"""JSON Schemas that come from an MCP server."""

import pytest

from sayso.application.agents.schema_parameters import SchemaParameters
from sayso.application.schemas.schema_drafts import UnusableSchema
from sayso.domain.errors import InvalidInput

NESTED, PASTED = "^([A-Za-z0-9]+-?)+$", "A1b2" * 12 + " "
DRAFT_2019 = "https://json-schema.org/draft/2019-09/schema"
KEYED = {"patternProperties": {NESTED: {}}}


def doubling(levels):
    each = {f"d{n}": {"anyOf": [{"$ref": f"#/$defs/d{n + 1}"}] * 2} for n in range(levels)}
    return {"$ref": "#/$defs/d0", "$defs": each | {f"d{levels}": {"required": ["x"]}}}


def fault(schema, value):
    try:
        SchemaParameters(schema).validate(value)
    except InvalidInput as error:
        return str(error)
    return None


@pytest.mark.parametrize(
    ("schema", "said"),
    [
        ({"additionalProperties": {"pattern": NESTED}}, "must match"),
        ({"propertyNames": {"pattern": NESTED}}, "must match"),
        ({"propertyNames": {"$schema": DRAFT_2019, "pattern": NESTED}}, "must match"),
        (KEYED | {"additionalProperties": False}, "does not match any"),
        (KEYED | {"unevaluatedProperties": False}, "Unevaluated"),
        (KEYED | {"unevaluatedProperties": False, "$schema": DRAFT_2019}, "Unevaluated"),
    ],
)
def test_nested_repeats_get_a_plain_answer_under_every_keyword(schema, said):
    assert said in fault(schema, {PASTED: PASTED})
    assert fault(schema, {"a-b": "c-d"}) is None


def test_other_patterns_are_pythons_or_are_left_to_the_server():
    schema = {"properties": {"a": {"pattern": r"(?<!x)(\w)\1"}, "b": {"pattern": r"^\p{L}$"}}}

    assert fault(schema, {"a": "-éé", "b": "1"}) is None
    assert "a: must match" in fault(schema, {"a": "xéé"})


@pytest.mark.parametrize(
    ("items", "are_unique"),
    [
        ([{"id": n} for n in range(20_000)], True),
        ([1, True, 0, False, [1], [True], {}, [], None, "1"], True),
        ([{"a": [1], "b": 2}, {"b": 2, "a": [1.0]}], False),
    ],
)
def test_unique_items_takes_a_long_list(items, are_unique):
    schema = {"properties": {"a": {"uniqueItems": True}}}

    assert (fault(schema, {"a": items}) is None) == are_unique


@pytest.mark.parametrize("schema", [doubling(40), {"propertyNames": {"pattern": "(?=.)" + NESTED}}])
def test_what_cannot_be_checked_in_time_is_refused(schema, monkeypatch):
    parameters = SchemaParameters(schema)
    monkeypatch.setattr("sayso.application.agents.schema_parameters.MAX_SECONDS", 0.2)

    with pytest.raises(InvalidInput, match=r"arguments: checking it .* over 0\.2 s of CPU time"):
        parameters.validate({PASTED: 1}, "arguments")


def test_a_schema_that_refers_to_itself_refuses_the_value():
    assert fault({"$ref": "#"}, {}) == "the tool's schema cannot be resolved"


def test_a_schema_over_a_limit_is_refused(monkeypatch):
    monkeypatch.setattr("sayso.application.agents.schema_parameters.MAX_SECONDS", 0.2)
    deep = {}
    for _ in range(5000):
        deep = {"not": deep}

    for schema, said in [
        ({"description": "x" * 1_000_000}, "over 1000000 characters"),
        ({"anyOf": [{}] * 200_000}, r"over 0\.2 s"),
        (deep, "nested deeper than 64"),
        ({"type": "text"}, "not valid"),
    ]:
        with pytest.raises(UnusableSchema, match=said):
            SchemaParameters(schema)
