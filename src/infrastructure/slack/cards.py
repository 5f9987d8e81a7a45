"""A request as a Slack message."""

import html
from dataclasses import dataclass
from typing import Self

from ...domain.asks import Clarification, Decision, EnvVar, Permission
from ...domain.cards import Card, as_text, default_of
from ...domain.records import JsonObject
from ...domain.requests import Request
from . import blocks
from .card_body import body_of, option_labels

_MOST_BUTTONS = 5
_STANDING_LIMIT = 1000
# Tells these buttons from those of release 0.2.0, which reads only what is before the colon.
_APPROVE = "approve:whole"
# That release cut no value of a card that held less than this.
_UNCUT_BY_OLD_CARDS = 800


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


def link_to(request: Request, base_url: str) -> str:
    return f"{base_url}/inbox/{request.id}"


def card(request: Request, base_url: str, *, is_brief: bool = False) -> JsonObject:
    """The `text` and `blocks` of the message. A brief one is for when Slack refused it whole."""
    shown, link = Card.of(request), link_to(request, base_url)
    body = body_of(request, shown, is_brief=is_brief)
    parts = [*body.blocks, *([] if body.is_whole else [too_long(link)])]
    parts.append(blocks.note(blocks.ready(shown.origin)))
    if request.is_pending:
        controls = [_link_button(link)] if is_brief else _controls(request, link, body.is_whole)
        progress = blocks.ready(" ".join(shown.standing), _STANDING_LIMIT)
        parts.append(blocks.note(progress, *_deadline(request)))
        parts.append({"type": "actions", "elements": controls})
    else:
        ending = "\n".join(blocks.cut(line, _STANDING_LIMIT) for line in shown.standing)
        parts.append(blocks.unfolded(blocks.ready(ending)))
        parts.append(blocks.note(blocks.markup(f"<{link}|Open in Sayso>")))
    summary = shown.title if request.is_pending else f"{shown.standing[0]}: {shown.title}"
    text = html.escape(blocks.ready(summary, blocks.SUMMARY_LIMIT)["text"], quote=False)
    return {"text": text, "blocks": parts}


def too_long(link: str) -> JsonObject:
    said = f"This is too long to show whole here. <{link}|Read all of it in Sayso>."
    return blocks.unfolded(blocks.markup(said))


def was_shown_whole(request: Request, action_id: str = "") -> bool:
    """Worked out from the request, so that no button on an older card can get round it."""
    shown = Card.of(request)
    if action_id == "approve" and isinstance(request.data, Permission):
        # The card is from release 0.2.0, which knew no previews and fewer invisible characters.
        text = "\n".join([shown.title, *map(as_text, shown.parts)])
        return not request.data.preview and len(text) < _UNCUT_BY_OLD_CARDS and "<U+" not in text
    return body_of(request, shown).is_whole


def options_of(request: Request, ask: Clarification | Decision) -> list[JsonObject]:
    labels = option_labels(ask)
    return [blocks.choice(label, value_for(request, n)) for n, label in enumerate(labels)]


def _link_button(link: str) -> JsonObject:
    return blocks.button("open", "Open in Sayso", url=link)


def _deadline(request: Request) -> list[JsonObject]:
    elements = []
    if deadline := request.expires_at:
        local = f"!date^{int(deadline.timestamp())}^{{date_short_pretty}} {{time}}"
        elements.append(blocks.markup(f"Expires <{local}|{deadline:%F %R} UTC>."))
    if default := request.data.default():
        elements.append(blocks.ready(f"Then this applies: {default_of(default)}", _STANDING_LIMIT))
    return elements


def _controls(request: Request, link: str, is_whole: bool) -> list[JsonObject]:
    """What is not shown whole can be refused, or answered in one's own words, and no more."""
    ask, value = request.data, value_for(request)
    if isinstance(ask, EnvVar):
        return [blocks.button("open", "Enter them in Sayso", url=link, style="primary")]
    if isinstance(ask, Permission):
        label = "Try the preview again" if ask.preview_error else "Approve"
        agreeing = [blocks.button(_APPROVE, label, value=value, style="primary")]
        others = [
            blocks.button("deny", "Deny", value=value, style="danger"),
            blocks.button("write", "Deny with a reason…", value=value),
        ]
    else:
        assert isinstance(ask, Clarification | Decision)
        agreeing = _choices(request, ask)
        can_write = ask.allow_custom and not (is_whole and takes_several(ask))
        others = [blocks.button("write", "Write an answer…", value=value)] if can_write else []
    if is_whole:
        return [*agreeing, *others, _link_button(link)]
    return [_link_button(link) | {"style": "primary"}, *others]


def takes_several(ask: Clarification | Decision) -> bool:
    return isinstance(ask, Decision) and ask.max_selections > 1


def _choices(request: Request, ask: Clarification | Decision) -> list[JsonObject]:
    if takes_several(ask):
        return [blocks.button("write", "Choose…", value=value_for(request), style="primary")]
    if len(ask.options) > _MOST_BUTTONS:
        select = {"type": "static_select", "action_id": "choose"}
        options = options_of(request, ask)
        return [select | {"placeholder": blocks.plain("Choose one"), "options": options}]
    return [
        blocks.button(f"choose:{position}", label, value=value_for(request, position))
        | ({"style": "primary"} if ask.options[position].recommended else {})
        for position, label in enumerate(option_labels(ask))
    ]
