"""Saved secrets, and the blanking of secrets in whatever a tool hands back."""

import json
import re
from collections.abc import Callable, Iterable, Mapping
from datetime import datetime
from typing import Any
from urllib.parse import quote

from pydantic import Field

from .coincidence import is_ordinary, stands_alone
from .records import Record
from .spellings import lines_of, spellings_of
from .text import map_scalars
from .text_search import Needles, Span, Squeezed

BLANK = "[secret]"
MIN_SECRET_CHARS = 4
TOO_SHORT_TO_HIDE = (
    f"A value of fewer than {MIN_SECRET_CHARS} characters is too short to hide. "
    "It is stored encrypted, but it shows wherever the tool repeats it."
)

# Pieces of a shorter spelling would also meet by chance, on either side of a space.
_MIN_BROKEN_UP_CHARS = 8
_MAX_HELD_WORD_CHARS = 256
_LAST_WORD = re.compile(r"(?<!\S)\S*\Z")
_REFERENCE = re.compile(
    r"(\[secret [^\x00-\x1f]{1,200}? of (?:call|run)_[0-9a-f]{30})(?:, (in a URL|in JSON))?\]"
)
_ENCODINGS: dict[str | None, Callable[[str], str]] = {
    None: str,
    "in a URL": lambda value: quote(value, safe=""),
    "in JSON": lambda value: json.dumps(value)[1:-1],
}

# Gives what is shown in place of a hidden text.
Label = Callable[[str], str]


def reference_to(name: str, holder_id: str) -> str:
    """The id of a call or a run, which no input can know beforehand."""
    return f"[secret {name} of {holder_id}]"


def with_references_replaced(value: Any, replacement: Callable[[str], str]) -> Any:
    def replaced(item: Any) -> Any:
        is_text = isinstance(item, str)
        return _REFERENCE.sub(lambda found: replacement(found[0]), item) if is_text else item

    return map_scalars(value, replaced)


def value_behind(reference: str, secrets: Mapping[str, str]) -> str:
    """Encoded for the place where the reference stands. An unknown one stays as it is."""
    found = _REFERENCE.fullmatch(reference)
    secret = secrets.get(f"{found[1]}]") if found else None
    return _ENCODINGS[found[2]](secret) if found and secret is not None else reference


def encoded_around_references(text: str, encode: Callable[[str], str], place: str) -> str:
    """A reference only notes its place, and its value is encoded when it is put in."""
    parts, at = [], 0
    for found in _REFERENCE.finditer(text):
        parts += [encode(text[at : found.start()]), f"{found[1]}, {place}]"]
        at = found.end()
    return "".join([*parts, encode(text[at:])])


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


class StoredSecretView(Record):
    """A secret for runbooks, without its value."""

    id: str = Field(description="Its name.")
    updated_by: str
    updated_at: datetime


class StoredSecret(StoredSecretView):
    tenant: str
    sealed: str


def _unnumbered(_hidden: str) -> str:
    return BLANK


def is_too_short_to_hide(secret: str) -> bool:
    return len(secret.strip()) < MIN_SECRET_CHARS


class Blanker:
    """Replaces known secrets, also as the usual encodings spell them, wrapped or quoted."""

    def __init__(self) -> None:
        self.secrets: frozenset[str] = frozenset()
        self.on_learning: Callable[[frozenset[str]], None] | None = None
        self._exact, self._squeezed = Needles(), Needles()
        self._numbers: set[str] = set()
        self._knows_ordinary = False

    def learn(self, secrets: Iterable[str]) -> None:
        new = frozenset(s for s in secrets if not is_too_short_to_hide(s)) - self.secrets
        for secret in new:
            self._look_for(secret)
        self.secrets |= new
        if new and self.on_learning:
            self.on_learning(new)

    def _look_for(self, secret: str) -> None:
        lines = lines_of(secret)
        found_line_by_line = Squeezed(" ".join(lines)).text if len(lines) > 1 else None
        for spelling in spellings_of(secret):
            self._exact.add(spelling)
            self._knows_ordinary |= is_ordinary(spelling)
            squeezed = Squeezed(spelling).text
            if len(squeezed) >= _MIN_BROKEN_UP_CHARS and squeezed != found_line_by_line:
                self._squeezed.add(squeezed)
        if secret.strip().isdigit():
            self._numbers.add(secret.strip())

    def spans(self, text: str) -> list[Span]:
        """Where the secrets are, in order. Those that overlap count as one."""
        if not self.secrets:
            return []
        squeezed = Squeezed(text)
        broken_up = list(self._squeezed.found_in(squeezed.text))
        place = squeezed.in_original(at for _, (start, end) in broken_up for at in (start, end - 1))
        found = [
            *self._exact.found_in(text),
            *((needle, (place[start], place[end - 1] + 1)) for needle, (start, end) in broken_up),
        ]
        return merged(
            span for needle, span in found if not is_ordinary(needle) or stands_alone(text, *span)
        )

    def text(self, text: str, label: Label = _unnumbered) -> str:
        return blanked(text, self.spans(text), label=label)

    def json(self, value: Any, label: Label = _unnumbered) -> Any:
        def scalar(item: Any) -> Any:
            # A PIN may come back as a number.
            if type(item) is int and 0 <= item < 10**100:
                digits = str(item)
                return label(digits) if digits in self._numbers else item
            return self.text(item, label) if isinstance(item, str) else item

        return map_scalars(value, scalar)

    def unfinished_from(self, text: str) -> int:
        """Where an end of the text starts that may be the beginning of a secret."""
        squeezed = Squeezed(text)
        at = self._squeezed.unfinished_from(squeezed.text)
        return min(squeezed.in_original([at])[at], self._exact.unfinished_from(text))

    def split(self, text: str) -> tuple[str, str]:
        """For a stream: what can be shown now, blanked, and an end that may begin a secret."""
        cut, spans = self.unfinished_from(text), self.spans(text)
        if self._knows_ordinary:
            # Whether it stands alone cannot be told from half a word.
            earliest = max(cut - _MAX_HELD_WORD_CHARS, 0)
            word = _LAST_WORD.search(text, earliest, cut)
            cut = word.start() if word else earliest
        cut = outside(spans, cut)
        return blanked(text[:cut], spans), text[cut:]


def outside(spans: Iterable[Span], cut: int) -> int:
    """Moves a cut back, if it would go through a secret."""
    return next((start for start, end in spans if start < cut < end), cut)


def blanked(text: str, spans: Iterable[Span], since: int = 0, label: Label = _unnumbered) -> str:
    """The text from `since` on, with a label for each span that reaches into it."""
    parts, at = [], since
    for start, end in spans:
        if end > since and start < len(text):
            parts += [text[at:start], label(text[start:end])]
            at = end
    return "".join([*parts, text[at:]])


def merged(spans: Iterable[Span]) -> list[Span]:
    joined: list[Span] = []
    for start, end in sorted(spans):
        if joined and start < joined[-1][1]:
            joined[-1] = (joined[-1][0], max(end, joined[-1][1]))
        else:
            joined.append((start, end))
    return joined
