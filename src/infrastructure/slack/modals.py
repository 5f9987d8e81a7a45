"""The modal for what buttons cannot say: a reason, free text, or several options."""

from ...domain.asks import Clarification, Decision, Permission
from ...domain.cards import Card
from ...domain.errors import InvalidInput
from ...domain.records import JsonObject
from ...domain.requests import Request
from . import blocks
from .card_body import body_of
from .cards import Target, options_of, too_long, value_for


def modal(request: Request, link: str) -> JsonObject:
    ask, body = _answerable(request), body_of(request, Card.of(request))
    is_denial = isinstance(ask, Permission)
    inputs = []
    if isinstance(ask, Decision) and ask.max_selections > 1 and body.is_whole:
        select = {"type": "multi_static_select", "max_selected_items": ask.max_selections}
        select["options"] = options_of(request, ask)
        inputs.append(_input("options", f"Up to {ask.max_selections}", select, ask.allow_custom))
    if isinstance(ask, Permission) or ask.allow_custom:
        box = {"type": "plain_text_input", "multiline": True, "max_length": blocks.SECTION_LIMIT}
        inputs.append(
            _input("text", "Reason" if is_denial else "Your answer", box, is_denial or bool(inputs))
        )
    return {
        "type": "modal",
        "callback_id": "answer",
        "private_metadata": value_for(request),
        "title": blocks.plain("Deny" if is_denial else "Answer"),
        "submit": blocks.plain("Deny" if is_denial else "Send"),
        "close": blocks.plain("Back"),
        "blocks": [*body.blocks, *([] if body.is_whole else [too_long(link)]), *inputs],
    }


def submitted_response(request: Request, values: JsonObject) -> JsonObject:
    text = values.get("text", {}).get("text", {}).get("value") or ""
    if isinstance(_answerable(request), Permission):
        return {"action": "deny", "reason": text}
    return chosen_response(request, selected_positions(values), text)


def selected_positions(values: JsonObject) -> list[int]:
    selected = values.get("options", {}).get("options", {}).get("selected_options") or []
    return [Target.parse(option["value"]).option for option in selected]


def chosen_response(request: Request, positions: list[int], text: str = "") -> JsonObject:
    ask = _answerable(request)
    options = [] if isinstance(ask, Permission) else ask.options
    chosen = [options[position].id for position in positions] + ([text] if text.strip() else [])
    return {"decision": chosen} if isinstance(ask, Decision) else {"answer": "".join(chosen)}


def kept_open(view: JsonObject, message: str) -> JsonObject:
    """The reply that shows a message in the modal, under its first input."""
    block_id = next(iter(view["state"]["values"]), "text")
    return {"response_action": "errors", "errors": {block_id: blocks.plain(message, 300)["text"]}}


def _answerable(request: Request) -> Clarification | Decision | Permission:
    if not isinstance(request.data, Clarification | Decision | Permission):
        raise InvalidInput.at("response", "secrets are never taken through Slack")
    return request.data


def _input(name: str, label: str, element: JsonObject, optional: bool) -> JsonObject:
    return {
        "type": "input",
        "block_id": name,
        "optional": optional,
        "label": blocks.plain(label),
        "element": {**element, "action_id": name},
    }
