"""A letter as plain text and as HTML. The HTML loads nothing, and has its styles in its tags."""

from collections.abc import Sequence
from html import escape
from itertools import starmap

from ..code_colours import MOST_CHARS, Colour, coloured_lines
from .letter import Entry, Letter, Section

_REST = "… The rest is in Sayso."
_WHY = "Replies to this message are not read."
_CHOOSE = "Choose how Sayso reaches you"

_FONT = "font:15px/1.5 -apple-system,'Segoe UI',Roboto,Helvetica,Arial,sans-serif"
_MONO = "font:13px/1.5 Menlo,Consolas,'DejaVu Sans Mono',monospace"
_SMALL = "font-size:13px;color:#57625e"
_BOX = "background:#f3f5f4;border-radius:8px;padding:8px 0"
_WARNING = "background:#fdf1d3;color:#854d0e;border-radius:8px;padding:8px 12px;margin:12px 0"
_BUTTON = (
    "display:inline-block;background:#0f766e;color:#ffffff;border-radius:8px;"
    "padding:10px 18px;font-weight:600;text-decoration:none"
)
_CELL = "padding:4px 12px;text-align:left;white-space:nowrap;border-bottom:1px solid #e1e5e3"
_CHANGES = {"+": ";background:#e3f6e8;color:#166534", "-": ";background:#fdebe8;color:#b42318"}
_COLOURS: dict[Colour, str] = {
    "magenta": "#86198f",
    "cyan": "#0f766e",
    "green": "#166534",
    "yellow": "#854d0e",
    "red": "#b42318",
}
_MOST_BYTES_IN_COLOUR = 80_000


def as_text(letter: Letter) -> str:
    paragraphs: list[Sequence[str | None]] = [
        [letter.lead, letter.title, letter.origin],
        letter.warnings,
        *map(_section_as_lines, letter.sections),
        *([f"• {e.title}", f"  {e.particulars}", f"  {e.link}"] for e in letter.entries),
        letter.closing,
        [f"{letter.button}: {letter.link}"],
        [_WHY, f"{_CHOOSE}: {letter.settings_link}"],
    ]
    return "\n\n".join("\n".join(filter(None, lines)) for lines in paragraphs if lines)


def _section_as_lines(section: Section) -> list[str | None]:
    """With a margin, so that no line in it can pass for one of Sayso's own."""
    lines = [f"│ {' │ '.join(row)}" for row in section.rows]
    return [section.label, *lines, None if section.is_whole else _REST]


def as_html(letter: Letter) -> str:
    """Colours are left out where they would take too long, or too much room."""
    code = sum(len(row[0]) for part in letter.sections if part.language for row in part.rows)
    page = _page(letter, in_colour=code <= MOST_CHARS)
    return page if len(page.encode()) <= _MOST_BYTES_IN_COLOUR else _page(letter, in_colour=False)


def _page(letter: Letter, *, in_colour: bool) -> str:
    settings = _link(_CHOOSE, letter.settings_link, "color:#57625e")
    body = [
        _tag("div", letter.lead, "font-size:13px;font-weight:600;color:#0f766e"),
        _tag("h1", letter.title, "font-size:20px;line-height:1.3;margin:4px 0"),
        _tag("div", letter.origin, _SMALL),
        *(_tag("div", warning, _WARNING) for warning in letter.warnings),
        *(_section_as_html(section, in_colour=in_colour) for section in letter.sections),
        *map(_entry_as_html, letter.entries),
        _tag("p", " ".join(letter.closing), "margin:16px 0 0"),
        f'<p style="margin:16px 0 24px">{_link(letter.button, letter.link, _BUTTON)}</p>',
        f'<div style="{_SMALL};border-top:1px solid #e1e5e3;padding-top:12px">',
        f"{_WHY} {settings}.</div>",
    ]
    return (
        '<!doctype html><html lang="en"><head><meta charset="utf-8">'
        '<meta name="viewport" content="width=device-width, initial-scale=1">'
        f"<title>{escape(letter.subject)}</title></head>"
        '<body style="margin:0;background:#ffffff;color:#18201e">'
        f'<div style="{_FONT};max-width:640px;margin:0 auto;padding:24px 16px;'
        f'overflow-wrap:break-word">{"".join(body)}</div></body></html>'
    )


def _section_as_html(section: Section, *, in_colour: bool) -> str:
    label = _tag("div", section.label, f"{_SMALL};font-weight:600;margin-bottom:4px")
    if "table" in section.layout:
        content = _table(section)
    elif section.layout == "prose":
        text = "\n".join(row[0] for row in section.rows)
        content = _tag(
            "div", text, "white-space:pre-wrap;border-left:3px solid #e1e5e3;padding-left:12px"
        )
    else:
        lines = _lines(section, section.language if in_colour else None)
        content = f'<div style="{_MONO};{_BOX}">{"".join(lines)}</div>'
    rest = _tag("div", None if section.is_whole else _REST, "font-size:13px;color:#854d0e")
    return f'<div style="margin-top:16px">{label}{content}{rest}</div>'


def _lines(section: Section, language: str | None) -> list[str]:
    texts = [row[0] or " " for row in section.rows]
    marked_up = list(map(escape, texts))
    if language:
        marked_up = ["".join(starmap(_run, line)) for line in coloured_lines(texts, language)]
    changes = _CHANGES if section.layout == "diff" else {}
    return [
        f'<div style="white-space:pre-wrap;padding:0 12px{changes.get(line[0], "")}">{line}</div>'
        for line in marked_up
    ]


def _run(colour: Colour | None, text: str) -> str:
    return _tag("span", text, f"color:{_COLOURS[colour]}") if colour else escape(text)


def _table(section: Section) -> str:
    rows = []
    for number, row in enumerate(section.rows):
        name = "th" if section.layout == "headed table" and number == 0 else "td"
        rows.append(f"<tr>{''.join(_tag(name, cell or ' ', _CELL) for cell in row)}</tr>")
    table = f'<table style="border-collapse:collapse;font-size:14px">{"".join(rows)}</table>'
    # It may scroll, so a keyboard must reach it.
    return f'<div tabindex="0" style="overflow-x:auto">{table}</div>'


def _entry_as_html(entry: Entry) -> str:
    title = _link(entry.title, entry.link, "color:#0f766e;font-weight:600")
    style = "padding:10px 0;border-bottom:1px solid #e1e5e3"
    return f'<div style="{style}">{title}{_tag("div", entry.particulars, _SMALL)}</div>'


def _link(text: str, url: str, style: str) -> str:
    return f'<a href="{escape(url)}" style="{style}">{escape(text)}</a>'


def _tag(name: str, text: str | None, style: str) -> str:
    return f'<{name} style="{style}">{escape(text)}</{name}>' if text else ""
