"""Which part of the transcript the model is shown."""

import re

from sayso.domain.transcript import Window, text_block
from tests.support.records import message

THINKING = {"type": "thinking", "thinking": "Hm.", "signature": "signed"}


def turns(count):
    """Turn 1 has the words ask1, order1, paid1 and reply1, and so on."""
    transcript = []
    for n in range(1, count + 1):
        use = {"type": "tool_use", "id": str(n), "name": "refund", "input": {"id": f"order{n}"}}
        result = {"type": "tool_result", "tool_use_id": str(n), "is_error": False}
        transcript += [
            message(4 * n - 3, n, "user", text_block(f"ask{n}")),
            message(4 * n - 2, n, "assistant", THINKING, use),
            message(4 * n - 1, n, "tool", result | {"content": f"paid{n}"}),
            message(4 * n, n, "assistant", text_block(f"reply{n}")),
        ]
    return transcript


def words(shown, kinds="ask|order|paid|reply"):
    return " ".join(re.findall(rf"(?:{kinds})\d+", str(shown)))


def test_a_queued_message_is_shown_in_its_own_turn_and_not_where_it_was_stored():
    first = turns(1)
    stored = [first[0], message(2, 2, "user", text_block("ask2"))]
    stored += [later.replace(number=later.number + 1) for later in first[1:]]

    assert words(Window().show(stored, 1)) == "ask1 order1 paid1 reply1"
    assert words(Window().show(stored, 2)) == "ask1 order1 paid1 reply1 ask2"


def test_a_full_context_loses_the_older_half_and_keeps_their_last_20_calls():
    transcript = turns(50)

    shown = Window().narrower(transcript, 50).show(transcript, 50)

    assert words(shown, "ask").split() == [f"ask{n}" for n in range(26, 51)]
    assert words(shown, "paid").split() == [f"paid{n}" for n in range(6, 51)]


def test_a_turn_is_too_long_only_once_all_before_it_has_been_left_out():
    transcript, window = turns(2), Window()

    for _ in range(2):
        window = window.narrower(transcript, 2)

    assert words(window.show(transcript, 2)) == "ask2 order2 paid2 reply2"
    assert window.narrower(transcript, 2) is None


def test_a_refusal_leaves_out_every_turn_since_the_last_completed_one_but_for_its_calls():
    window = Window(last_completed_turn=1).without_unfinished(3, 12)

    assert words(window.show(turns(4), 4), "ask|paid") == "ask1 paid1 paid2 paid3 ask4 paid4"


def test_calls_that_are_refused_too_are_shown_only_by_name_and_success():
    transcript = turns(2)
    window = Window().without_unfinished(1, 4).without_suspect_traces(transcript)

    shown = window.show(transcript, 2)

    assert words(shown) == "ask2 order2 paid2 reply2"
    assert "refund (succeeded)" in str(shown)


def test_thinking_is_no_longer_sent_once_what_came_before_it_has_changed():
    def thoughts(window):
        return sum(THINKING in shown["content"] for shown in window.show(turns(3), 3))

    assert thoughts(Window()) == 3
    assert thoughts(Window().with_prompt("new", 8)) == 1
    assert thoughts(Window(last_completed_turn=1).without_unfinished(2, 8)) == 1
    assert thoughts(Window().narrower(turns(3), 3)) == 0


def test_an_agent_step_starts_afresh():
    shown = Window.opening_at(2, 4).show(turns(2), 2)

    assert shown[0]["content"] == [text_block("ask2")]
    assert words(shown) == "ask2 order2 paid2 reply2"
