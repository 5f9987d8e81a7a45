"""How long a turn waits for the model or a worker, and who hears of it. Times are in seconds."""

import pytest

from sayso.application.limits import Limits
from sayso.application.loop.delays import end_delay, go_on_waiting, hand_back, wait_for_the_model
from tests.support.records import at, job, transaction, types


@pytest.fixture
def tx():
    return transaction()


def seconds(moment):
    return moment and (moment - at(0)).total_seconds()


def model_down(tx, now, code="model_unavailable", *, retry_after=0, has_drafted=False, **limits):
    how = {"retry_after": retry_after, "has_drafted": has_drafted}
    return seconds(wait_for_the_model(tx, code, "It is down.", Limits(**limits), at(now), **how))


def declined(tx, now, **limits):
    return seconds(hand_back(tx, "It lacks the tool.", Limits(**limits), at(now)))


def tries(tx, fail):
    """The time of each, if all of them fail."""
    times = [0]
    while next_try := fail(tx, times[-1]):
        assert next_try > times[-1]
        times.append(next_try)
    return times


@pytest.mark.parametrize(("fail", "last"), [(model_down, 3600), (declined, 300)])
def test_a_turn_tries_for_an_hour_for_the_model_and_five_minutes_for_a_worker(tx, fail, last):
    assert tries(tx, fail)[-1] == last
    assert types(tx.events) == ["turn.updated"]


def test_a_limit_of_nothing_fails_without_waiting():
    assert model_down(transaction(), 0, model_wait_seconds=0) is None
    assert declined(transaction(), 0, worker_wait_seconds=0) is None


@pytest.mark.parametrize(("waited", "longest"), [(10, 5), (100, 50), (1000, 120)])
def test_a_pause_is_up_to_half_the_time_waited_and_at_most_two_minutes(tx, waited, longest):
    model_down(tx, 0)

    pauses = [model_down(tx, waited) - waited for _ in range(50)]

    assert longest * 0.75 < max(pauses) <= longest


def test_retry_after_is_added_unless_it_lies_beyond_the_last_try():
    assert 600 < model_down(transaction(), 0, retry_after=600) <= 600.5
    assert model_down(transaction(), 0, retry_after=3601) is None


@pytest.mark.parametrize(("first", "then"), [(model_down, declined), (declined, model_down)])
def test_when_the_cause_changes_the_longer_time_applies_from_the_start(tx, first, then):
    then(tx, first(tx, 0))

    assert (tx.turn.delay.since, tx.turn.delay.gives_up_at) == (at(0), at(3600))


def test_a_delay_is_told_when_it_begins_changes_breaks_off_a_text_and_ends(tx):
    model_down(tx, 0)
    model_down(tx, 1)
    model_down(tx, 2, "model_account")
    model_down(tx, 3, "model_account", has_drafted=True)
    end_delay(tx)

    told = [event.data.get("delay", {}).get("code") for event in tx.events]
    assert told == ["model_unavailable", "model_account", "model_account", None]


@pytest.mark.parametrize(("waited", "events"), [(1.9, 0), (2, 2)])
def test_nobody_hears_of_a_wait_for_a_worker_in_its_first_two_seconds(tx, waited, events):
    declined(tx, 0)
    declined(tx, waited)
    end_delay(tx)

    assert len(tx.events) == events


def test_time_in_a_queue_does_not_count_towards_the_wait_for_a_worker(tx):
    offered = declined(tx, 0)

    assert declined(tx, offered + 1000)
    assert tx.turn.delay.gives_up_at == at(1300)


def test_a_signal_does_not_bring_the_next_try_at_the_model_forward(tx):
    next_try = model_down(tx, 0, retry_after=30)

    assert seconds(go_on_waiting(at(29), tx)) == next_try
    assert go_on_waiting(at(31), tx) is None


def test_a_job_shows_the_cause_for_as_long_as_it_waits():
    tx = transaction(job=job())

    model_down(tx, 0)
    end_delay(tx)

    shown = [(event.type, event.data["waiting_for"]) for event in tx.run_events]
    assert shown == [("job.updated", "the model (It is down)"), ("job.updated", None)]
