"""An MCP server's question, put to a person as the kind of request that fits it."""

from ...domain.approval import Terms
from ...domain.asks import EnvVar, Option
from ...domain.errors import HITLCancelledException, HITLTimeoutException, InvalidInput
from ...domain.records import JsonObject
from ..agents.schema_parameters import SchemaParameters
from ..isolation.child_pool import off_the_loop
from ..pause.call_scope import CallScope
from ..pause.context import Context
from .elicited_fields import default_text, explanation, form_field, format_fault, options, typed

_MOST_TRIES = 3


async def elicited(scope: CallScope, server_name: str, params: JsonObject) -> JsonObject:
    """Takes the parameters of `elicitation/create`, and returns its result."""
    # The server wrote the question, and must not pass for Sayso or for another server.
    question = f"{server_name} asks: {params['message']}"
    schema = params.get("requestedSchema") or {}
    try:
        if schema.get("properties"):
            return await _filled_in(scope, question, schema)
        link = {"Open this link first": params["url"]} if "url" in params else None
        ctx = Context(scope)
        if not await ctx.request_permission(question, details=link, allow_remember=False):
            return {"action": "decline"}
    except (HITLTimeoutException, HITLCancelledException):
        return {"action": "cancel"}
    return {"action": "accept"} if link else {"action": "accept", "content": {}}


async def _filled_in(scope: CallScope, question: str, schema: JsonObject) -> JsonObject:
    fields, fault = schema["properties"], None
    ask = _one_value if len(fields) == 1 and schema.get("required") else _form
    defaults = {n: f["default"] for n, f in fields.items() if f.get("default") is not None}
    for _ in range(_MOST_TRIES):
        given = await ask(scope, question, schema, fault)
        content = defaults | {name: typed(value, fields[name]) for name, value in given.items()}
        try:
            _check_formats(content, fields)
            parameters = await off_the_loop(SchemaParameters, schema)
            await off_the_loop(parameters.validate, content)
        except InvalidInput as error:
            fault = f"That did not fit. {error}"
        else:
            return {"action": "accept", "content": content}
    return {"action": "cancel"}


def _check_formats(content: JsonObject, fields: JsonObject) -> None:
    for name, value in content.items():
        if fault := format_fault(value, fields[name]):
            raise InvalidInput.at(name, fault)


async def _one_value(
    scope: CallScope, question: str, schema: JsonObject, fault: str | None
) -> JsonObject:
    """A default is offered as an option. As the request's default, silence would choose it."""
    [(name, field)] = schema["properties"].items()
    ctx, choices = Context(scope), options(field)
    about = ": ".join(filter(None, [field.get("title"), explanation(field)]))
    context = "\n".join(filter(None, [fault, about])) or None
    if not choices:
        text = default_text(field)
        offered = [Option(id=text, label=text, recommended=True)] if text else []
        return {name: await ctx.request_clarification(question, offered, context=context)}
    most = field.get("maxItems", len(choices)) if field.get("type") == "array" else 1
    return {
        name: await ctx.request_decision(question, choices, max_selections=most, context=context)
    }


async def _form(
    scope: CallScope, question: str, schema: JsonObject, fault: str | None
) -> JsonObject:
    required = schema.get("required", [])
    fields = [form_field(n, f, is_required=n in required) for n, f in schema["properties"].items()]
    form = scope.build(EnvVar, fields=fields, message=question, allow_save=False, context=fault)
    return await scope.values_for(form, Terms(), needs_an_answer=True)
