"""An MCP server's question, put to a person as the kind of request that fits it."""

import re
from typing import Any

from ..domain.asks import Field, Option
from ..domain.errors import HITLCancelledException, HITLTimeoutException, InvalidInput
from ..domain.records import JsonObject
from .context import Context
from .schema_parameters import SchemaParameters

_MOST_TRIES = 3
_PATTERNS = {
    "integer": r"[-+]?[0-9]{1,100}",
    "number": r"[-+]?([0-9]+\.?[0-9]*|\.[0-9]+)([eE][-+]?[0-9]{1,2})?",
    "boolean": "yes|no",
}


async def elicited(ctx: Context, server_name: str, params: JsonObject) -> JsonObject:
    """Takes the parameters of `elicitation/create`, and returns its result."""
    # The server wrote the question, and must not pass for Sayso or for another server.
    question = f"{server_name} asks: {params['message']}"
    schema = params.get("requestedSchema") or {}
    try:
        if schema.get("properties"):
            return await _filled_in(ctx, question, schema)
        link = {"Open this link first": params["url"]} if "url" in params else None
        if not await ctx.request_permission(question, details=link, allow_remember=False):
            return {"action": "decline"}
    except (HITLTimeoutException, HITLCancelledException):
        return {"action": "cancel"}
    return {"action": "accept"} if link else {"action": "accept", "content": {}}


async def _filled_in(ctx: Context, question: str, schema: JsonObject) -> JsonObject:
    fields, fault = schema["properties"], None
    ask = _one_value if len(fields) == 1 and schema.get("required") else _form
    for _ in range(_MOST_TRIES):
        given = await ask(ctx, question, schema, fault)
        content = {name: _typed(value, fields[name]) for name, value in given.items()}
        try:
            SchemaParameters(schema).validate(content)
        except InvalidInput as error:
            fault = f"That did not fit. {error}"
        else:
            return {"action": "accept", "content": content}
    return {"action": "cancel"}


async def _one_value(
    ctx: Context, question: str, schema: JsonObject, fault: str | None
) -> JsonObject:
    [(name, field)] = schema["properties"].items()
    options, context = _options(field), fault or field.get("description")
    if not options:
        return {name: await ctx.request_clarification(question, context=context)}
    most = field.get("maxItems", len(options)) if field.get("type") == "array" else 1
    return {
        name: await ctx.request_decision(question, options, max_selections=most, context=context)
    }


async def _form(ctx: Context, question: str, schema: JsonObject, fault: str | None) -> JsonObject:
    required = schema.get("required", [])
    fields = [_field(name, field, name in required) for name, field in schema["properties"].items()]
    return await ctx.request_env_var(fields, question, allow_save=False, context=fault)


def _field(name: str, field: JsonObject, is_required: bool) -> Field:
    ids = [option.id for option in _options(field)]
    one = "|".join(map(re.escape, ids)) or _PATTERNS.get(field.get("type", ""))
    is_list = field.get("type") == "array"
    hint = f"{'Any' if is_list else 'One'} of: {', '.join(ids)}" if ids else None
    return Field(
        name=name,
        label=field.get("title"),
        description=" ".join(filter(None, [field.get("description"), hint])) or None,
        required=is_required and "default" not in field,
        secret=False,
        pattern=f"({one})(, ?({one}))*" if is_list and one else one,
    )


def _options(field: JsonObject) -> list[Option]:
    if field.get("type") == "boolean":
        return [Option(id="yes", label="Yes"), Option(id="no", label="No")]
    source = field.get("items", field)
    titled = [item for item in source.get("oneOf") or source.get("anyOf") or [] if "const" in item]
    labels = {item["const"]: item.get("title") for item in titled}
    return [
        Option(id=str(value), label=labels.get(value) or str(value))
        for value in source.get("enum") or labels
    ]


def _typed(value: str | list[str], field: JsonObject) -> Any:
    """What cannot be converted stays text, for the schema to refuse."""
    kind = field.get("type")
    if not isinstance(value, str):
        return value
    if kind == "boolean":
        return value == "yes"
    if kind == "array":
        is_one = value in [option.id for option in _options(field)]
        return [value] if is_one else [item.strip() for item in value.split(",")]
    if kind in ("integer", "number") and re.fullmatch(_PATTERNS["integer"], value.strip()):
        return int(value)
    return (
        float(value) if kind == "number" and re.fullmatch(_PATTERNS[kind], value.strip()) else value
    )
