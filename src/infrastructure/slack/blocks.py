"""Block Kit's pieces, each cut to Slack's limit.

Whatever a model, a tool or a user wrote goes in `plain_text`, where it cannot ping or format.
"""

import html
import unicodedata
from typing import Any

from ...domain.records import JsonObject

SECTION_LIMIT = 3000
LABEL_LIMIT = 75


def visible(text: str) -> str:
    """Controls, direction overrides and zero-width marks could make a value read as another."""
    return "".join(
        f"\\u{{{ord(c):x}}}" if c not in "\n\t" and unicodedata.category(c) in ("Cc", "Cf") else c
        for c in text
    )


def fits(text: str, limit: int = SECTION_LIMIT) -> bool:
    """Counted the stricter way, in UTF-16 units."""
    return len(visible(text[: limit + 1]).encode("utf-16-le")) <= 2 * limit


def plain(text: str, limit: int = SECTION_LIMIT) -> JsonObject:
    shown = visible(text[: limit + 1])
    if not fits(text, limit):
        shown = shown.encode("utf-16-le")[: 2 * (limit - 1)].decode("utf-16-le", "ignore") + "…"
    return {"type": "plain_text", "text": shown if shown.strip() else "—", "emoji": False}


def escaped(text: str) -> str:
    """For a message's own `text`, which has no plain form."""
    return html.escape(str(plain(text, 500)["text"]), quote=False)


def section(text: str) -> JsonObject:
    return {"type": "section", "text": plain(text)}


def note(*elements: JsonObject) -> JsonObject:
    return {"type": "context", "elements": list(elements)}


def markup(text: str) -> JsonObject:
    """Only for text that Sayso made itself."""
    return {"type": "mrkdwn", "text": text, "verbatim": True}


def button(action_id: str, label: str, **more: Any) -> JsonObject:
    return {"type": "button", "action_id": action_id, "text": plain(label, LABEL_LIMIT), **more}


def choice(label: str, value: str) -> JsonObject:
    return {"text": plain(label, LABEL_LIMIT), "value": value}
