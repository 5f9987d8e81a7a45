"""What a run's order does to one of its jobs."""

import pytest

from sayso.application.drivers.job import JobOver
from sayso.application.runs.job_changes import finish_job, steer
from tests.support.records import call, job, request, transaction, types


def steered(*orders, attempt=1, **fields):
    tx = transaction(job=job(**fields), calls=[call(is_direct=True)], requests=[request()])
    for order in orders:
        steer(tx, order, attempt, None)
    return tx


@pytest.mark.parametrize(
    ("order", "fields", "its_request", "status"),
    [
        pytest.param("pause", {}, "pending", "running", id="a pause lets the step finish"),
        pytest.param("cancel", {}, "cancelled", "running", id="a cancel leaves room for clean-up"),
        pytest.param("cancel", {"step_is_protected": True}, "pending", "running", id="clean-up"),
        pytest.param("cancel", {"is_protected": True}, "pending", "running", id="clean-up job"),
        pytest.param("abort", {"step_is_protected": True}, "cancelled", "cancelled", id="forced"),
        pytest.param("abort", {"is_protected": True}, "cancelled", "cancelled", id="forced job"),
    ],
)
def test_a_cancel_stops_all_but_clean_up_unless_it_is_forced(order, fields, its_request, status):
    tx = steered(order, **fields)

    assert (tx.request("req").status, tx.driver.job.status) == (its_request, status)


def test_a_cancelled_job_needs_a_worker_only_if_it_has_begun():
    fresh = transaction(turns=0, job=job(step=None))
    begun = transaction(turns=0, job=job(step=None, checkpoint="test"))

    for tx in (fresh, begun):
        steer(tx, "cancel", 1, None)

    assert (fresh.driver.ended, fresh.conversation.wake_at) == (JobOver("run", 1), None)
    assert begun.driver.ended is None
    assert begun.conversation.wake_at


def test_a_pause_can_be_taken_back_and_a_cancel_cannot():
    assert steered("pause", "go").driver.job.requested == "go"
    assert steered("cancel", "go").driver.job.requested == "cancel"


def test_an_order_for_another_attempt_or_a_finished_job_does_nothing():
    assert steered("abort", attempt=2).is_empty
    assert steered("abort", status="completed").is_empty


@pytest.mark.parametrize(("status", "checkpoint"), [("completed", None), ("failed", "test")])
def test_only_a_job_that_did_not_complete_keeps_a_checkpoint_to_retry_from(status, checkpoint):
    tx = transaction(turns=0, job=job(checkpoint="test"))

    finish_job(tx, status)

    assert (types(tx.run_events), tx.driver.job.checkpoint) == (["job.finished"], checkpoint)
