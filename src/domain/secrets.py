"""Saved secrets, and the blanking of secrets in whatever a tool hands back."""

import base64
import html
import json
import re
from collections.abc import Callable, Iterable
from datetime import datetime
from typing import Any
from urllib.parse import quote, quote_plus

from .records import Record
from .text import map_scalars

BLANK = "[secret]"

_REFERENCE = re.compile(r"\[secret [^\x00-\x1f]{1,200}? of call_[0-9a-f]{30}\]")


def reference_to(name: str, call_id: str) -> str:
    return f"[secret {name} of {call_id}]"


def with_references_replaced(value: Any, replacement: Callable[[str], str]) -> Any:
    def replaced(item: Any) -> Any:
        is_text = isinstance(item, str)
        return _REFERENCE.sub(lambda found: replacement(found[0]), item) if is_text else item

    return map_scalars(value, replaced)


class SavedSecretView(Record):
    """A saved value as clients see it: without the value."""

    id: str
    owner: str
    project: str
    tool_name: str
    name: str
    saved_at: datetime


class SavedSecret(SavedSecretView):
    tenant: str
    sealed: str
    secret: bool


class Blanker:
    """Replaces known secrets, also as the usual encodings spell them."""

    def __init__(self) -> None:
        self._spellings: set[str] = set()

    def learn(self, secrets: Iterable[str]) -> None:
        # A new set, since a plain tool's thread may be reading the old one.
        self._spellings = self._spellings.union(*map(_spellings, secrets)) - {""}

    def text(self, text: str) -> str:
        found = [spelling for spelling in self._spellings if spelling in text]
        if not found:
            return text
        longest_first = sorted(found, key=len, reverse=True)
        return re.sub("|".join(map(re.escape, longest_first)), BLANK, text)

    def split(self, text: str) -> tuple[str, str]:
        """For a stream: what can be shown now, blanked, and an end that may begin a secret."""
        cut = len(text)
        for spelling in self._spellings:
            starts = range(max(len(text) - len(spelling) + 1, 0), cut)
            cut = next((at for at in starts if spelling.startswith(text[at:])), cut)
        while through := [
            at
            for spelling in self._spellings
            if 0 <= (at := text.find(spelling, max(cut - len(spelling) + 1, 0))) < cut
        ]:
            cut = min(through)
        return self.text(text[:cut]), text[cut:]

    def json(self, value: Any) -> Any:
        return map_scalars(value, self._scalar)

    def _scalar(self, item: Any) -> Any:
        if isinstance(item, str):
            return self.text(item)
        # A PIN may come back as a number. A shorter one would also match by chance.
        is_secret = type(item) is int and 1000 <= item < 10**100 and str(item) in self._spellings
        return BLANK if is_secret else item


def _spellings(secret: str) -> set[str]:
    raw = secret.encode()
    return {
        secret,
        secret.strip(),
        # A shell joins a key's lines, and a log may put something before each.
        *(line.strip() for line in secret.splitlines() if len(line.strip()) >= 8),
        repr(secret)[1:-1],
        repr(raw)[2:-1],
        json.dumps(secret)[1:-1],
        json.dumps(secret, ensure_ascii=False)[1:-1],
        html.escape(secret),
        quote(secret),
        quote(secret, safe=""),
        quote_plus(secret),
        base64.b64encode(raw).decode().rstrip("="),
        base64.urlsafe_b64encode(raw).decode().rstrip("="),
        *_inside_base64(raw),
    }


def _inside_base64(raw: bytes) -> set[str]:
    """How it reads within longer data, such as a Basic credential, at each of three alignments."""
    middles = (raw[skip : len(raw) - (len(raw) - skip) % 3] for skip in range(3))
    encoders = (base64.b64encode, base64.urlsafe_b64encode)
    # A shorter piece would also match by chance.
    return {encode(part).decode() for part in middles if len(part) >= 6 for encode in encoders}
