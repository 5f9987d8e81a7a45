"""The steps of a job's life that its run, its worker and the API take, within a transaction."""

from ...domain.records import JsonObject, utcnow
from ...domain.runs import Order, Progress
from ...domain.users import Actor
from ..drivers.job import as_job
from ..ports.storage.transaction import Transaction
from ..state.turns import finish_turn


def no_worker(queue: str | None) -> str:
    return f"a worker on the queue {queue}"


def finish_job(
    tx: Transaction, status: Progress, error: str | None = None, outputs: JsonObject | None = None
) -> None:
    driver = as_job(tx.driver)
    job = driver.job
    job.status, job.error, job.outputs, job.finished_at = status, error, outputs, utcnow()
    job.waiting_for = job.step = None
    if status == "completed":
        job.checkpoint = None
    driver.report("job.finished", job.view().model_dump(mode="json"))
    tx.wake_at(None)


def steer(tx: Transaction, order: Order, attempt: int, by: Actor | None) -> None:
    """Passes the run's order on to one of its jobs."""
    job = as_job(tx.driver).job
    if (job.status, job.attempt) != ("running", attempt) or job.requested == job.order_under(order):
        return
    job.requested = job.order_under(order)
    tx.wake_at(utcnow())
    is_cut_off = job.requested == "abort" or (
        job.requested == "cancel" and not job.step_is_protected
    )
    if is_cut_off and tx.conversation.turn_id:
        finish_turn(tx, "cancelled", by=by)
    # One that has begun no step has nothing to clean up, and may have no worker.
    if job.requested == "abort" or (job.requested == "cancel" and not (job.step or job.checkpoint)):
        finish_job(tx, "cancelled")
