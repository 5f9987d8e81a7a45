"""What a preview may return."""

import json
import sqlite3
from dataclasses import dataclass
from datetime import date
from decimal import Decimal

import pytest
from pydantic import BaseModel, Field, RootModel

from sayso import Code, Diff, Table
from sayso.domain.preview_values import UnfitPreview, blocks_of


@dataclass
class Line:
    item: str
    price: Decimal


def dumped(value):
    return [block.model_dump(exclude_none=True) for block in blocks_of(value)]


def cells(table):
    [block] = blocks_of(table)
    return block.columns, block.rows


def test_each_kind_becomes_a_block():
    assert dumped(
        ["Due", 1.5, Code("ls", "bash"), Diff(None, {"on": date(2030, 1, 2)}, "Row")]
    ) == [
        {"type": "text", "text": "Due"},
        {"type": "text", "text": "1.5"},
        {"type": "text", "text": "ls", "language": "bash"},
        {"type": "diff", "old": "", "new": '{\n  "on": "2030-01-02"\n}', "label": "Row"},
    ]
    assert dumped("a\ud800") == [{"type": "text", "text": "a\ufffd"}]


def test_a_table_takes_rows_as_people_have_them():
    exact = "1.123456789012345678"
    assert cells(Table([{"a": 1}, {"b": None, "a": True}])) == (
        ["a", "b"],
        [["1", ""], ["true", "null"]],
    )
    assert cells(Table([(1, 2), (3,)], columns=["a"])) == (["a", ""], [["1", "2"], ["3", ""]])
    assert cells(Table([Line("Lamp", Decimal(exact))])) == (["item", "price"], [["Lamp", exact]])
    assert cells({"Paid": 2**70}) == ([], [["Paid", str(2**70)]])
    assert cells(Table([])) == ([], [])


def test_a_cursor_is_read_before_it_is_closed():
    database = sqlite3.connect(":memory:")
    database.row_factory = sqlite3.Row
    table = Table(database.execute("SELECT 1 AS id"))
    database.close()
    assert cells(table) == (["id"], [["1"]])
    assert dumped(Diff(table.rows[0], None))[0]["old"] == '{\n  "id": 1\n}'


def test_a_diff_of_what_prints_only_its_ends_has_every_row():
    class Frame:
        columns = ("n",)

        def __len__(self):
            return 100

        def iter_rows(self, named):
            return ({"n": n} for n in range(100))

        def __str__(self):
            return "0 ... 99"

    assert '"n": 50' in dumped(Diff(Frame(), None))[0]["old"]


@pytest.mark.parametrize(
    ("value", "fault"),
    [
        (None, "returned NoneType"),
        ([["nested"]], "returned list"),
        (["part"] * 21, "more than 20 parts"),
        (["x" * 60_000] * 2, "longer than 100,000"),
        (Table(iter(int, 1)), "more than 1,000 rows"),
        (Table([["x" * 600_000]] * 3), "longer than 100,000"),
        (Table([list(range(51))]), "more than 50 columns"),
        (Diff({"row": object()}, None), "no text for object"),
        (Table("rows"), "takes rows, not str"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_what_cannot_be_shown_whole_is_refused(value, fault):
    with pytest.raises(UnfitPreview, match=fault):
        blocks_of(value)


def test_a_set_is_sorted_at_any_depth_so_that_every_worker_sees_the_same_facts():
    class Team(BaseModel, frozen=True):
        people: frozenset[str] = Field(alias="members")
        turns: tuple[str, ...]

    @dataclass
    class Office:
        teams: RootModel[set[Team]]

    letters = list("abcdefghijkl")
    office = Office(RootModel[set[Team]]({Team(members=letters, turns=["b", "a"])}))
    [diff] = blocks_of(Diff({"a", 10, 9}, {"office": office}))

    assert json.loads(diff.old) == [9, 10, "a"]
    assert json.loads(diff.new) == {
        "office": {"teams": [{"members": letters, "turns": ["b", "a"]}]}
    }
    assert cells(Table({(letter, 1) for letter in letters}))[1] == [[x, "1"] for x in letters]
