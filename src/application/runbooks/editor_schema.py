"""The JSON Schema of a runbook's file."""

from ...domain.records import JsonObject
from ...domain.runbooks import Runbook
from ..agents.tools import AnyTool
from .step_tools import Catalog


def editor_schema(catalog: Catalog) -> JsonObject:
    """It has the keys of each `with`, and not their types: any of them may be an expression."""
    schema = Runbook.model_json_schema(by_alias=True)
    schema["patternProperties"] = {"^x-": {"description": "Ignored. A place for anchors."}}
    step = schema["$defs"]["Step"]
    step["properties"]["uses"]["examples"] = sorted(catalog.tools)
    step["allOf"] = [
        {
            "if": {"properties": {"uses": {"const": name}}, "required": ["uses"]},
            "then": {"properties": {"with": _keys_of(tool)}},
        }
        for name, tool in sorted(catalog.tools.items())
    ]
    return {"$schema": "https://json-schema.org/draft/2020-12/schema", **schema}


def _keys_of(tool: AnyTool) -> JsonObject:
    declared = tool.parameters.schema["properties"]
    keys = {
        spelling: {
            word: part[word] for word in ("description", "default") if part.get(word) is not None
        }
        for name, part in declared.items()
        for spelling in (name.replace("_", "-"), name)
    }
    return {"properties": keys, "additionalProperties": False}
