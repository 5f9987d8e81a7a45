"""Which part of the transcript the model is shown."""

import re

from sayso.application.window.passages import passages_of
from sayso.domain.summaries import Cut
from sayso.domain.transcript import text_block
from sayso.domain.window import Window
from tests.support.records import message, summary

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


def summarised(transcript, cut):
    passages = passages_of(transcript, Window(), None, transcript[-1].turn_number)
    calls = [call for p in passages if cut.covers(p.messages[-1]) for call in p.calls()]
    made = summary(cut=cut, text="gist1", calls=calls)
    return Window().with_summary(made, transcript), made


def words(shown, kinds="gist|ask|order|paid|reply"):
    return " ".join(re.findall(rf"(?:{kinds})\d+", str(shown)))


def test_a_queued_message_is_shown_in_its_own_turn_and_not_where_it_was_stored():
    first = turns(1)
    stored = [first[0], message(2, 2, "user", text_block("ask2"))]
    stored += [later.replace(number=later.number + 1) for later in first[1:]]

    assert words(Window().show(stored, 1)) == "ask1 order1 paid1 reply1"
    assert words(Window().show(stored, 2)) == "ask1 order1 paid1 reply1 ask2"


def test_turns_that_an_older_release_left_out_stay_out():
    shown = Window(first_turn=2).show(turns(2), 2)

    assert words(shown) == "ask2 order2 paid2 reply2"
    assert "were left out" in shown[0]["content"][0]["text"]


def test_a_summary_takes_the_place_of_older_turns_but_for_their_calls():
    window, summary = summarised(turns(3), Cut(turn=3))

    shown = window.show(turns(3), 3, summary)

    assert words(shown) == "gist1 order1 order2 paid1 paid2 ask3 order3 paid3 reply3"
    assert window.messages_before == 8


def test_a_summary_within_a_turn_follows_the_message_that_asked_for_its_calls():
    window, summary = summarised(turns(2), Cut(turn=2, message=7))

    shown = window.show(turns(2), 2, summary)

    assert words(shown) == "order1 paid1 ask2 gist1 order2 paid2 reply2"
    assert [message["role"] for message in shown] == ["user", "assistant"] * 4


def test_a_summarised_call_that_the_model_refuses_is_then_only_counted():
    window, summary = summarised(turns(3), Cut(turn=3))
    window = window.replace(last_completed_turn=1).without_unfinished(2, 8)

    shown = window.without_suspect_traces(turns(3)[8:], summary).show(turns(3), 3, summary)

    assert words(shown, "paid") == "paid1 paid3"
    assert "no room to show: refund succeeded." in str(shown)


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
    assert thoughts(summarised(turns(3), Cut(turn=1))[0]) == 0


def test_an_agent_step_starts_afresh():
    shown = Window.opening_at(2, 4).show(turns(2), 2)

    assert shown[0]["content"] == [text_block("ask2")]
    assert words(shown) == "ask2 order2 paid2 reply2"
