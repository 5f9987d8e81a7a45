"""A request as an interrupt, and a resume as its answer."""

from contextlib import suppress
from dataclasses import dataclass
from typing import Any, Self

from ag_ui.core import Interrupt, ResumeEntry

from ....application.schemas.schema_drafts import with_each_subschema
from ....domain.answers import ClarificationAnswer, DecisionAnswer
from ....domain.asks import Clarification, Decision, EnvVar, Permission
from ....domain.card_parts import inline, literal
from ....domain.cards import Card, as_text
from ....domain.errors import Forbidden, InvalidInput, NotFound
from ....domain.records import JsonObject
from ....domain.requests import AlreadySettled, Request, RequestChanged
from ....domain.users import Actor
from ....domain.visible_text import as_data
from ..services import Services


def interrupt_of(request: Request, user: Actor, base_url: str) -> Interrupt:
    ask, link = request.data, f"{base_url}/inbox/{request.id}"
    if isinstance(ask, EnvVar):
        reason, schema = "sayso:form", None
    elif isinstance(ask, Permission):
        # assistant-ui would put a sub-agent's on a nested card, whose buttons do nothing.
        is_on_a_card = request.origin == "gate" and not request.sub_turn_id
        reason, schema = "tool_call" if is_on_a_card else "confirmation", _approval_schema(ask)
    else:
        assert isinstance(ask, Clarification | Decision)
        reason, schema = "input_required", _choice_schema(ask)
    return Interrupt(
        # The revision comes back with the answer, so an allow never covers an unseen edit.
        id=request.id if request.revision == 1 else f"{request.id}.{request.revision}",
        reason=reason,
        message=_message(request, user, link),
        tool_call_id=request.tool_use_id,
        subagent_run_id=request.sub_turn_id,
        response_schema=schema,
        expires_at=request.expires_at.isoformat() if request.expires_at else None,
        metadata={"url": link, "request": request.view().model_dump(mode="json")},
    )


def _message(request: Request, user: Actor, link: str) -> str:
    """All that a front end shows unless it reads `metadata`, so it has the facts as text."""
    arguments = request.arguments
    if request.origin == "gate" and not request.edited_by:
        request = request.replace(data=request.data.replace(arguments=None, description=None))
    # The reason has been streamed as the agent's reply, and is in `metadata`.
    card = Card.of(request.replace(reason=None))
    title = card.title
    if request.sub_turn_id:
        # Few front ends show who makes a call.
        shown = as_data(literal(arguments)) if arguments else ""
        title = f"{inline(request.agent)} asks: {title} {shown}".strip()
    asides = [
        *([f"Fill in the form at {link}"] if request.type == "env_var" else []),
        *card.warnings,
    ]
    if request.refusal_of(user) or request.has_vote_of(user.name):
        asides.append(f"Someone else must answer this, at {link}")
    heading = " ".join([title, *(f"({aside})" for aside in asides)])
    return "\n\n".join([heading, *map(as_text, card.parts)])


@dataclass(frozen=True)
class Resume:
    request: Request
    revision: int
    entry: ResumeEntry

    @classmethod
    async def of(cls, use: Services, user: Actor, conversation_id: str, entry: ResumeEntry) -> Self:
        request_id, _, revision = entry.interrupt_id.partition(".")
        is_well_formed = request_id.isidentifier() and (not revision or revision.isdecimal())
        request = await use.read.requests.get(user, request_id) if is_well_formed else None
        if request is None or request.conversation_id != conversation_id or len(revision) > 9:
            raise NotFound("This thread has no such interrupt.")
        return cls(request, int(revision or 1), entry)

    @property
    def is_a_cancel(self) -> bool:
        return self.entry.status == "cancelled"

    async def settle(self, use: Services, user: Actor) -> None:
        """A request that stays pending becomes an interrupt again."""
        request = self.request
        # The client must resume every interrupt, even one that is not, or no longer, its to settle.
        with suppress(AlreadySettled, RequestChanged, Forbidden):
            if self.is_a_cancel:
                await use.requests.cancel(user, request.id)
            elif request.is_pending and request.type != "env_var" and not request.refusal_of(user):
                response = _response(request, self.entry.payload)
                await use.requests.respond(user, request.id, response, revision=self.revision)


def _response(request: Request, payload: Any) -> JsonObject:
    if request.type != "permission":
        part = "answer" if request.type == "clarification" else "decision"
        return payload if isinstance(payload, dict) else {part: payload}
    if not isinstance(payload, dict) or not isinstance(payload.get("approved"), bool):
        raise InvalidInput.at("resume.payload.approved", "must be true or false")
    return {
        "action": "allow" if payload["approved"] else "deny",
        "arguments": payload.get("editedArgs"),
        "reason": payload.get("reason"),
    }


def _approval_schema(ask: Permission) -> JsonObject:
    properties: JsonObject = {"approved": {"type": "boolean"}, "reason": {"type": "string"}}
    schema: JsonObject = {"type": "object", "properties": properties, "required": ["approved"]}
    if ask.arguments_schema and ask.allow_edit:
        declared = ask.arguments_schema.get("properties", {})
        fixed = {
            name: {"const": value, "readOnly": True}
            for name, value in (ask.arguments or {}).items()
            if not ask.may_edit(name)
        }
        editable = ask.arguments_schema | {"properties": declared | fixed}
        properties["editedArgs"] = with_each_subschema(editable, _within_edited_args)
    return schema


def _within_edited_args(schema: JsonObject) -> JsonObject:
    """A `$ref` counts from the top. assistant-ui shows no approval if `$defs` stands there."""
    reference = schema.get("$ref")
    if not (isinstance(reference, str) and reference.partition("/")[0] == "#"):
        return schema
    return schema | {"$ref": f"#/properties/editedArgs{reference[1:]}"}


def _choice_schema(ask: Clarification | Decision) -> JsonObject:
    ids = [option.id for option in ask.options]
    choice: JsonObject = {"type": "string", "examples" if ask.allow_custom else "enum": ids}
    if isinstance(ask, Decision) and ask.max_selections > 1:
        choice = {"type": "array", "items": choice, "minItems": 1, "maxItems": ask.max_selections}
    [part] = (DecisionAnswer if isinstance(ask, Decision) else ClarificationAnswer).model_fields
    return {"type": "object", "properties": {part: choice}, "required": [part]}
