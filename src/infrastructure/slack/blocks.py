"""Block Kit's pieces, each cut to Slack's limit.

Whatever a model, a tool or a user wrote goes in `plain_text` or in escaped code, where it cannot
ping or format.
"""

import html
from typing import Any

from ...domain.records import JsonObject
from ...domain.visible_text import isolated

SECTION_LIMIT = 3000
LABEL_LIMIT = 75
SUMMARY_LIMIT = 500


def fits(text: str, limit: int = SECTION_LIMIT) -> bool:
    """Counted the stricter way, in UTF-16 units."""
    return len(text[: limit + 1].encode("utf-16-le")) <= 2 * limit


def cut(text: str, limit: int) -> str:
    if fits(text, limit):
        return text
    return text[:limit].encode("utf-16-le")[: 2 * (limit - 1)].decode("utf-16-le", "ignore") + "…"


def ready(text: str, limit: int = SECTION_LIMIT) -> JsonObject:
    """For text that has been made visible, as a card's has."""
    return {"type": "plain_text", "text": cut(text, limit) if text.strip() else "—", "emoji": False}


def plain(text: str, limit: int = SECTION_LIMIT) -> JsonObject:
    return ready(isolated(text[: limit + 1]), limit)


def escaped(text: str) -> str:
    """For a message's own `text`, which has no plain form."""
    return html.escape(str(plain(text, SUMMARY_LIMIT)["text"]), quote=False)


def fenced(text: str) -> str:
    return f"```\n{html.escape(text, quote=False)}\n```"


def code(text: str) -> JsonObject:
    """Slack has no escape for a fence, so text that could close this one is sent plain."""
    return ready(text) if "```" in text else markup(fenced(text))


def section(text: str) -> JsonObject:
    return unfolded(plain(text))


def unfolded(text: JsonObject) -> JsonObject:
    """Slack would hide all but a few lines behind "See more". Only a section can forbid that."""
    return {"type": "section", "text": text, "expand": True}


def note(*elements: JsonObject) -> JsonObject:
    return {"type": "context", "elements": list(elements)}


def markup(text: str) -> JsonObject:
    """Only for text that Sayso made or escaped itself."""
    return {"type": "mrkdwn", "text": text, "verbatim": True}


def button(action_id: str, label: str, **more: Any) -> JsonObject:
    return {"type": "button", "action_id": action_id, "text": ready(label, LABEL_LIMIT), **more}


def choice(label: str, value: str) -> JsonObject:
    return {"text": ready(label, LABEL_LIMIT), "value": value}
