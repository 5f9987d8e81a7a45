from hypothesis import given
from hypothesis import strategies as st

from sayso.domain.events import Delta, DraftReader, Event
from sayso.domain.records import utcnow
from tests.support.client import Stream

WORDS = ["a ", "b ", "c ", "d "]


def delta(index, draft="m1"):
    return Delta(message_id=draft, index=index, text=WORDS[index], after=1)


def stored(message_id):
    data = {"id": message_id, "role": "assistant"}
    return Event(id=2, type="message.created", data=data, created_at=utcnow())


def on_screen(events):
    stream = Stream()
    stream.events = [event.model_dump() for event in events]
    return stream.text


@given(st.lists(st.tuples(st.integers(0, 3), st.sampled_from(["m1", "m2"]))))
def test_lost_repeated_and_interleaved_deltas_never_garble_the_text(arrivals):
    reader = DraftReader(resumed=False)
    events = [event for arrival in arrivals for event in reader.on_delta(delta(*arrival))]

    assert "".join(WORDS).startswith(on_screen(events))


def test_a_delta_that_comes_after_its_message_is_dropped():
    reader = DraftReader(resumed=False)
    reader.on_stored(stored("m1"))

    assert reader.on_delta(delta(0)) == []


def test_a_draft_is_discarded_when_another_try_is_stored():
    reader = DraftReader(resumed=False)
    reader.on_delta(delta(0))

    assert [e.type for e in reader.on_stored(stored("m2"))] == ["text.reset", "message.created"]


def test_thinking_reaches_only_the_reader_who_asks_for_it():
    thought = Delta(message_id="m0", index=0, text="", thinking="Hm.", after=1)

    def heard(reader):
        events = [*reader.on_delta(thought), *reader.on_delta(delta(0))]
        return [event.data.get("thinking", event.type) for event in events]

    assert heard(DraftReader(resumed=False)) == ["text.delta"]
    assert heard(DraftReader(resumed=False, with_thinking=True)) == [
        *("Hm.", "text.reset", "text.delta")
    ]
