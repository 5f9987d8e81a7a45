"""Checks an answer against its request, and an edit against its tool and that tool's rule."""

from dataclasses import dataclass

from pydantic import ValidationError

from ...domain.answers import Answer, EnvVarAnswer, PermissionAnswer
from ...domain.approval import Approval, plain_title
from ...domain.asks import EnvVar, Permission
from ...domain.errors import FieldError, InvalidInput
from ...domain.long_numbers import as_written
from ...domain.outside import GATEWAY_PREFIX
from ...domain.records import JsonObject, same_json
from ...domain.requests import Request
from ..agents.agents import App, chain_of, tools_of
from ..agents.parameters import Arguments, Parameters
from ..agents.schema_parameters import SchemaParameters
from ..isolation.child_pool import off_the_loop
from ..mcp.gateway_terms import gateway_approval
from ..schemas.field_patterns import FieldPatterns
from ..schemas.schema_drafts import UnusableSchema
from .rule_runner import RuleRunner


@dataclass(frozen=True)
class CheckedAnswer:
    answer: Answer
    # The edit takes the call outside its rule: as the model's own, it would have needed nobody.
    is_exempt: bool = False
    # The question as the edit leaves it. It has a preview only if others may have to vote on it.
    edited: Permission | None = None

    @property
    def public(self) -> JsonObject:
        if isinstance(self.answer, EnvVarAnswer):
            return {"provided": sorted(self.answer.values), "save": self.answer.save}
        public = {part: value for part, value in self.answer if value is not None}
        if bounds := public.pop("bounds", None):
            public["bounds"] = bounds.model_dump(exclude_defaults=True)
        return public


async def check_answer(
    app: App, request: Request, response: JsonObject, runner: RuleRunner
) -> CheckedAnswer:
    try:
        answer = await _accepted(request, response)
    except ValidationError as error:
        raise InvalidInput.of(error, "response") from None
    if not isinstance(answer, PermissionAnswer) or answer.arguments is None:
        return CheckedAnswer(answer)
    if same_json(answer.arguments, request.arguments):
        return CheckedAnswer(answer)

    parameters, approval = await _rules_for_an_edit(app, request)
    edit = await off_the_loop(_checked_edit, request, parameters, answer.arguments)
    if answer.remember and not same_json(edit.shown, request.arguments):
        raise InvalidInput.at(
            "response.remember", "it would allow the arguments that you have just changed"
        )
    conversation = (await runner.store.load(request.conversation_id)).conversation
    rules = await runner.for_call(approval, edit, conversation)
    if reason := await rules.denial():
        raise InvalidInput.at("response.arguments", f"nobody may approve these. {reason}")
    assert isinstance(request.data, Permission)
    # What was shown was about other arguments. The gate asks again if a preview is lacking.
    edited = request.data.replace(
        arguments=edit.shown,
        action=plain_title(request.tool_name),
        preview=None,
        preview_error=None,
    )
    answer = answer.replace(arguments=edit.shown)
    if request.quorum == 1 or approval is None:
        return CheckedAnswer(answer, edited=await rules.titled(edited))
    return CheckedAnswer(answer, not await rules.need_a_yes(), await rules.presented(edited))


async def _accepted(request: Request, response: JsonObject) -> Answer:
    if isinstance(request.data, EnvVar):
        return await off_the_loop(request.data.accept, response, FieldPatterns().fault_in)
    return request.data.accept(response)


def _checked_edit(request: Request, parameters: Parameters, arguments: JsonObject) -> Arguments:
    edit = parameters.validate(arguments, "response", "arguments")
    # A `Decimal` is shown as text, which tells where no digit may be lost.
    if (exact := as_written(arguments, edit.shown, request.arguments)) != arguments:
        edit = parameters.validate(exact, "response", "arguments")
    assert isinstance(request.data, Permission)
    if fixed := request.data.forbidden_changes(request.arguments or {}, edit.shown):
        raise InvalidInput(
            *(
                FieldError(field=f"response.arguments.{n}", message="may not be changed")
                for n in fixed
            )
        )
    as_it_would_run = parameters.reproduce(edit.shown, edit.shown)
    if as_it_would_run is None:
        raise InvalidInput.at(
            "response.arguments",
            "this tool transforms its arguments, so an edit would not run as written; "
            "deny the call and say what you want instead",
        )
    return as_it_would_run


async def _rules_for_an_edit(app: App, request: Request) -> tuple[Parameters, Approval | None]:
    assert isinstance(request.data, Permission)
    if request.origin == "outside":
        return await _as_shown(request.data), app.policies.approval_for(request.tool_name)
    if tool := tools_of(app, request.agent).get(request.tool_name):
        return tool.parameters, tool.approval
    chain = chain_of(app, request.agent)
    if server := chain[-1].server_of(request.tool_name) if chain else None:
        name = request.tool_name.removeprefix(server.prefix)
        return await _as_shown(request.data), server.approval_for(name)
    if request.is_from_elsewhere:
        gateway = app.gateways.get(request.agent.removeprefix(GATEWAY_PREFIX))
        approval = gateway_approval(gateway, app.policies, request.tool_name) if gateway else None
        return await _as_shown(request.data), approval
    raise InvalidInput.at(
        "response.arguments",
        "this server's app lacks the tool, and so cannot check an edit; "
        "if a deploy is under way, try again after it",
    )


async def _as_shown(ask: Permission) -> Parameters:
    """For a tool whose code is elsewhere."""
    try:
        return await off_the_loop(SchemaParameters, ask.arguments_schema or {})
    except UnusableSchema as error:
        fault = f"no edit can be checked, since the tool's schema {error}"
        raise InvalidInput.at("response.arguments", fault) from None
