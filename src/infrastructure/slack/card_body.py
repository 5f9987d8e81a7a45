"""What a request asks, as blocks: all of it if Slack's limits allow, or else its beginning."""

import json
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Self

from ...domain.asks import Clarification, Decision, EnvVar
from ...domain.card_parts import Part, Prose, Table, inline
from ...domain.cards import Card, described
from ...domain.records import JsonObject
from ...domain.requests import Request
from . import blocks

_HEADER_LIMIT = 150
# Slack refuses a message somewhere above 11,000 characters, and does not say where.
_BODY_LIMIT = 8000
# Of Slack's 50. The rest are for the votes, the buttons and the outcome.
_MOST_BLOCKS = 44
# A code block does not scroll, but wraps at about this.
_TABLE_WIDTH = 72
_PASSAGES_OF_AN_EXCERPT = 10
_LINES_OF_AN_EXCERPT = 8
_EXCERPT_LIMIT = 400
_BRIEF_LIMIT = 100


@dataclass(frozen=True)
class _Passage:
    lines: list[str]
    label: str | None = None
    is_code: bool = False

    @classmethod
    def of(cls, part: Part) -> Self:
        lines = part.lines_within(_TABLE_WIDTH) if isinstance(part, Table) else part.lines
        return cls(lines, part.label and inline(part.label), not isinstance(part, Prose))

    def whole(self) -> list[JsonObject] | None:
        """In as many sections as it takes. A line is never split, since it would read as two."""
        if not blocks.fits("\n".join([self.label or "", *self.lines]), _BODY_LIMIT):
            return None
        texts = list(self._sections())
        if not all(map(self._fits, texts)) or not blocks.fits(self.label or ""):
            return None
        return self._as_blocks(self.label, texts)

    def excerpt(self, limit: int) -> list[JsonObject]:
        """Each line is cut by itself, so that a long one cannot push the others out of sight."""
        lines = self.lines[:_LINES_OF_AN_EXCERPT]
        cut = [blocks.cut(line, limit // len(lines)) for line in lines]
        more = [f"… and {left:,} more"] if (left := len(self.lines) - len(lines)) else []
        label = self.label and blocks.cut(self.label, _BRIEF_LIMIT)
        return self._as_blocks(label, ["\n".join([*cut, *more])])

    def _sections(self) -> Iterator[str]:
        held: list[str] = []
        for line in self.lines:
            if held and not self._fits("\n".join([*held, line])):
                yield "\n".join(held)
                held = []
            held.append(line)
        yield "\n".join(held)

    def _fits(self, text: str) -> bool:
        return blocks.fits(blocks.fenced(text) if self.is_code else text)

    def _as_blocks(self, label: str | None, texts: list[str]) -> list[JsonObject]:
        above = [blocks.note(blocks.ready(label))] if label else []
        written = blocks.code if self.is_code else blocks.ready
        return [*above, *(blocks.unfolded(written(text)) for text in texts)]


@dataclass(frozen=True)
class Body:
    blocks: list[JsonObject]
    is_whole: bool


def body_of(request: Request, card: Card, *, is_brief: bool = False) -> Body:
    is_a_header = blocks.fits(card.title, _HEADER_LIMIT) and "\n" not in card.title
    header = [{"type": "header", "text": blocks.ready(card.title)}] if is_a_header else []
    passages = [
        *([] if is_a_header else [_Passage(card.title.split("\n"))]),
        *(_Passage([warning]) for warning in card.warnings),
        *_choices(request),
        *map(_Passage.of, card.parts[:_MOST_BLOCKS]),
    ]
    if not is_brief and (whole := _whole(passages)) is not None:
        return Body([*header, *whole], is_whole=True)
    limit = _BRIEF_LIMIT if is_brief else _EXCERPT_LIMIT
    excerpts = [b for passage in passages[:_PASSAGES_OF_AN_EXCERPT] for b in passage.excerpt(limit)]
    return Body([*header, *excerpts], is_whole=False)


def option_labels(ask: Clarification | Decision) -> list[str]:
    """Numbered if one is too long for its button, where two might then look alike."""
    labels = [inline(option.label) for option in ask.options]
    return [f"{mark}{label}" for mark, label in zip(_numbers(ask), labels, strict=True)]


def _numbers(ask: Clarification | Decision) -> list[str]:
    all_fit = all(blocks.fits(inline(option.label), blocks.LABEL_LIMIT) for option in ask.options)
    return ["" if all_fit else f"{number}. " for number in range(1, len(ask.options) + 1)]


def _whole(passages: list[_Passage]) -> list[JsonObject] | None:
    made: list[JsonObject] = []
    for passage in passages:
        if (more := passage.whole()) is None:
            return None
        made += more
        if not blocks.fits(json.dumps(made, ensure_ascii=False), _BODY_LIMIT):
            return None
    return made if len(made) < _MOST_BLOCKS else None


def _choices(request: Request) -> list[_Passage]:
    ask = request.data
    if isinstance(ask, EnvVar):
        names = ", ".join(inline(field.name) for field in ask.fields)
        return [_Passage(["Never type a secret in Slack.", f"Needed: {names}"])]
    if not isinstance(ask, Clarification | Decision) or not ask.options:
        return []
    marked = zip(_numbers(ask), ask.options, strict=True)
    return [_Passage([f"{mark or '• '}{described(option)}" for mark, option in marked])]
