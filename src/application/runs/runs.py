"""Starting a run, and operating it."""

import itertools
from collections.abc import Sequence
from dataclasses import dataclass

from ...domain.errors import Conflict, FieldError, IdempotencyKeyReused, InvalidInput, NotFound
from ...domain.records import JsonObject, new_id, same_json, utcnow
from ...domain.runbooks import Runbook
from ...domain.runs import Job, Order, Run
from ...domain.schedules import Schedule
from ...domain.users import Actor, User
from ...domain.webhooks import allowed_url
from ..expressions.cel_values import ExpressionError
from ..ports.runs.run_scheduler import RunScheduler
from ..ports.runs.run_store import RunStore
from ..ports.runs.run_transaction import RunTransaction
from ..ports.runs.secret_store import SecretStore
from ..state.optimistic_commit import give_way
from ..state.recovery import signal_or_leave_to_recovery
from .item_retries import FailedItems
from .orchestrator import Orchestrator, name_from
from .plans import scope_of

_ASKED_FOR = {"runbook", "project", "callback_url"}
_KEPT_IN_A_RETRY = {"id", "run_id", "name", "position", "needs", "checkpoint"}


class WrongRunState(Conflict):
    code = "wrong_run_state"


@dataclass(frozen=True)
class NewRun:
    runbook: str
    version: str
    inputs: JsonObject
    project: str
    callback_url: str | None = None
    idempotency_key: str | None = None
    # Whose inputs these are, if not only the caller's.
    requesters: Sequence[str] = ()
    schedule: Schedule | None = None

    def as_run_of(self, user: User) -> Run:
        return Run(
            id=new_id("run"),
            tenant=user.tenant,
            owner=user.name,
            requesters=list(dict.fromkeys([user.name, *self.requesters])),
            project=self.project,
            runbook=self.runbook,
            runbook_version=self.version,
            concurrency=None,
            callback_url=None,
            idempotency_key=self.idempotency_key,
            schedule=self.schedule.cron if self.schedule else None,
            schedule_id=self.schedule.id if self.schedule else None,
            wake_at=utcnow(),
            created_at=utcnow(),
        )


async def unset_secrets(store: SecretStore, tenant: str, runbook: Runbook) -> list[FieldError]:
    known = await store.names(tenant) if runbook.secrets else ()
    return [
        FieldError(field=f"secrets.{name}", message=f"is not set. Run: sayso secrets set {name}")
        for name in runbook.secrets or ()
        if name not in known
    ]


