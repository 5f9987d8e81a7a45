"""As much of a tool as can be sent to the process that checks a runbook."""

from collections.abc import Collection, Mapping
from contextlib import suppress
from dataclasses import dataclass
from typing import Self, get_type_hints

from pydantic import TypeAdapter

from ...domain.records import JsonObject
from ..agents.tools import AnyTool
from ..expression_checks.shapes import Kind
from .step_tools import BuiltIn

_KINDS: dict[object, Kind] = {str: "string", bool: "boolean", int: "number", float: "number"}


@dataclass(frozen=True)
class ToolOutline:
    schema: JsonObject
    # `None` if they cannot be known.
    outputs: Mapping[str, Kind] | None
    # The parameters that are run as code.
    literal: Collection[str] = ()
    # Those that a person or a model reads.
    shown: Collection[str] = ()
    is_built_in: bool = False
    is_a_command: bool = False

    @classmethod
    def of(cls, tool: AnyTool) -> Self:
        schema = tool.parameters.schema
        if not isinstance(tool, BuiltIn):
            return cls(schema, _declared_outputs(tool))
        shown = [path[0] for path, place in tool.places({}).items() if place == "shown"]
        return cls(schema, tool.outputs, tool.literal, shown, True, tool.is_a_command)


def _declared_outputs(tool: AnyTool) -> Mapping[str, Kind] | None:
    # An annotation may name what cannot be resolved, or what has no schema.
    with suppress(Exception):
        returned = get_type_hints(tool.function)["return"]
        if returned in _KINDS:
            return {"result": _KINDS[returned]}
        schema = TypeAdapter(returned).json_schema(mode="serialization")
        if schema.get("properties") and not schema.get("additionalProperties"):
            return dict.fromkeys(schema["properties"], "any")
    return None
