"""Schemas as MCP servers send them: what the model is offered, and which arguments then pass."""

import re

import pytest
from jsonschema import Draft202012Validator

from sayso import MCPServer
from sayso.application.mcp.remote_tools import RemoteTool
from sayso.application.schemas.schema_drafts import UnusableSchema
from sayso.domain.errors import InvalidInput

INT, TEXT = {"type": "integer"}, {"type": "string"}
INTS = {"type": "array", "items": INT}


def taking(required=(), /, **properties):
    return {"type": "object", "properties": properties, "required": list(required)}


def tool_with(schema):
    listed = {"name": "t", "description": "", "input_schema": schema}
    return RemoteTool(None, MCPServer("s", command=["s"]), listed)


def offered(tool):
    schema = tool.definition()["input_schema"]
    Draft202012Validator.check_schema(schema)
    assert (schema["type"], schema.keys() & {"anyOf", "oneOf", "allOf"}) == ("object", set())
    assert all(re.fullmatch(r"[a-zA-Z0-9_.-]{1,64}", n) for n in schema.get("properties", {}))
    return schema


def sent(tool, given):
    return tool.parameters.validate(tool.as_meant(given)).shown


@pytest.mark.parametrize(
    ("part", "good", "bad"),
    [
        ({"type": "array", "items": [INT, TEXT], "additionalItems": False}, [1, "a"], [1, "a", 2]),
        ({"type": "number", "minimum": 0, "exclusiveMinimum": True}, 0.5, 0),
        ({"type": "number", "maximum": 1, "exclusiveMaximum": False}, 1, 2),
        (taking(a=INT | {"required": True}, b=INT | {"required": False}), {"a": 1}, {"b": 1}),
        ({"dependencies": {"a": ["b"], "c": {"required": ["a"]}}}, {"a": 1, "b": 1}, {"c": 1}),
        ({"type": "int", "nullable": True, "description": None, "examples": 1}, None, "a"),
        ({"type": "any", "minimum": 1, "$id": "#/properties/x"}, "a", 0),
        ({"type": "object", "properties": [], "required": ["a", "a"]}, {"a": 1}, {}),
        ({"type": "string", "pattern": r"^\p{L}+$", "maxLength": 2}, "é", "abc"),
        ({"type": "integer", "$ref": "#/definitions/gone"}, 1, "a"),
        ({"type": "integer", "$ref": "http://127.0.0.1:1/never-fetched"}, 1, "a"),
        ({"items": [INT, {"$ref": "#/properties/x/items/0"}]}, [1, 2], [1, "a"]),
        ({"anyOf": [INT, {"$ref": "#"}]}, {"x": {"x": 1}}, {"x": {"x": "a"}}),
        (taking(items=INTS, type=TEXT) | {"const": {"items": [1]}}, {"items": [1]}, {}),
    ],
)
@pytest.mark.parametrize("draft", [{}, {"$schema": "http://json-schema.org/draft-07/schema#"}])
def test_an_older_or_untidy_schema_is_offered_and_means_the_same(draft, part, good, bad):
    tool = tool_with(draft | taking(x=part))
    model_sees = Draft202012Validator(offered(tool))

    assert (model_sees.is_valid({"x": good}), model_sees.is_valid({"x": bad})) == (True, False)
    assert sent(tool, {"x": good}) == {"x": good}
    with pytest.raises(InvalidInput):
        sent(tool, {"x": bad})


def test_names_are_translated_both_ways():
    names = ["StartTime<", "StartTime>", "$filter", "ids[]", "x" * 65, "", "plain"]
    properties = dict.fromkeys(names, INT) | {"again": {"$ref": "#/properties/StartTime<"}}
    tool = tool_with(taking(names, **properties) | {"additionalProperties": False})
    schema = offered(tool)
    given = {name: number for number, name in enumerate(schema["properties"])}

    assert Draft202012Validator(schema).is_valid(given)
    assert "`StartTime<`" in next(iter(schema["properties"].values()))["description"]
    assert sent(tool, given) == {name: number for number, name in enumerate(properties)}


BY_ID = taking(["by", "id"], by={"const": "id"}, id=INTS)
BY_NAME = taking(["by", "name<"], by={"const": "name"}, **{"name<": TEXT})


@pytest.mark.parametrize("word", ["anyOf", "oneOf"])
def test_branches_at_the_top_are_merged_and_still_bind(word):
    tool = tool_with({word: [{"$ref": "#/$defs/id"}, BY_NAME], "$defs": {"id": BY_ID}})
    schema = offered(tool)
    _, _, name = schema["properties"]

    assert schema["properties"]["by"] == {"anyOf": [{"const": "id"}, {"const": "name"}]}
    assert schema["required"] == ["by"]
    assert f'{{by="id", id}}; {{by="name", {name}}}' in schema["description"]
    assert sent(tool, {"by": "id", "id": "[1]"}) == {"by": "id", "id": [1]}
    assert sent(tool, {"by": "name", name: "[1]"}) == {"by": "name", "name<": "[1]"}
    with pytest.raises(InvalidInput):
        sent(tool, {"by": "id", name: "a"})


def test_all_of_and_a_reference_at_the_top_are_merged():
    parts = [taking("a", a=INT), taking("b", b=INT), {"$ref": "#/definitions/all"}]
    schema = offered(
        tool_with({"$ref": "#/definitions/all", "definitions": {"all": {"allOf": parts[:2]}}})
    )
    assert (schema["properties"], schema["required"]) == ({"a": INT, "b": INT}, ["a", "b"])
    circular = {"$ref": "#/definitions/all", "definitions": {"all": {"allOf": parts}}}
    assert list(offered(tool_with(circular))["properties"]) == ["a", "b"]


def test_json_in_a_string_is_parsed_behind_a_reference_and_left_where_text_may_go():
    schema = taking(parent={"$ref": "#/$defs/parent"}, body={"type": ["string", "object"]})
    tool = tool_with(schema | {"$defs": {"parent": {"oneOf": [taking("a", a=INTS)]}}})
    untouched = {"body": '{"a": 1}', "other": "[1]"}

    assert sent(tool, {"parent": '{"a": "[1]"}', **untouched}) == {"parent": {"a": [1]}} | untouched
    with pytest.raises(InvalidInput):
        sent(tool, {"parent": '{"a": [1], "a": [2]}'})


def nested(depth):
    return taking(x=nested(depth - 1)) if depth else INT


def doubling(depth):
    def level(n):
        one, other = (
            {"allOf": [{"$ref": f"#/$defs/d{n + 1}"}, taking(x={"const": c})]} for c in "ab"
        )
        return {"anyOf": [one, other]}

    return {"$ref": "#/$defs/d0", "$defs": {f"d{n}": level(n) for n in range(depth)}}


@pytest.mark.parametrize(
    ("schema", "why"),
    [
        (TEXT, "does not describe an object"),
        ("{}", "is not an object"),
        (taking(x={"type": "money"}), "invalid at /properties/x/type"),
        (nested(40), "64 levels"),
        (doubling(50), "is over"),
        (taking(x={"description": "x" * 200_000}), "200000 characters"),
    ],
)
def test_a_schema_that_cannot_be_mended_says_why(schema, why):
    with pytest.raises(UnusableSchema, match=why):
        tool_with(schema)
