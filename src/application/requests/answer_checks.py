"""Checks an answer against its request, and an edit against its tool and that tool's rule."""

from dataclasses import dataclass

from pydantic import ValidationError

from ...domain.answers import Answer, EnvVarAnswer, PermissionAnswer
from ...domain.approval import Approval
from ...domain.asks import EnvVar, Permission
from ...domain.errors import FieldError, InvalidInput
from ...domain.records import JsonObject, same_json
from ...domain.requests import Request
from ..agents.agents import App, chain_of, tools_of
from ..agents.parameters import Arguments, Parameters
from ..agents.schema_parameters import SchemaParameters
from ..calls.gates import rule_applies
from ..isolation.child_pool import off_the_loop
from ..schemas.field_patterns import FieldPatterns
from ..schemas.schema_drafts import UnusableSchema


@dataclass(frozen=True)
class CheckedAnswer:
    answer: Answer
    # The edit takes the call outside its rule: as the model's own, it would have needed nobody.
    is_exempt: bool = False

    @property
    def public(self) -> JsonObject:
        if isinstance(self.answer, EnvVarAnswer):
            return {"provided": sorted(self.answer.values), "save": self.answer.save}
        return {part: value for part, value in self.answer if value is not None}


async def check_answer(
    app: App, request: Request, response: JsonObject, rule_timeout: float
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
    rule = approval if request.quorum > 1 else None
    is_exempt = rule is not None and not await rule_applies(rule, edit, rule_timeout)
    return CheckedAnswer(answer.replace(arguments=edit.shown), is_exempt)


async def _accepted(request: Request, response: JsonObject) -> Answer:
    if isinstance(request.data, EnvVar):
        return await off_the_loop(request.data.accept, response, FieldPatterns().fault_in)
    return request.data.accept(response)


def _checked_edit(request: Request, parameters: Parameters, arguments: JsonObject) -> Arguments:
    edit = parameters.validate(arguments, "response", "arguments")
    assert isinstance(request.data, Permission)
    if fixed := request.data.forbidden_changes(request.arguments or {}, edit.shown):
        raise InvalidInput(
            *(
                FieldError(field=f"response.arguments.{n}", message="may not be changed")
                for n in fixed
            )
        )
    if parameters.reproduce(edit.shown, edit.shown) is None:
        raise InvalidInput.at(
            "response.arguments",
            "this tool transforms its arguments, so an edit would not run as written; "
            "deny the call and say what you want instead",
        )
    return edit


async def _rules_for_an_edit(app: App, request: Request) -> tuple[Parameters, Approval | None]:
    assert isinstance(request.data, Permission)
    if request.origin == "outside":
        return await _as_shown(request.data), app.policies.approval_for(request.tool_name)
    if tool := tools_of(app, request.agent).get(request.tool_name):
        return tool.parameters, tool.approval
    chain = chain_of(app, request.agent)
    if request.is_from_elsewhere or (chain and chain[-1].server_of(request.tool_name)):
        return await _as_shown(request.data), None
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
