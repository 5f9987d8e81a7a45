"""The steps of a job's life that its run, its worker and the API take, within a transaction."""

from datetime import timedelta

from ...domain.conversations import Conversation
from ...domain.records import JsonObject, utcnow
from ...domain.runbooks import RUNBOOK_PREFIX
from ...domain.runs import Job, Order, Progress, Run
from ...domain.users import Actor
from ..drivers.job import as_job
from ..ports.storage.transaction import Transaction
from ..state.turns import finish_turn


def no_worker(queue: str | None) -> str:
    return f"a worker on the queue {queue}"


def conversation_for(job: Job, run: Run) -> Conversation:
    return Conversation(
        id=job.id,
        run_id=run.id,
        agent=RUNBOOK_PREFIX + run.runbook,
        title=f"{run.runbook}: {'/'.join(filter(None, [job.planned_name, job.item]))}",
        wake_at=utcnow() + timedelta(seconds=5),
        created_at=utcnow(),
        doubt=run.doubt,
        **run.model_dump(include={"tenant", "owner", "project", "requesters"}),
    )


def finish_job(
    tx: Transaction, status: Progress, error: str | None = None, outputs: JsonObject | None = None
) -> None:
    driver = as_job(tx.driver)
    job = driver.job
    job.status, job.error, job.outputs, job.finished_at = status, error, outputs, utcnow()
    job.waiting_for = job.step = job.slot = None
    if status == "completed":
        job.checkpoint = None
    driver.report_job("job.finished")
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
