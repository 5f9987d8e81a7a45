"""The parts of a card.

Their fields hold text as it was written. Their `lines` are ready for a plain-text surface: nothing
in them is invisible, and right-to-left text keeps its place. Those must not pass `visible` again.
"""

import json
import re
import unicodedata
from dataclasses import dataclass
from typing import Any

from .line_diff import DiffLine
from .visible_text import as_data, in_written_order, isolated, visible

# A wider cell pushes only its own row out of line.
_WIDEST_COLUMN = 80
_ESCAPE = re.compile(r"\\(?:(u[0-9a-f]{4}|[bfr])|.)")


@dataclass(frozen=True)
class Prose:
    label: str | None
    text: str

    @property
    def lines(self) -> list[str]:
        return isolated(self.text).split("\n")


@dataclass(frozen=True)
class Code:
    """Text whose every character and line counts, in a fixed-width font."""

    label: str | None
    text: str
    language: str | None = None

    @property
    def lines(self) -> list[str]:
        return [_laid_out(line, self.language) for line in self.text.split("\n")]


@dataclass(frozen=True)
class Diff:
    label: str | None
    changes: list[DiffLine]
    language: str | None = None

    @property
    def lines(self) -> list[str]:
        return [
            f"{line.mark} {_laid_out(_with_its_end(line), self.language)}" for line in self.changes
        ]


@dataclass(frozen=True)
class Table:
    label: str | None
    columns: list[str]
    rows: list[list[str]]

    @property
    def cells(self) -> list[list[str]]:
        """With the header, if there is one. Ready to be shown, as `lines` are."""
        return [[inline(cell) for cell in row] for row in [self.columns, *self.rows] if row]

    @property
    def lines(self) -> list[str]:
        cells = self.cells
        widths = [
            min(max(map(_width, column)), _WIDEST_COLUMN) for column in zip(*cells, strict=False)
        ]
        lines = [" │ ".join(map(_padded, row, widths)).rstrip() for row in cells]
        if self.columns:
            lines.insert(1, "─┼─".join("─" * width for width in widths))
        return lines

    def lines_within(self, width: int) -> list[str]:
        """For where a wide row would wrap in mid-number: each cell then gets a line."""
        if all(_width(line) <= width for line in self.lines) or not self.rows:
            return self.lines
        names = [inline(name[:_WIDEST_COLUMN]) for name in self.columns]
        lines = [" │ ".join(map(inline, self.columns))] if self.columns else []
        for number, row in enumerate(self.rows, 1):
            named = zip(names or range(1, len(row) + 1), row, strict=False)
            lines += [f"Row {number}", *(f"  {name}: {inline(cell)}" for name, cell in named)]
        return lines


Part = Prose | Code | Diff | Table


def literal(value: Any) -> str:
    """As JSON, so that "1" is not 1, and a line break in a value cannot pass for another value."""
    written = json.dumps(value, ensure_ascii=False)
    # Controls are put back, so that they are spelled as they are everywhere else.
    return visible(_ESCAPE.sub(lambda e: json.loads(f'"{e[0]}"') if e[1] else e[0], written))


def unbroken(text: str) -> str:
    return text.replace("\n", "<U+000A>").replace("\t", "<U+0009>")


def inline(text: str) -> str:
    """Ready to stand in a line beside other text."""
    return isolated(unbroken(text))


def _laid_out(line: str, language: str | None) -> str:
    return in_written_order(line) if language else as_data(line)


def _with_its_end(line: DiffLine) -> str:
    """Blanks at the end may be all that has changed."""
    if line.mark == " ":
        return line.text
    text = line.text.rstrip(" \t")
    return text + unbroken(line.text[len(text) :]).replace(" ", "<U+0020>")


def _padded(cell: str, width: int) -> str:
    return cell + " " * (width - _width(cell))


def _width(text: str) -> int:
    if text.isascii():
        return len(text)
    spacing = (c for c in text if unicodedata.category(c) not in ("Mn", "Me", "Cf"))
    return sum(2 if unicodedata.east_asian_width(c) in ("W", "F") else 1 for c in spacing)
