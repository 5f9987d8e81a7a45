"""A tool's result as JSON data, with the rows of its tables and arrays.

The `str` of one shows a few rows of many. They are known by their methods, so that none of pandas,
polars, NumPy and Arrow has to be installed.
"""

import json
import math
from collections import Counter, deque
from collections.abc import Callable, Iterable, Iterator, Mapping, MappingView
from dataclasses import dataclass
from typing import Any

from .text import as_json, map_scalars

# For the notes about rows that were left out, and the brackets around a table.
_SPARE_CHARS = 200
_LISTS = (deque, range, MappingView)


@dataclass(frozen=True)
class Tabulated:
    data: Any
    is_whole: bool


def tabulated(value: Any, max_chars: int, as_text: Callable[[Any], str] = str) -> Tabulated:
    """Only as many rows are read as fit. A last item then says how many there are.

    Args:
        as_text: For what has no JSON form, and no rows.
    """
    reader = _Reader(max_chars - _SPARE_CHARS, as_text)
    return Tabulated(reader.data_of(value), reader.is_whole)


class _Reader:
    def __init__(self, room: int, as_text: Callable[[Any], str]) -> None:
        self._as_text = as_text
        self._room = room
        self.is_whole = True

    def data_of(self, value: Any) -> Any:
        return as_json(map_scalars(value, _plain), self._converted)

    def _converted(self, value: Any) -> Any:
        try:
            return self._read(value)
        except Exception:
            # It only looked like a table, and must not spoil the rest of the result.
            return self._as_text(value)

    def _read(self, value: Any) -> Any:
        if _has(value, "dtype", "ndim", "item") and value.ndim == 0:
            return _scalar(value)
        if _has(value, "_asdict"):
            return _record(value._asdict().items())
        # Not all that has keys: those of an email or an XML element leave out its content.
        if isinstance(value, Mapping) or type(value).__name__ in ("Row", "Record"):
            return _record((key, value[key]) for key in list(value.keys()))
        rows = _rows_of(value, most=max(self._room, 1))
        return self._as_text(value) if rows is None else self._as_many_as_fit(rows, len(value))

    def _as_many_as_fit(self, rows: Iterable[Any], count: int) -> list[Any]:
        taken: list[Any] = []
        for row in rows:
            room = self._room
            data = self.data_of(_cell(row))
            self._room = room - len(json.dumps(data, ensure_ascii=False)) - len(", ")
            if self._room < 0 and taken:
                break
            taken.append(data)
        if len(taken) < count:
            self.is_whole = False
            return [*taken, f"[Only the first {len(taken)} of {count} rows fit.]"]
        return taken


def _rows_of(value: Any, most: int) -> Iterator[Any] | None:
    if _has(value, "itertuples", "index"):
        return _pandas_records(value.head(most))
    if _has(value, "to_frame", "index"):
        head = value.head(most)
        name = "value" if head.name is None else head.name
        return _pandas_records(head.to_frame(name)) if _has_labels(head) else iter(head)
    if _has(value, "iter_rows", "columns"):
        return (_record(row.items()) for row in value.iter_rows(named=True))
    if _has(value, "to_pylist", "slice"):
        rows = (value.slice(at, 1).to_pylist()[0] for at in range(len(value)))
        return (_record(row.items()) if isinstance(row, dict) else row for row in rows)
    if _has(value, "__array__", "__array_finalize__"):
        # The rows of a `matrix` are matrices again, without end.
        array: Iterable[Any] = value.A if _has(value, "A") else value
        return iter(array)
    is_a_list = _has(value, "__len__") and (_has(value, "tolist") or _has(value, "to_list"))
    return iter(value) if is_a_list or isinstance(value, _LISTS) else None


def _pandas_records(frame: Any) -> Iterator[dict[str, Any]]:
    levels = [name or "index" for name in frame.index.names] if _has_labels(frame) else []
    names = [*levels, *frame.columns]
    for label, *cells in frame.itertuples(name=None):
        labels = label if len(levels) > 1 else [label] * len(levels)
        yield _record(zip(names, [*labels, *cells], strict=True))


def _has_labels(table: Any) -> bool:
    """After a `groupby` the index is data. Otherwise it only counts the rows."""
    return table.index.names != [None] or table.index.dtype.kind not in "iu"


def _record(cells: Iterable[tuple[Any, Any]]) -> dict[str, Any]:
    record, seen = {}, Counter[str]()
    for key, cell in cells:
        name = ".".join(filter(None, map(str, key))) if isinstance(key, tuple) else str(key)
        seen[name] += 1
        # A join can give two columns one name.
        record[name if seen[name] == 1 else f"{name} ({seen[name]})"] = _cell(cell)
    return record


def _cell(value: Any) -> Any:
    return None if isinstance(value, float) and math.isnan(value) else _plain(value)


def _plain(value: Any) -> Any:
    """For what pydantic would stumble over, and not pass to a fallback."""
    if type(value).__name__ in ("NAType", "NaTType", "MaskedConstant"):
        return None
    return value.decode(errors="backslashreplace") if isinstance(value, bytes) else value


def _scalar(value: Any) -> Any:
    if names := getattr(value.dtype, "names", None):
        return _record((name, value[name]) for name in names)
    # `item` would give a time as nanoseconds, and a 32-bit 0.1 with seventeen digits.
    kind = getattr(value.dtype, "kind", None)
    if kind in ("M", "m"):
        return None if str(value) == "NaT" else str(value)
    return _cell(float(str(value)) if kind == "f" else value.item())


def _has(value: Any, *names: str) -> bool:
    """On the class, since a pandas column or a proxy can pass for any attribute."""
    return all(hasattr(type(value), name) for name in names)
