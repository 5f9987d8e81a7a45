"""A request as a Slack message."""

import json
from dataclasses import dataclass
from typing import Any, Self

from ...domain.asks import Clarification, Decision, EnvVar, Option, Permission
from ...domain.records import JsonObject
from ...domain.requests import Request
from ...domain.users import ADMINS
from . import blocks

_MOST_BUTTONS = 5
_HEADER_LIMIT = 150
# Slack refuses a message somewhere above 10,000 characters, and does not say where.
_BODY_LIMIT = 6000


@dataclass(frozen=True)
class Target:
    """What a control is about. An option goes by its position, since its id may be long."""

    request_id: str
    revision: int
    option: int = 0

    @classmethod
    def parse(cls, value: str) -> Self:
        request_id, revision, option = value.split(":")
        if not request_id.isidentifier() or not option.isdecimal():
            raise ValueError("not one of Sayso's controls")
        return cls(request_id, int(revision), int(option))

    def __str__(self) -> str:
        return f"{self.request_id}:{self.revision}:{self.option}"


def value_for(request: Request, option: int = 0) -> str:
    return str(Target(request.id, request.revision, option))


def card(request: Request, base_url: str, *, is_brief: bool = False) -> JsonObject:
    """The `text` and `blocks` of the message. A brief one is for when Slack refused it whole."""
    title, link = request.title, f"{base_url}/inbox/{request.id}"
    is_short = blocks.fits(title, _HEADER_LIMIT) and "\n" not in title
    heading = [{"type": "header", "text": blocks.plain(title, _HEADER_LIMIT)}] if is_short else []
    why = request.asked_again_because
    again = [f"Asked again. {why}"] if why else []
    sections = [*([] if is_short else [[title]]), *filter(None, [again, *_body(request)])]
    limit = min(blocks.SECTION_LIMIT, (600 if is_brief else _BODY_LIMIT) // max(len(sections), 1))
    texts = [_fitted(lines, limit) for lines in sections]
    parts = [*heading, *map(blocks.section, texts)]
    if texts != [blocks.visible("\n".join(lines)) for lines in sections]:
        too_long = f"This is too long to show whole here. <{link}|Read all of it in Sayso> first."
        parts.append({"type": "section", "text": blocks.markup(too_long)})
    parts.append(blocks.note(blocks.plain(_origin(request))))
    if request.is_pending:
        controls = [_link_button(link)] if is_brief else _controls(request, link)
        parts += [blocks.note(*_progress(request)), {"type": "actions", "elements": controls}]
    else:
        outcome = blocks.plain("\n".join(filter(None, [_outcome(request), request.sequel])), 1000)
        parts += [
            {"type": "section", "text": outcome},
            blocks.note(blocks.markup(f"<{link}|Open in Sayso>")),
        ]
    summary = title if request.is_pending else f"{_outcome(request)}: {title}"
    return {"text": blocks.escaped(summary), "blocks": parts}


def _fitted(lines: list[str], limit: int) -> str:
    """Each line is cut by itself, so that a long argument cannot push the others out of sight."""
    if not blocks.fits("\n".join(lines), limit):
        lines = [blocks.plain(line, max(limit // len(lines) - 1, 20))["text"] for line in lines]
    return str(blocks.plain("\n".join(lines), limit)["text"])


def awaited(request: Request) -> str:
    unwanted = {f"user:{vote.by}" for vote in request.votes}
    unwanted |= set() if request.allow_self else {f"user:{name}" for name in request.requesters}
    return ", ".join(
        "an admin"
        if name == ADMINS
        else name.removeprefix("user:").replace("group:", "anyone in ", 1)
        for name in request.approvers
        if name not in unwanted
    )


def _body(request: Request) -> list[list[str]]:
    ask = request.data
    if isinstance(ask, Permission):
        reason = ask.reason and f"The agent says: {_json(ask.reason)}"
        parts = (ask.description, request.final_arguments, ask.details, ask.context, reason)
        return [_lines(part) for part in parts]
    if isinstance(ask, EnvVar):
        names = ", ".join(field.name for field in ask.fields)
        return [["Never type a secret in Slack.", f"Needed: {names}"], _lines(ask.context)]
    assert isinstance(ask, Clarification | Decision)
    return [[_described(option) for option in ask.options], _lines(ask.context)]


def _lines(value: Any) -> list[str]:
    """Values are JSON, so that a line break in one cannot pass for another argument."""
    if isinstance(value, dict):
        lines = [f"{_json(name)[1:-1]}: {_json(item)}" for name, item in value.items()]
        # The short ones first, since Slack folds a long block.
        return sorted(lines, key=lambda line: len(line) > 200)
    text = "" if value is None else value if isinstance(value, str) else _json(value)
    return [text] if text.strip() else []


def _link_button(link: str) -> JsonObject:
    return blocks.button("open", "Open in Sayso", url=link)


def _json(value: Any) -> str:
    return json.dumps(value, ensure_ascii=False)


def _described(option: Option) -> str:
    facts = [
        "recommended" if option.recommended else None,
        option.risk_level and f"{option.risk_level} risk",
        option.estimated_time,
        option.estimated_cost,
    ]
    figures = f" ({', '.join(filter(None, facts))})" if any(facts) else ""
    words = " ".join(filter(None, [option.description, *option.risks]))
    return f"• {option.label}{figures}{f': {words}' if words else ''}"


def _origin(request: Request) -> str:
    risk = [f"{request.risk_level.capitalize()} risk"] if request.risk_level else []
    agent = f"{'outside agent' if request.outside else 'agent'} {request.agent}"
    where = [f"for {request.owner}", agent, f"project {request.project}"]
    return " · ".join([*risk, request.tool_name, *where])


def _progress(request: Request) -> list[JsonObject]:
    said = [f"Waiting for {awaited(request)}."]
    if request.edited_by:
        said.insert(0, f"{request.edited_by} edited the arguments.")
    if request.quorum > 1:
        voters = f": {', '.join(vote.by for vote in request.votes)}" if request.votes else ""
        said.insert(0, f"{len(request.votes)} of {request.quorum} approvals{voters}.")
    elements = [blocks.plain(" ".join(said))]
    if deadline := request.expires_at:
        local = f"!date^{int(deadline.timestamp())}^{{date_short_pretty}} {{time}}"
        elements.append(blocks.markup(f"Expires <{local}|{deadline:%F %R} UTC>."))
    if default := request.data.default():
        elements.append(blocks.plain(f"Then this applies: {_lines(default)[0]}"))
    return elements


def _controls(request: Request, link: str) -> list[JsonObject]:
    ask, value = request.data, value_for(request)
    if isinstance(ask, EnvVar):
        return [blocks.button("open", "Enter them in Sayso", url=link, style="primary")]
    if isinstance(ask, Permission):
        controls = [
            blocks.button("approve", "Approve", value=value, style="primary"),
            blocks.button("deny", "Deny", value=value, style="danger"),
            blocks.button("write", "Deny with a reason…", value=value),
        ]
    else:
        assert isinstance(ask, Clarification | Decision)
        controls = _choices(request, ask)
    return [*controls, _link_button(link)]


def _choices(request: Request, ask: Clarification | Decision) -> list[JsonObject]:
    if isinstance(ask, Decision) and ask.max_selections > 1:
        return [blocks.button("write", "Choose…", value=value_for(request), style="primary")]
    if len(ask.options) > _MOST_BUTTONS:
        select = {
            "type": "static_select",
            "action_id": "choose",
            "placeholder": blocks.plain("Choose one"),
        }
        controls = [select | {"options": options_of(request, ask)}]
    else:
        controls = [
            blocks.button(f"choose:{position}", option.label, value=value_for(request, position))
            | ({"style": "primary"} if option.recommended else {})
            for position, option in enumerate(ask.options)
        ]
    write = blocks.button("write", "Write an answer…", value=value_for(request))
    return [*controls, *([write] if ask.allow_custom else [])]


def options_of(request: Request, ask: Clarification | Decision) -> list[JsonObject]:
    return [blocks.choice(o.label, value_for(request, n)) for n, o in enumerate(ask.options)]


def _outcome(request: Request) -> str:
    if request.status == "expired":
        default = f" The default applied: {_lines(request.response)[0]}" if request.response else ""
        return f"Expired: nobody answered.{default}"
    if request.status == "cancelled":
        return f"Cancelled by {request.cancelled_by or 'the end of its turn'}"
    ask, who = request.data, request.answered_by
    if isinstance(ask, EnvVar):
        return f"Provided by {who}"
    if request.is_denied:
        return f"Denied by {who}" + (
            f": {request.said('reason')}" if request.said("reason") else ""
        )
    if isinstance(ask, Permission):
        edits = f", as edited by {request.edited_by}" if request.edited_by else ""
        return f"Approved by {', '.join(vote.by for vote in request.votes)}{edits}"
    assert isinstance(ask, Clarification | Decision)
    given = request.said("answer") or request.said("decision")
    labels = {option.id: option.label for option in ask.options}
    chosen = [labels.get(item, item) for item in ([given] if isinstance(given, str) else given)]
    return f"Answered by {who}: {', '.join(chosen)}"
