"""Claude Code's HTTP hooks. By default it runs the tool after an error, so errors become a no."""

import logging
import time
from collections.abc import Callable, Coroutine
from typing import Annotated, Any, Literal

from fastapi import Query, Request, Response
from fastapi.exceptions import RequestValidationError
from fastapi.responses import JSONResponse
from pydantic import BaseModel, Field

from ....application.outside.openings import Opening
from ....application.outside.proposals import ProposedCall
from ....application.streams.open_streams import Ending
from ....domain import outcomes
from ....domain.claims import AlreadyClaimed, AskedAgain
from ....domain.conversations import DEFAULT_PROJECT
from ....domain.errors import Unauthenticated
from ....domain.records import JsonObject, Name, digest, same_json
from ....domain.requests import RequestConflict, RequestView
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
                reason = f"No approval could be had: {problem.detail} {outcomes.NOT_RUN}"
                return JSONResponse(_denial(_event_of(request, error), reason))

        return or_denial


def _event_of(request: Request, error: Exception) -> HookEvent:
    """Where the body was not read, it is the event after which an error would let the tool run."""
    body = error.body if isinstance(error, RequestValidationError) else None
    if isinstance(body, dict) and body.get("hook_event_name") == "PermissionRequest":
        return "PermissionRequest"
    return getattr(request.state, "hook_event", "PreToolUse")


router = guarded_router("/v1/hooks", "outside agents", _FailsClosed)


class HookInput(BaseModel):
    """Claude Code sends more, which is ignored."""

    session_id: Name
    hook_event_name: HookEvent
    tool_name: Name
    tool_input: JsonObject
    cwd: str | None = Field(None, max_length=4096, description="Is shown to the approver.")


class _InItsFolder(Opening):
    """An allow of a command in one folder is no allow of the same command in another."""

    @property
    def digest(self) -> str:
        assert isinstance(self.asked, ProposedCall)
        return digest([super().digest, self.asked.description])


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
    request.state.hook_event = body.hook_event_name
    folder = body.cwd and f"Working directory: {body.cwd}"
    call = ProposedCall(tool_name=body.tool_name, arguments=body.tool_input, description=folder)
    opening = _InItsFolder(
        call, agent, body.session_id, project, joins_its_like=True, takes_a_default=False
    )
    if not await use.openings.has_a_say_in(user, opening):
        return {}
    with while_it_waits(request, use) as until:
        return await _decision(use, user, body, opening, time.monotonic() + wait, until)


async def _decision(
    use: Services, user: Actor, hook: HookInput, opening: Opening, deadline: float, until: Ending
) -> JsonObject:
    event = hook.hook_event_name
    opened = await use.openings.open(user, opening)
    if opened.is_waived:
        # Its rule has changed its mind. Only people may spare a call Claude Code's own prompt.
        return {}
    request_id = opened.id
    while True:
        found = await use.waits.until_settled(user, request_id, deadline - time.monotonic(), until)
        if found.status == "pending" or until.done():
            return _denial(event, _STILL_WAITING)
        try:
            return _allow(hook, found, await use.claims.claim(user, request_id))
        except AskedAgain as again:
            request_id = again.request.id
        except AlreadyClaimed:
            # By a call just like it that waited alongside. This one needs an answer of its own.
            return await _decision(use, user, hook, opening, deadline, until)
        except RequestConflict as refusal:
            advice = " Do not repeat this call." if found.said("action") == "deny" else ""
            return _denial(event, f"{refusal} {outcomes.NOT_RUN}{advice}")


def _allow(hook: HookInput, allowed: RequestView, claimed: JsonObject) -> JsonObject:
    """Even unedited arguments go back, or another hook's rewrite would run under this allow."""
    if hook.hook_event_name == "PermissionRequest":
        return _output("PermissionRequest", decision={"behavior": "allow", "updatedInput": claimed})
    note = {}
    if not same_json(claimed, hook.tool_input):
        note["additionalContext"] = outcomes.edit(allowed.edited_by or "An approver", claimed)
    return _output("PreToolUse", permissionDecision="allow", updatedInput=claimed, **note)


def _denial(event: HookEvent, reason: str) -> JsonObject:
    if event == "PreToolUse":
        return _output(event, permissionDecision="deny", permissionDecisionReason=reason)
    return _output(event, decision={"behavior": "deny", "message": reason})


def _output(event: HookEvent, **fields: Any) -> JsonObject:
    return {"hookSpecificOutput": {"hookEventName": event, **fields}}
