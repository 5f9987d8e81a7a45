"""The routes by which an outside agent opens a request, claims it, and reports the outcome."""

from typing import Annotated, Any, Literal

from fastapi import Header
from pydantic import BaseModel, Field, StrictBool, ValidationError, field_validator

from ....application.outside.openings import DEFAULT_AGENT, Asked, Opening
from ....application.outside.proposals import ProposedCall
from ....domain.answers import AnswerText
from ....domain.asks import Clarification, Decision
from ....domain.conversations import DEFAULT_PROJECT
from ....domain.errors import InvalidInput
from ....domain.outside import Report
from ....domain.records import JsonObject, Name
from ....domain.requests import RequestView
from ..auth.guard import Caller, guarded_router, open_to_ask_only
from ..formats.bodies import Body
from ..formats.problems import documented
from ..services import Use

router = guarded_router("/v1/hitl/requests", "outside agents")

IdempotencyKey = Annotated[Name | None, Header()]

_SHAPES: dict[str, type[Asked]] = {
    "permission": ProposedCall,
    "clarification": Clarification,
    "decision": Decision,
}


class NewRequest(Body):
    type: Literal["permission", "clarification", "decision"]
    # Documented as the three shapes, but checked against its type, for errors that fit it.
    data: JsonObject
    agent: Name | None = Field(None, description=f"Who asks. `{DEFAULT_AGENT}` if left out.")
    thread: Name | None = Field(None, description="Requests that share one share a conversation.")
    project: Name | None = Field(None, description=f"`{DEFAULT_PROJECT}` if left out.")
    webhook_url: str | None = Field(None, description="Also gets its webhooks, if it is allowed.")

    @field_validator("data", mode="before", json_schema_input_type=Asked)
    @classmethod
    def _as_sent(cls, data: Any) -> Any:
        return data


class Claimed(BaseModel):
    arguments: JsonObject = Field(description="Run the tool with these. They may have been edited.")


class NewOutcome(Body):
    success: StrictBool
    summary: AnswerText | None = None


@router.post("", status_code=201, responses=documented(409, 413, 415))
@open_to_ask_only
async def open_request(
    body: NewRequest, user: Caller, use: Use, idempotency_key: IdempotencyKey = None
) -> RequestView:
    """The server's policy sets its terms. A repeated key returns the first request."""
    try:
        asked = _SHAPES[body.type].model_validate(body.data)
    except ValidationError as error:
        raise InvalidInput.of(error, "data") from None
    opening = Opening(
        asked,
        body.agent or DEFAULT_AGENT,
        body.thread,
        body.project or DEFAULT_PROJECT,
        body.webhook_url,
        idempotency_key,
    )
    return (await use.openings.open(user, opening)).view()


@router.post("/{request_id}/claim", responses=documented(404, 409))
@open_to_ask_only
async def claim_request(
    request_id: Name, user: Caller, use: Use, idempotency_key: IdempotencyKey = None
) -> Claimed:
    """Succeeds once, if the request was allowed and that still holds. Run the tool only then."""
    return Claimed(arguments=await use.claims.claim(user, request_id, idempotency_key))


@router.post("/{request_id}/outcome", responses=documented(404, 409, 413, 415))
@open_to_ask_only
async def report_outcome(request_id: Name, body: NewOutcome, user: Caller, use: Use) -> RequestView:
    """Tells the approver and the audit trail what came of a claimed call. It is safe to repeat."""
    return (await use.claims.report(user, request_id, Report(**dict(body)))).view()
