"""Audit entries as CSV whose cells a spreadsheet takes as text, and from which nothing is lost."""

import csv
import io
import json
import re
from collections.abc import Iterable, Iterator
from itertools import zip_longest

from ....domain.audit import AuditView
from ....domain.visible_text import visible

_NAMES = (
    *("action", "actor", "channel", "owner", "project", "agent", "tool_name"),
    *("conversation_id", "request_id"),
)
_OBJECTS = ("arguments_shown", "arguments_run", "details")

# Excel's limit is 32,767 UTF-16 units, and it spills a longer cell over the rows that follow.
_CELL_UNITS = 32_000
# Only a cell that begins with a letter is left bare, and not if it could be `MARCH1` or `R5`.
_IS_PLAIN = re.compile(r"(?=[^\W\d_])(?:\D*|.*[_@].*)", re.S)
_TRUTH_VALUES = {
    *("true", "false", "wahr", "falsch", "vrai", "faux", "verdadero", "verdadeiro", "falso"),
    *("vero", "waar", "onwaar"),
}
# A spreadsheet that expects another separator starts a cell at these, quotes or not.
_STARTS_A_CELL = re.compile(r"""[\n\t]|;(?=[\s"\\]*[-=+@\uff0b\uff0d\uff1d\uff20])""")
_SPELLED_OUT = re.compile(r"<U\+([0-9A-F]{4,6})>")


def csv_header() -> str:
    """Without the byte order mark, Excel would not read the file as UTF-8."""
    return "\ufeff" + _lines([("id", "at", *_NAMES, *_OBJECTS, "part")])


def csv_rows(entries: Iterable[AuditView]) -> str:
    return _lines(row for entry in entries for row in _rows_of(entry))


def _lines(rows: Iterable[Iterable[str]]) -> str:
    written = io.StringIO()
    csv.writer(written, quoting=csv.QUOTE_ALL).writerows(rows)
    return written.getvalue()


def _rows_of(entry: AuditView) -> Iterator[list[str]]:
    """One row, unless an object is too long for a cell."""
    values = entry.model_dump(mode="json")
    names = [_as_text(_name(values[name] or "")) for name in _NAMES]
    parts = list(zip_longest(*(_pieces(_json(values[name])) for name in _OBJECTS), fillvalue=""))
    for number, part in enumerate(parts, 1):
        label = f"{number} of {len(parts)}" if len(parts) > 1 else ""
        # JSON begins with a brace. With its zone, no spreadsheet takes the time for a date.
        objects = part if number == 1 else map(_marked, part)
        yield [_as_text(_name(entry.id)), values["at"], *names, *objects, _marked(label)]


def _as_text(cell: str) -> str:
    is_plain = _IS_PLAIN.fullmatch(cell) and cell.strip().lower() not in _TRUTH_VALUES
    return cell if is_plain else _marked(cell)


def _marked(cell: str) -> str:
    return cell and f"'{cell}"


def _name(text: str) -> str:
    return _STARTS_A_CELL.sub(lambda found: f"<U+{ord(found[0]):04X}>", visible(text))


def _json(value: object) -> str:
    """What cannot be seen is spelled out in JSON's own way, so the cell still has its value."""
    if value is None:
        return ""
    text = json.dumps(value, ensure_ascii=False).replace("<U+", r"\u003cU+")
    text = _SPELLED_OUT.sub(lambda found: json.dumps(chr(int(found[1], 16)))[1:-1], visible(text))
    return _STARTS_A_CELL.sub(lambda found: f"\\u{ord(found[0]):04x}", text)


def _pieces(text: str) -> list[str]:
    is_all_single_units = len(text.encode("utf-16-le")) == 2 * len(text)
    size = _CELL_UNITS if is_all_single_units else _CELL_UNITS // 2
    return [text[start : start + size] for start in range(0, len(text), size)]
