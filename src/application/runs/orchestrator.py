"""Moves a run on: starts or skips the jobs that are ready, and ends it after the last."""

from dataclasses import dataclass
from datetime import timedelta

from pydantic import TypeAdapter, ValidationError

from ...domain.records import Name, utcnow
from ...domain.runs import Job, Order, Progress, Run
from ...domain.users import Actor
from ..drivers.job import as_job
from ..expressions.cel_values import ExpressionError
from ..expressions.scope import Scope
from ..limits import Limits
from ..ports.runs.run_store import RunStore
from ..ports.runs.run_transaction import RunState, RunTransaction
from ..ports.scheduler import Scheduler
from ..ports.storage.store import Store
from ..ports.storage.transaction import Transaction
from ..runbooks.variables import jobs_as_read
from ..state.optimistic_commit import change
from ..state.recovery import signal_or_leave_to_recovery
from .job_changes import conversation_for, no_worker, steer
from .jobs.frames import Frame
from .plans import Plan, Plans

_NAME: TypeAdapter[str] = TypeAdapter(Name)


async def name_from(scope: Scope, template: str | None) -> str | None:
    try:
        return None if template is None else _NAME.validate_python(await scope.text(template))
    except ValidationError:
        raise ExpressionError(f"`{template}` must come to 1 to 200 plain characters") from None


@dataclass(frozen=True)
class Orchestrator:
    """It works from what is stored, so any process may call it at any time."""

    store: Store
    runs: RunStore
    plans: Plans
    scheduler: Scheduler
    limits: Limits

    async def advance(
        self, run_id: str, by: Actor | None = None, loaded: RunState | None = None
    ) -> RunState:
        while True:
            state, loaded = loaded or await self.runs.load(run_id), None
            if state.run.finished_at:
                return state
            if state.disobedient:
                for job in state.disobedient:
                    await self._steer(job, state.run.requested, by)
                continue
            tx, plan = RunTransaction(state.run), await self.plans.of(run_id)
            if state.is_done:
                await _finish(tx, plan, await self.runs.jobs(run_id))
            elif state.run.requested != "pause":
                await self._take_up(tx, plan, state)
            if not tx.events:
                return state
            if not tx.run.finished_at:
                tx.run.wake_at = utcnow() + timedelta(seconds=self.limits.redelivery_seconds)
            await self.runs.commit(tx)

    async def note_no_worker(self, job_id: str) -> bool:
        """False if the job has no more need of one."""

        def note(tx: Transaction) -> bool:
            driver = as_job(tx.driver)
            if not driver.has_more_turns:
                return False
            driver.wait_for(no_worker(driver.queue))
            return True

        return await change(self.store, job_id, note)

    async def _steer(self, job: Job, order: Order, by: Actor | None) -> None:
        await change(self.store, job.id, lambda tx: steer(tx, order, job.attempt, by))
        await signal_or_leave_to_recovery(self.scheduler.wake(job.id))

    async def _take_up(self, tx: RunTransaction, plan: Plan, state: RunState) -> None:
        free = plan.runbook.max_parallel - len(state.active_jobs)
        for ready in state.ready:
            if free <= 0 and not tx.run.is_cancelled:
                return
            job = ready.model_copy(update={"attempt": tx.run.attempt})
            needs = await self.runs.jobs(job.run_id, job.needs) if job.needs else []
            try:
                will_run = await _prepare(job, tx.run, plan, needs)
            except ExpressionError as error:
                _end_unstarted(tx, job, "failed", str(error))
                continue
            if not will_run:
                _end_unstarted(tx, job, "cancelled" if tx.run.is_cancelled else "skipped")
            elif free > 0:
                free -= 1
                _start(tx, job)


async def _with_the_files_env(plan: Plan) -> Scope:
    return (await Frame("", plan.scope).with_env(plan.runbook.env)).scope


async def _prepare(job: Job, run: Run, plan: Plan, needs: list[Job]) -> bool:
    planned = plan.runbook.jobs[job.name]
    scope = (await _with_the_files_env(plan)).given(needs=jobs_as_read(needs))
    failed = any(need.has_failed for need in needs)
    job.follows_a_failure = failed or run.is_cancelled
    job.is_protected = await scope.outlasts_a_cancel(planned.if_)
    follows_a_skip = any(need.status == "skipped" for need in needs)
    if run.requested == "abort" or not await scope.allows(
        planned.if_, failed=failed, cancelled=run.is_cancelled, skipped=follows_a_skip
    ):
        return False
    job.queue = await name_from(scope, planned.runs_on)
    return True


def _start(tx: RunTransaction, job: Job) -> None:
    job.status, job.started_at = "running", utcnow()
    tx.records += [job, conversation_for(job, tx.run)]
    tx.emit("job.started", job.view())


def _end_unstarted(
    tx: RunTransaction, job: Job, status: Progress, error: str | None = None
) -> None:
    job.status, job.error, job.finished_at = status, error, utcnow()
    tx.records.append(job)
    tx.emit("job.finished", job.view())


async def _finish(tx: RunTransaction, plan: Plan, jobs: list[Job]) -> None:
    """Which also frees its concurrency key."""
    run = tx.run
    run.finished_at, run.wake_at = utcnow(), None
    failed = [job for job in jobs if job.status in ("failed", "cancelled")]
    if run.is_cancelled:
        run.status = "cancelled"
    elif failed:
        first = min(failed, key=lambda job: job.finished_at or utcnow())
        run.status, run.error = "failed", f"{first.name}: {first.error or 'It was cancelled.'}"
    else:
        try:
            scope = (await _with_the_files_env(plan)).given(jobs=jobs_as_read(jobs))
            run.outputs = await scope.filled(plan.runbook.outputs)
            run.status = "completed"
        except ExpressionError as error:
            run.status, run.error = "failed", f"outputs: {error}"
    tx.emit("run.finished", run.view())
