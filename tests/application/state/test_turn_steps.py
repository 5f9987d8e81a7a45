"""How a turn ends, gives way to the next and is retried."""

from sayso.application.limits import Limits
from sayso.application.state import turns
from sayso.domain.conversations import Turn, Usage
from sayso.domain.ledger import Result
from sayso.domain.requests import Request
from sayso.domain.transcript import Message
from sayso.domain.window import Window
from tests.support.records import account, added, allowed, at, call, request, transaction, types

ALICE = account("alice").through("web")
PAID = Result(outcome="succeeded", text="Paid.")


def test_a_turn_makes_200_requests_and_those_that_would_pass_that_are_not_counted():
    tx = transaction()

    taken = [turns.admit_requests(tx, more, Limits()) for more in (199, 2, 1, 1)]

    assert (taken, tx.turn.pauses) == ([True, False, True, False], 200)


def test_a_call_that_ends_closes_its_own_requests_and_no_others():
    own = [allowed(request(id="answered"), "bob"), request(id="pending")]
    tx = transaction(calls=[call(), call("other")], requests=[*own, request(call_id="other")])

    turns.finish_call(tx, call(), PAID)

    assert [r.status for r in tx.requests] == ["completed", "cancelled", "pending"]


def test_a_cancel_ends_the_requests_and_gives_every_call_a_truthful_result():
    calls = [call(), call("started").started({}), call("done").finished(PAID)]
    tx = transaction(calls=calls, requests=[request()])

    turns.finish_turn(tx, "cancelled", by=ALICE)

    assert [(r.status, r.cancelled_by) for r in added(tx, Request)] == [("cancelled", "alice")]
    [results] = added(tx, Message)
    waiting, started, done = (block["content"] for block in results.content)
    assert "did not run" in waiting
    assert "may or may not have taken effect" in started
    assert done == "Paid."


def test_queued_messages_get_their_turns_in_order_and_then_nothing_is_due():
    tx = transaction(turns=3, wake_at=at(0))
    seen = []

    for _ in range(3):
        turns.finish_turn(tx, "completed")
        seen.append((tx.conversation.turn_id, tx.conversation.wake_at is not None))

    assert seen == [("turn2", True), ("turn3", True), (None, False)]


def test_an_interrupt_cancels_the_queued_turns_too():
    tx = transaction(turns=3)

    turns.cancel_all_turns(tx, ALICE)

    assert [turn.status for turn in added(tx, Turn)] == ["cancelled"] * 3
    assert types(tx.events) == ["turn.finished"] * 3


def test_a_retried_turn_is_the_same_turn_with_fresh_limits_and_its_usage_so_far():
    before = transaction()
    before.turn.model_calls, before.turn.pauses, before.turn.usage = 50, 7, Usage(input_tokens=9)
    turns.fail_turn(before, "model_refused", "No.")
    tx = transaction(turns=0, window=Window(set_aside=[1], traced=[1]))

    turns.reopen_turn(tx, *added(before, Turn))

    turn = tx.turn
    assert (turn.id, turn.status, turn.error, turn.retried.times) == ("turn1", "running", None, 1)
    assert (turn.model_calls, turn.pauses, turn.usage.input_tokens) == (0, 0, 9)
    assert (tx.conversation.window.set_aside, types(tx.events)) == ([], ["turn.updated"])
