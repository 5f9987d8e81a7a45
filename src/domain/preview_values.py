"""What an approval's `preview` may return, and how that becomes the blocks that are stored."""

import json
import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from decimal import Decimal
from itertools import islice
from typing import Any

from .fixed_order import with_sets_sorted
from .previews import Block, DiffBlock, TableBlock, TextBlock
from .tables import Tabulated, tabulated
from .text import map_scalars, well_formed

MAX_BLOCKS = 20
MAX_CHARS = 100_000
MAX_ROWS = 1_000
MAX_COLUMNS = 50

# Such text tells nothing, and differs each time.
_ADDRESS = re.compile(r" at 0x[0-9a-fA-F]+>")


class UnfitPreview(Exception):
    """It is never trimmed to fit, since what was left out would be approved unseen."""


@dataclass(frozen=True)
class Diff:
    """A change. What is not text is shown as JSON, and `None` as nothing."""

    old: Any
    new: Any
    label: str | None = None
    language: str | None = None


@dataclass(frozen=True)
class Code:
    """Text to highlight, in a language such as "sql", "bash" or "python"."""

    text: str
    language: str
    label: str | None = None


@dataclass(frozen=True)
class Table:
    """Rows, as dicts, lists, a database's rows or a data frame. One dict is a row for each key.

    Attributes:
        columns: The header, for rows that have no names of their own.
    """

    rows: Any
    columns: Sequence[str] = ()
    label: str | None = None

    def __post_init__(self) -> None:
        if isinstance(self.rows, Iterator):
            # Now, since a cursor may be closed once the preview has returned.
            object.__setattr__(self, "rows", list(islice(self.rows, MAX_ROWS + 1)))


Preview = str | Diff | Code | Table | Sequence[str | Diff | Code | Table]


def blocks_of(returned: object) -> list[Block]:
    """Raises `UnfitPreview`."""
    parts = returned if isinstance(returned, list | tuple) else [returned]
    if len(parts) > MAX_BLOCKS:
        raise UnfitPreview(f"It has more than {MAX_BLOCKS} parts. Put rows in a Table.")
    blocks = list(map(_block_of, parts))
    if sum(len(text) for block in blocks for text in _texts_in(block.model_dump())) > MAX_CHARS:
        raise _too_long()
    return blocks


def blanked(block: Block, blank: Callable[[str], str]) -> Block:
    def text(value: Any) -> Any:
        return blank(value) if isinstance(value, str) else value

    return block.replace(**{name: map_scalars(v, text) for name, v in block if name != "type"})


def _block_of(part: object) -> Block:
    if isinstance(part, str | int | float | Decimal):
        return TextBlock(text=well_formed(str(part)))
    if isinstance(part, dict):
        part = Table(part)
    if not isinstance(part, Diff | Code | Table):
        raise UnfitPreview(f"It returned {type(part).__name__}, not text, a Diff or a Table.")
    label = _text(part.label) or None
    if isinstance(part, Table):
        columns, rows = _cells_of(part)
        return TableBlock(columns=columns, rows=rows, label=label)
    language = _text(part.language) or None
    if isinstance(part, Code):
        return TextBlock(text=_text(part.text), label=label, language=language)
    return DiffBlock(old=_text(part.old), new=_text(part.new), label=label, language=language)


def _cells_of(table: Table) -> tuple[list[str], list[list[str]]]:
    read = _read(table.rows)
    rows = list(map(list, read.data.items())) if isinstance(read.data, dict) else read.data
    if not isinstance(rows, list):
        raise UnfitPreview(f"A Table takes rows, not {type(table.rows).__name__}.")
    if len(rows) > MAX_ROWS:
        raise UnfitPreview(f"A Table has more than {MAX_ROWS:,} rows. Show a count, and some.")
    if not read.is_whole:
        raise _too_long()
    named = (name for row in rows if isinstance(row, dict) for name in row)
    columns = [*map(_text, table.columns)]
    columns += [name for name in dict.fromkeys(named) if name not in columns]
    width = max([len(columns), *(len(row) for row in rows if isinstance(row, list))])
    if width > MAX_COLUMNS:
        raise UnfitPreview(f"A Table has more than {MAX_COLUMNS} columns.")
    cells = [_padded(_row(row, columns), width) for row in rows]
    return columns and _padded(columns, width), cells


def _row(row: Any, columns: list[str]) -> list[str]:
    if isinstance(row, dict):
        return [_cell(row[name]) if name in row else "" for name in columns]
    return list(map(_cell, row if isinstance(row, list) else [row]))


def _cell(value: Any) -> str:
    return value if isinstance(value, str) else json.dumps(value, ensure_ascii=False)


def _padded(cells: list[str], width: int) -> list[str]:
    return cells + [""] * (width - len(cells))


def _text(value: object) -> str:
    read = _read("" if value is None else value)
    if not read.is_whole:
        raise _too_long()
    data = read.data
    return data if isinstance(data, str) else json.dumps(data, ensure_ascii=False, indent=2)


def _read(value: object) -> Tabulated:
    """Never through the `str` of a data frame, which leaves rows out and cuts cells short."""
    opaque: list[str] = []

    def as_text(item: object) -> str:
        if _ADDRESS.search(text := str(item)):
            opaque.append(type(item).__name__)
        return text

    read = tabulated(value, 10 * MAX_CHARS, as_text)
    if opaque:
        raise UnfitPreview(f"It has no text for {opaque[0]}. Give text, numbers, lists or dicts.")
    return Tabulated(with_sets_sorted(read.data, value), read.is_whole)


def _texts_in(value: Any) -> Iterator[str]:
    if isinstance(value, str):
        yield value
    elif value:
        for item in value.values() if isinstance(value, dict) else value:
            yield from _texts_in(item)


def _too_long() -> UnfitPreview:
    return UnfitPreview(f"It is longer than {MAX_CHARS:,} characters.")
