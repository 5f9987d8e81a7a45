"""Claude Code's HTTP hooks. It runs the tool after an error, so every error becomes a no."""

import logging
import time
from collections.abc import Callable, Coroutine
from typing import Annotated, Any, Literal

from fastapi import Query, Request, Response
from fastapi.responses import JSONResponse
from pydantic import BaseModel

from ....application.outside.openings import Opening
from ....application.outside.proposals import ProposedCall
from ....application.streams.open_streams import Ending
from ....domain.claims import AskedAgain
from ....domain.conversations import DEFAULT_PROJECT
from ....domain.errors import Unauthenticated
from ....domain.records import JsonObject, Name, same_json
from ....domain.requests import RequestConflict
from ....domain.users import Actor
from ..auth.guard import Caller, GuardedRoute, guarded_router, open_to_ask_only
from ..formats.problems import problem_of
from ..services import Services, Use
from .hang_ups import while_it_waits

log = logging.getLogger(__name__)

HookEvent = Literal["PreToolUse", "PermissionRequest"]

_STILL_WAITING = (
    "This call is waiting for a person's approval in Sayso, and has not run. To go on waiting, "
    "make exactly the same call again. Do not look for another way to do it."
)


class _FailsClosed(GuardedRoute):
    def get_route_handler(self) -> Callable[[Request], Coroutine[Any, Any, Response]]:
        handle = super().get_route_handler()

        async def or_denial(request: Request) -> Response:
            try:
                return await handle(request)
            except Unauthenticated:
                raise
            except Exception as error:
                problem = problem_of(error)
                if problem.status == 500:
                    log.exception("A hook of Claude Code's failed")
                event: HookEvent = getattr(request.state, "hook_event", "PreToolUse")
                return JSONResponse(_denial(event, f"No approval could be had: {problem.detail}"))

        return or_denial


router = guarded_router("/v1/hooks", "outside agents", _FailsClosed)


class HookInput(BaseModel):
    """Claude Code sends more, which is ignored."""

    session_id: Name
    hook_event_name: HookEvent
    tool_name: Name
    tool_input: JsonObject


@router.post("/claude-code")
@open_to_ask_only
async def claude_code_hook(
    body: HookInput,
    request: Request,
    user: Caller,
    use: Use,
    wait: Annotated[float, Query(ge=0, le=86_400, description="Then it denies, for now.")] = 50,
    agent: Name = "claude-code",
    project: Name = DEFAULT_PROJECT,
) -> JsonObject:
    """Waits for the answer. With none to give, it replies `{}`, and Claude Code's rules decide."""
    event = request.state.hook_event = body.hook_event_name
    approval = use.app.policies.approval_for(body.tool_name)
    if not await use.openings.is_needed(approval, body.tool_input):
        return {}
    call = ProposedCall(tool_name=body.tool_name, arguments=body.tool_input)
    opening = Opening(
        call, agent, body.session_id, project, joins_its_like=True, takes_a_default=False
    )
    with while_it_waits(request, use) as until:
        try:
            arguments = await _claimed(use, user, opening, wait, until)
        except RequestConflict as refusal:
            return _denial(event, f"{refusal} The tool did not run.")
    if arguments is None:
        return _denial(event, _STILL_WAITING)
    return _allow(event, None if same_json(arguments, body.tool_input) else arguments)


async def _claimed(
    use: Services, user: Actor, opening: Opening, seconds: float, until: Ending
) -> JsonObject | None:
    """`None` if there is no answer yet."""
    deadline = time.monotonic() + seconds
    request_id = (await use.openings.open(user, opening)).id
    while True:
        found = await use.waits.until_settled(user, request_id, deadline - time.monotonic(), until)
        if found.status == "pending" or until.done():
            return None
        try:
            return await use.claims.claim(user, request_id)
        except AskedAgain as again:
            request_id = again.request.id


def _allow(event: HookEvent, edited: JsonObject | None) -> JsonObject:
    edit = {} if edited is None else {"updatedInput": edited}
    if event == "PreToolUse":
        return _output(event, permissionDecision="allow", **edit)
    return _output(event, decision={"behavior": "allow", **edit})


def _denial(event: HookEvent, reason: str) -> JsonObject:
    if event == "PreToolUse":
        return _output(event, permissionDecision="deny", permissionDecisionReason=reason)
    return _output(event, decision={"behavior": "deny", "message": reason})


def _output(event: HookEvent, **fields: Any) -> JsonObject:
    return {"hookSpecificOutput": {"hookEventName": event, **fields}}
