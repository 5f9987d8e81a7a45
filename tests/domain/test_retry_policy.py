"""When the outbox tries again, and when it gives up."""

from types import SimpleNamespace

import pytest

from sayso.domain.retry_policy import FOREVER, RetryDecision, RetryPolicy, SendFailed, doubling

SCHEDULED = RetryPolicy([5, 100, 3600])
PACED = RetryPolicy(doubling(1, 300), gives_up=False, interval=1)


def after(policy, kind="transient", *, attempts=0, retry_after=0, is_awaited=False):
    item = SimpleNamespace(attempts=attempts, is_awaited=is_awaited)
    return policy.after(SendFailed("why", kind, retry_after), item)


@pytest.mark.parametrize(("retry_after", "least"), [(0, 100), (10, 100), (300, 300)])
def test_retries_are_spread_out_and_never_early(retry_after, least):
    waits = {after(RetryPolicy([100]), retry_after=retry_after).wait_seconds for _ in range(50)}

    assert len(waits) > 25
    assert least <= min(waits) <= max(waits) <= least * 1.2


def test_it_is_given_up_after_the_last_wait():
    assert after(SCHEDULED, attempts=2).wait_seconds >= 3600
    assert after(SCHEDULED, attempts=3) == RetryDecision("why", None, 0)
    assert after(RetryPolicy([])) == RetryDecision("why", None, 0)


def test_a_wait_of_nothing_is_not_giving_up():
    assert after(RetryPolicy([0])) == RetryDecision("why", 0, 0)


@pytest.mark.parametrize(("is_awaited", "longest"), [(True, 30), (False, 300)])
def test_one_that_is_never_given_up_is_tried_sooner_while_a_call_waits(is_awaited, longest):
    wait = after(PACED, attempts=10_000, is_awaited=is_awaited).wait_seconds

    assert longest <= wait <= longest * 1.2


def test_a_permanent_failure_is_dropped_and_its_destination_goes_on():
    assert after(PACED, "permanent") == RetryDecision("why", None, 1)


def test_a_destination_that_is_gone_gets_nothing_more():
    assert after(SCHEDULED, "gone") == RetryDecision("why", None, FOREVER)


@pytest.mark.parametrize(
    ("kind", "attempts", "retry_after", "pause"),
    [
        ("transient", 0, 600, 0),
        ("blocked", 0, 0, 5),
        ("blocked", 2, 0, 60),
        ("blocked", 3, 0, 60),
        ("blocked", 0, 600, 600),
    ],
)
def test_only_a_blocked_destination_is_paused(kind, attempts, retry_after, pause):
    assert after(SCHEDULED, kind, attempts=attempts, retry_after=retry_after).pause_seconds == pause


def test_a_blocked_destination_keeps_its_order_for_three_tries():
    decisions = [after(PACED, "blocked", attempts=n, retry_after=7) for n in range(4)]

    assert decisions[:3] == [RetryDecision("why", 0, 7)] * 3
    assert 8 <= decisions[3].wait_seconds <= 8 * 1.2
    assert decisions[3].pause_seconds == 7