@dataclass(frozen=True)
class Runs:
    store: RunStore
    orchestrator: Orchestrator
    scheduler: RunScheduler

    async def get(self, user: User, run_id: str) -> Run:
        run = await self.store.get(user, run_id)
        if run is None:
            raise NotFound("There is no such run.")
        return run

    async def start(self, user: User, new: NewRun) -> Run:
        """Once this returns, the run will take place, whatever dies next."""
        runbook = await self.orchestrator.plans.runbook(new.version)
        inputs, allowed = runbook.accept(new.inputs), self.orchestrator.limits.webhook_allowed_urls
        run = new.as_run_of(user)
        if new.callback_url is not None:
            run.callback_url = allowed_url(new.callback_url, allowed, "callback_url")
        await self._check_secrets(run, runbook)
        try:
            run.concurrency = await name_from(scope_of(run, runbook, inputs), runbook.concurrency)
        except ExpressionError as error:
            raise InvalidInput.at("inputs", f"they give no concurrency key: {error}") from None
        jobs = [
            Job(id=new_id("job"), run_id=run.id, name=name, position=position, needs=planned.needs)
            for position, (name, planned) in enumerate(runbook.jobs.items())
        ]
        await self.orchestrator.scheduler.check()
        stored = await self.store.add(run, inputs, jobs, runbook.secrets or ())
        if stored.id == run.id:
            await signal_or_leave_to_recovery(self.scheduler.wake_run(run))
        elif stored.model_dump(include=_ASKED_FOR) != run.model_dump(
            include=_ASKED_FOR
        ) or not same_json(inputs, (await self.store.inputs(stored.id))[1]):
            raise IdempotencyKeyReused("This Idempotency-Key was used for another run.")
        return stored

    async def order(self, actor: Actor, run_id: str, order: Order) -> Run:
        """Pauses, resumes or cancels. It takes effect here and now, with no need of Temporal."""
        await self.get(actor, run_id)
        await self.impose(run_id, order, by=actor)
        return await self.get(actor, run_id)

    async def impose(
        self, run_id: str, order: Order, *, by: Actor | None = None, why: str | None = None
    ) -> None:
        for tries in itertools.count():
            tx = RunTransaction((await self.store.load(run_id)).run)
            _give_order(tx, order, why or f"Cancelled by {by.name if by else 'Sayso'}.")
            if not tx.events or await self.store.commit(tx):
                break
            await give_way(tries)
        state = await self.orchestrator.advance(run_id, by)
        if why is None:
            await signal_or_leave_to_recovery(self.scheduler.wake_run(state.run))

    async def repeat(self, actor: Actor, old: Run, version: str) -> Run:
        """A new run, as that one began."""
        _, inputs = await self.store.inputs(old.id)
        new = NewRun(
            old.runbook, version, inputs, old.project, old.callback_url, requesters=old.requesters
        )
        return await self.start(actor, new)

    async def retry(self, actor: Actor, run_id: str, items: FailedItems | None = None) -> Run:
        """The same run, from its checkpoint. With `items`, also one that has passed them over."""
        old = await self.get(actor, run_id)
        runbook = await self.orchestrator.plans.runbook(old.runbook_version)
        await self._check_secrets(old, runbook)
        await self.orchestrator.scheduler.check()
        for tries in itertools.count():
            tx = RunTransaction((await self.store.load(run_id)).run)
            jobs = await self.store.jobs(run_id)
            _reopen(tx, actor, may_have_completed=items is not None)
            again = [job for job in jobs if job.status != "completed" or job.follows_a_failure]
            if items:
                records = await items.reopened(self.store.steps, runbook, jobs, tx.run.attempt)
                theirs = {record.job_id for record in records}
                again = [
                    job
                    for job in jobs
                    if job.id in theirs
                    or job.follows_a_failure
                    or job.status in ("skipped", "cancelled")
                ]
                tx.records += records
            tx.records += [Job(**job.model_dump(include=_KEPT_IN_A_RETRY)) for job in again]
            await self.store.secrets.copy_to(old, runbook.secrets or ())
            if await self.store.commit(tx):
                break
            await give_way(tries)
        await signal_or_leave_to_recovery(self.scheduler.wake_run(tx.run))
        return tx.run

    async def _check_secrets(self, run: Run, runbook: Runbook) -> None:
        if unset := await unset_secrets(self.store.secrets, run.tenant, runbook):
            raise InvalidInput(*unset[:20])


def _give_order(tx: RunTransaction, order: Order, error_if_cancelled: str) -> None:
    run = tx.run
    if order in ("cancel", "abort") and (run.finished_at or run.requested in (order, "abort")):
        return
    if run.finished_at or (run.is_cancelled and order != "abort"):
        raise WrongRunState("The run has finished, or is being cancelled.")
    if run.requested != order:
        run.requested, run.wake_at = order, utcnow()
        if run.is_cancelled:
            run.error = error_if_cancelled
        tx.emit("run.updated", run.view())


def _reopen(tx: RunTransaction, actor: Actor, *, may_have_completed: bool) -> None:
    run = tx.run
    if not run.finished_at or (run.status == "completed" and not may_have_completed):
        raise WrongRunState("Only a run that has failed or was cancelled can be retried.")
    run.status, run.requested, run.attempt = "running", "go", run.attempt + 1
    run.error, run.outputs, run.finished_at, run.wake_at = None, None, None, utcnow()
    run.requesters = list(dict.fromkeys([*run.requesters, actor.name]))
    tx.emit("run.updated", run.view())
