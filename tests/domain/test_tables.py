"""With the standard library alone. `make interop` tries pandas, polars and NumPy."""

import json
import sqlite3
from array import array
from collections import deque
from contextlib import closing
from email import message_from_string
from types import MappingProxyType

from sayso.domain.tables import tabulated


def test_rows_mappings_and_arrays_become_data():
    with closing(sqlite3.connect(":memory:")) as database:
        database.row_factory = sqlite3.Row
        rows = database.execute("SELECT 1 AS id, x'ff' AS raw").fetchall()
    value = [rows, MappingProxyType({"a": array("i", [1])}), deque([2]), {"k": 3}.values()]

    assert tabulated(value, 1000).data == [[{"id": 1, "raw": "\\xff"}], {"a": [1]}, [2], [3]]


def test_what_only_looks_like_a_row_is_still_its_text():
    class Row:
        def __str__(self):
            return "a row"

    mail = "To: ada\n\nHello"
    assert tabulated([message_from_string(mail), Row(), 1], 1000).data == [mail, "a row", 1]


def test_only_the_rows_that_fit_are_read():
    found = tabulated({"a": range(10**12), "b": range(10**12)}, 1000)

    assert (found.is_whole, len(json.dumps(found.data)) <= 1000) == (False, True)
    assert (
        found.data["a"][-1] == f"[Only the first {len(found.data['a']) - 1} of {10**12} rows fit.]"
    )
