"""What every channel is given to show."""

import random
import time

import pytest
from hypothesis import given
from hypothesis import strategies as st

from sayso.domain.argument_parts import parts_of
from sayso.domain.card_parts import Table, literal
from sayso.domain.cards import Card
from sayso.domain.line_diff import line_diff
from sayso.domain.outside import Report
from sayso.domain.previews import DiffBlock, TableBlock, TextBlock
from tests.support.records import allowed, at, permission, request

texts = st.lists(st.sampled_from(["a", "b", "c", ""]), max_size=30).map("\n".join)


def shown(parts):
    return {part.label: part.lines for part in parts}


def sides(lines):
    return tuple("\n".join(text for mark, text in lines if mark != other) for other in "+-")


def test_a_card_reads_in_order_and_nothing_in_it_passes_for_another_part():
    preview = [
        TextBlock(text="Balance: 70"),
        TableBlock(label="Orders", columns=["Id", "Sum"], rows=[["A-100", "1,250.00"]]),
        DiffBlock(label="Plan", old="a\nb", new="a\nb "),
    ]
    asked = request(
        permission(action="Refund \u202e01", preview=preview),
        reason="It broke.\n\nArguments",
        asked_again_because="Its preview has changed.",
        preview_change=DiffBlock(label="What has changed", old="Balance: 90", new="Balance: 70"),
        quorum=2,
    )
    stuck = asked.with_vote("bob", at(1)).replace(unanswerable_because="Nobody is in finance.")
    assert Card.of(stuck).as_text().split("\n\n") == [
        "Refund <U+202E>01\nMedium risk · refund · for alice · agent shop · project default\n"
        "Asked again. Its preview has changed.\nNobody is in finance.",
        "What has changed\n│ - Balance: 90\n│ + Balance: 70",
        "The agent says\n│ It broke.\n│ \n│ Arguments",
        "Preview\n│ Balance: 70",
        "Orders\n│ Id    │ Sum\n│ ──────┼─────────\n│ A-100 │ 1,250.00",
        "Plan\n│   a\n│ - b\n│ + b<U+0020>",
        'Arguments\n│ order: "A"\n│ amount: 10',
        "1 of 2 approvals: bob.\nWaiting for anyone in finance.",
    ]


def test_code_and_old_and_new_text_stand_apart_at_any_depth():
    arguments = {
        "code": "SAVE10",
        "a: 1\nb": ["\x1b", 1],
        "query": "DELETE FROM t",
        "steps": [{"cmd": "rm -r x"}, {"old_text": "a\nb", "new_text": "a\nc", "all": True}],
    }
    parts = parts_of("Arguments", arguments)
    assert shown(parts) == {
        "Arguments": ['code: "SAVE10"', '"a: 1\\nb": ["<U+001B>", 1]', "steps[1].all: true"],
        "query": ["DELETE FROM t"],
        "steps[0].cmd": ["rm -r x"],
        "steps[1].old_text → steps[1].new_text": ["  a", "- b", "+ c"],
    }
    assert [part.language for part in parts] == [None, "sql", "bash", None]


@pytest.mark.parametrize(
    ("names", "labels"),
    [
        ("before after", ["Arguments"]),
        ("created_before created_after", ["Arguments"]),
        ("oldText newText", ["oldText → newText"]),
        ("textOld textNew", ["textOld → textNew"]),
        ("original updated", ["original → updated"]),
        ("old original new", ["Arguments", "old → new"]),
        ("old_new new_old new_new", ["Arguments", "old_new → new_new"]),
    ],
)
def test_only_old_and_new_text_is_a_diff_and_not_the_ends_of_a_period(names, labels):
    assert list(shown(parts_of("Arguments", {name: name for name in names.split()}))) == labels


def test_a_key_that_is_written_like_anothers_spelling_hides_no_value():
    value = {"\r": 1, "<U+000D>": 2, "\\r": 3}
    assert literal(value) == '{"<U+000D>": 1, "<U+000D>": 2, "\\\\r": 3}'


def test_an_edit_deep_in_a_list_is_a_diff_and_the_outcome_follows_the_verdict():
    before = {"items": [{"count": 10}] * 30, "note": "\n".join("abcdefghi"), "rush": 1}
    after = {"items": [*before["items"][:29], {"count": 100}], "note": "\n".join("abcdXfghi")}
    edited = request(permission(arguments=before)).with_vote("bob", at(1), after)
    done = allowed(edited, "bob", arguments=after)
    card = Card.of(done.replace(outcome=Report(success=False, summary="Out of stock")))

    assert shown(card.parts[:2]) == {
        "Edited by bob": ["- items[29].count: 10", "+ items[29].count: 100", "- rush: 1"],
        "Edited by bob: note": ["… ", "  c", "  d", "- e", "+ X", "  f", "  g", "… "],
    }
    assert shown(card.parts)["Arguments"][-1] == 'items[29]: {"count": 100}'
    assert card.standing == ["Approved by bob, as edited by bob", "It failed: Out of stock"]


def test_a_table_keeps_its_columns_with_wide_right_to_left_and_broken_cells():
    rows = [["東京", "1"], ["דג", "2"], ["e\u0301", "3\n4"]]
    assert Table(None, [], rows).lines == [
        "東京 │ 1",
        "\u2068דג\u2069   │ 2",
        "e\u0301    │ 3<U+000A>4",
    ]


@given(texts, texts)
def test_a_diff_holds_all_of_both_texts(old, new):
    assert sides(line_diff(old, new)) == (old, new)


@pytest.mark.parametrize("kinds", [2, 150, 10**9])
def test_a_huge_diff_is_quick_and_still_whole(kinds):
    pick = random.Random(kinds).randrange
    old = [str(pick(kinds)) for _ in range(40_000)]
    new = [line if number % 2 else str(pick(kinds)) for number, line in enumerate(old)]
    both, began = ("\n".join(old), "\n".join(new)), time.process_time()
    lines = line_diff(*both)
    assert time.process_time() - began < 3
    assert sides(lines) == both
