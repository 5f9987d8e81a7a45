# ruff: noqa: RUF001
import sys
import unicodedata

import pytest

from sayso.domain.visible_text import as_data, in_written_order, isolated, settled_length, visible
from tests.support.visible_text import CASES


@pytest.mark.parametrize(("text", "shown"), CASES, ids=range(len(CASES)))
def test_what_hides_is_spelled_out_and_what_honest_text_needs_stays(text, shown):
    assert visible(text) == shown
    assert visible(shown) == shown


def test_text_that_arrives_a_character_at_a_time_is_shown_the_same():
    for text, shown in CASES:
        printed = held = ""
        for character in text:
            held += character
            length = settled_length(held)
            printed, held = printed + visible(held[:length]), held[length:]
        assert printed + visible(held) == shown


def test_every_control_format_character_and_separator_that_python_knows_is_spelled_out():
    unseen = {"Cc", "Cf", "Cs", "Zl", "Zp", "Zs"}
    marks = [c for c in map(chr, range(sys.maxunicode + 1)) if unicodedata.category(c) in unseen]
    assert [mark for mark in marks if visible(mark) == mark] == ["\t", "\n", " "]


def test_right_to_left_text_cannot_move_its_neighbours():
    assert isolated("plain\nשלום Acme\u2069") == "plain\n\u2068שלום Acme<U+2069>\u2069"
    assert (
        in_written_order("pay(דן לוי, 10, רות)") == "pay(\u2068דן לוי\u2069, 10, \u2068רות\u2069)"
    )
    assert (
        as_data('to: ["דג Acme", 10, "x דג"]')
        == 'to: [\u2068"דג Acme"\u2069, 10, "x \u2068דג\u2069"]'
    )
    assert as_data("דג Acme") == "\u2068דג Acme\u2069"
