"""A call that an outside agent would like to make, and the question that its policy makes of it."""

from collections.abc import Mapping
from functools import lru_cache
from json import dumps, loads

from pydantic import ConfigDict, Field

from ...domain.answers import AnswerText
from ...domain.approval import Approval
from ...domain.asks import Permission
from ...domain.errors import InvalidInput
from ...domain.records import JsonObject, Name, Record
from ..agents.schema_parameters import SchemaParameters
from ..isolation.child_pool import off_the_loop
from ..schemas.schema_drafts import UnusableSchema

_JSON_TYPES: Mapping[type, str] = {
    str: "string",
    bool: "boolean",
    int: "number",
    float: "number",
    list: "array",
    dict: "object",
}


class ProposedCall(Record):
    """It has no field for the terms, which are the server's to set."""

    model_config = ConfigDict(extra="forbid", json_schema_serialization_defaults_required=False)

    tool_name: Name = Field(description="Finds the policy.")
    arguments: JsonObject
    arguments_schema: JsonObject | None = Field(
        None, description="What an edit must fit. By default, each argument must keep its type."
    )
    reason: AnswerText | None = Field(None, description="Why the agent asks.")
    description: AnswerText | None = Field(None, description="What the tool does.")
    allow_edit: bool | list[Name] = Field(
        True, description="The edits that the caller can take. The policy may allow fewer."
    )

    async def with_checked_schema(self) -> "ProposedCall":
        if self.arguments_schema is None:
            return self.replace(arguments_schema=_schema_like(self.arguments))
        try:
            schema = await off_the_loop(_modernized, dumps(self.arguments_schema))
        except UnusableSchema as error:
            raise InvalidInput.at("data.arguments_schema", str(error)) from None
        return self.replace(arguments_schema=schema)

    def ask_under(self, approval: Approval) -> Permission:
        ask = approval.ask_for(
            self.tool_name, self.description, self.arguments, self.arguments_schema or {}
        )
        if self.allow_edit is not True:
            both = sorted(filter(ask.may_edit, self.allow_edit or ()))
            ask = ask.replace(allow_edit=both or False)
        return ask.replace(reason=self.reason or None)


@lru_cache(maxsize=256)
def _modernized(schema_text: str) -> JsonObject:
    """An agent sends the same few schemas again and again."""
    return SchemaParameters(loads(schema_text)).schema


def _schema_like(arguments: JsonObject) -> JsonObject:
    kinds = {name: _JSON_TYPES.get(type(value)) for name, value in arguments.items()}
    properties = {name: {"type": kind} if kind else {} for name, kind in kinds.items()}
    return {"type": "object", "properties": properties}
