"""What an e-mail says, cut to its limit. Its text part and its HTML part both show all of this."""

import html
from dataclasses import dataclass, field, replace
from typing import Literal, Self

from ...domain.asks import Clarification, Decision, EnvVar
from ...domain.card_parts import Code, Diff, Part, Table, inline, unbroken
from ...domain.cards import Card, default_of, described
from ...domain.personal_notices import TEST_TEXT, PersonalMessage, Topic, one_line
from ...domain.requests import Request

# Of the parts, as HTML. Gmail hides what a message has beyond 102 kB.
MAX_SHOWN_BYTES = 50_000
TOO_LONG = "This is too long to show whole in an e-mail. Read all of it in Sayso."

_TITLE_CHARS = 120
_LONGEST_TEXT = 1000
# What the markup around each one takes.
_BYTES_FOR_A_SECTION, _BYTES_FOR_A_CELL = 400, 130

Layout = Literal["prose", "code", "diff", "table", "headed table"]


@dataclass(frozen=True)
class Section:
    label: str | None
    layout: Layout
    # Only a table has more than one cell in a row.
    rows: list[list[str]]
    language: str | None = None
    is_whole: bool = True


@dataclass(frozen=True)
class Entry:
    title: str
    particulars: str
    link: str


@dataclass(frozen=True)
class Letter:
    """Its texts are ready to be shown."""

    subject: str
    title: str
    button: str
    link: str
    settings_link: str
    lead: str | None = None
    origin: str | None = None
    warnings: list[str] = field(default_factory=list)
    sections: list[Section] = field(default_factory=list)
    entries: list[Entry] = field(default_factory=list)
    closing: list[str] = field(default_factory=list)

    @classmethod
    def of(cls, message: PersonalMessage, base_url: str) -> "Letter":
        heading, links = message.heading, (base_url + message.path, f"{base_url}/notifications")
        if topic := message.only_topic:
            return cls._about(topic, *links)
        if message.is_a_test:
            return cls(f"{heading} from Sayso", heading, "Open Sayso", *links, closing=[TEST_TEXT])
        entries = [
            Entry(one_line(t.request.title, _TITLE_CHARS), t.particulars, base_url + t.path)
            for t in message.listed
        ]
        closing = [message.remainder] if message.remainder else []
        return cls(heading, heading, "Open the inbox", *links, entries=entries, closing=closing)

    @classmethod
    def _about(cls, topic: Topic, link: str, settings_link: str) -> Self:
        request, card = topic.request, Card.of(topic.request)
        sections = [*map(_section_of, card.parts), *_choices(request)]
        shown, closing = _within_the_limit(sections), [*card.standing, *_deadline(request)]
        # On one line, so that none of it can pass for Sayso's own words or link.
        title = unbroken(card.title)
        texts = [title, card.origin, *card.warnings, *closing]
        is_whole = shown == sections and all(len(text) <= _LONGEST_TEXT for text in texts)
        return cls(
            subject=f"{topic.lead}: {one_line(request.title, _TITLE_CHARS)}",
            title=_cut(title),
            button="Open the request",
            link=link,
            settings_link=settings_link,
            lead=topic.lead,
            origin=_cut(card.origin),
            warnings=[*map(_cut, card.warnings), *([] if is_whole else [TOO_LONG])],
            sections=shown,
            closing=list(map(_cut, closing)),
        )


def _section_of(part: Part) -> Section:
    label = inline(part.label) if part.label else None
    if isinstance(part, Table):
        return Section(label, "headed table" if part.columns else "table", part.cells)
    rows = [[line] for line in part.lines]
    if isinstance(part, Code):
        return Section(label, "code", rows, part.language)
    return Section(label, "diff" if isinstance(part, Diff) else "prose", rows)


def _choices(request: Request) -> list[Section]:
    ask = request.data
    if isinstance(ask, EnvVar):
        names = [[f"• {inline(field.name)}"] for field in ask.fields]
        return [Section("Enter these in Sayso, and never in a reply", "prose", names)]
    if isinstance(ask, Clarification | Decision) and ask.options:
        return [Section("Options", "prose", [[f"• {described(o)}"] for o in ask.options])]
    return []


def _deadline(request: Request) -> list[str]:
    said = [f"It expires on {request.expires_at:%F at %R} UTC."] if request.expires_at else []
    default = request.data.default()
    return [*said, f"Then this applies: {default_of(default)}"] if said and default else said


def _within_the_limit(sections: list[Section]) -> list[Section]:
    """The small ones are served first, so that one long value cannot push out all the others."""
    sections = sections[: MAX_SHOWN_BYTES // (2 * _BYTES_FOR_A_SECTION)]
    left, shown = MAX_SHOWN_BYTES, list(sections)
    smallest_first = sorted(range(len(sections)), key=lambda at: _size(sections[at]))
    for served, at in enumerate(smallest_first):
        shown[at] = _fitted(sections[at], left // (len(sections) - served))
        left -= _size(shown[at])
    return shown


def _fitted(section: Section, room: int) -> Section:
    if _size(section) <= room:
        return section
    label = section.label and _cut(section.label, 60)
    room -= _size(Section(label, section.layout, []))
    rows = []
    for row in section.rows:
        if _bytes_of(row) > room:
            # Escaped, a character takes up to six bytes. A table's row is never cut in a number.
            chars = (room - _BYTES_FOR_A_CELL) // 6
            rows += [[_cut(row[0], chars)]] if chars > 1 and "table" not in section.layout else []
            break
        rows.append(row)
        room -= _bytes_of(row)
    return replace(section, label=label, rows=rows, is_whole=False)


def _size(section: Section) -> int:
    return (
        _BYTES_FOR_A_SECTION + _bytes_of([section.label or ""]) + sum(map(_bytes_of, section.rows))
    )


def _bytes_of(cells: list[str]) -> int:
    return sum(len(html.escape(cell).encode()) + _BYTES_FOR_A_CELL for cell in cells)


def _cut(text: str, limit: int = _LONGEST_TEXT) -> str:
    return text if len(text) <= limit else f"{text[: limit - 1]}…"
