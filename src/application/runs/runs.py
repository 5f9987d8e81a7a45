"""Starting a run, and operating it."""

import itertools
from collections.abc import Sequence
from dataclasses import dataclass

from ...domain.errors import Conflict, IdempotencyKeyReused, InvalidInput, NotFound
from ...domain.records import JsonObject, new_id, same_json, utcnow
from ...domain.runs import Job, Order, Run
from ...domain.users import Actor, User
from ...domain.webhooks import allowed_url
from ..expressions.cel_values import ExpressionError
from ..ports.runs.run_scheduler import RunScheduler
from ..ports.runs.run_store import RunStore
from ..ports.runs.run_transaction import RunTransaction
from ..state.optimistic_commit import give_way
from ..state.recovery import signal_or_leave_to_recovery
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
        url = new.callback_url
        run = Run(
            id=new_id("run"),
            tenant=user.tenant,
            owner=user.name,
            requesters=list(dict.fromkeys([user.name, *new.requesters])),
            project=new.project,
            runbook=new.runbook,
            runbook_version=new.version,
            concurrency=None,
            callback_url=None if url is None else allowed_url(url, allowed, "callback_url"),
            idempotency_key=new.idempotency_key,
            wake_at=utcnow(),
            created_at=utcnow(),
        )
        try:
            run.concurrency = await name_from(scope_of(run, inputs), runbook.concurrency)
        except ExpressionError as error:
            raise InvalidInput.at("inputs", f"they give no concurrency key: {error}") from None
        jobs = [
            Job(id=new_id("job"), run_id=run.id, name=name, position=position, needs=planned.needs)
            for position, (name, planned) in enumerate(runbook.jobs.items())
        ]
        await self.orchestrator.scheduler.check()
        stored = await self.store.add(run, inputs, jobs)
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

    async def retry(self, actor: Actor, run_id: str, *, from_checkpoint: bool) -> Run:
        """From the checkpoint it is the same run. From the start it is a new one, as this began."""
        old = await self.get(actor, run_id)
        if not from_checkpoint and old.finished_at:
            _, inputs = await self.store.inputs(run_id)
            new = NewRun(
                old.runbook,
                old.runbook_version,
                inputs,
                old.project,
                old.callback_url,
                requesters=old.requesters,
            )
            return await self.start(actor, new)

        await self.orchestrator.scheduler.check()
        for tries in itertools.count():
            tx = RunTransaction((await self.store.load(run_id)).run)
            _reopen(tx, await self.store.jobs(run_id), actor)
            if await self.store.commit(tx):
                break
            await give_way(tries)
        await signal_or_leave_to_recovery(self.scheduler.wake_run(tx.run))
        return tx.run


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


def _reopen(tx: RunTransaction, jobs: Sequence[Job], actor: Actor) -> None:
    run = tx.run
    if run.status not in ("failed", "cancelled"):
        raise WrongRunState("Only a run that has failed or was cancelled can be retried.")
    run.status, run.requested, run.attempt = "running", "go", run.attempt + 1
    run.error, run.finished_at, run.wake_at = None, None, utcnow()
    run.requesters = list(dict.fromkeys([*run.requesters, actor.name]))
    tx.records += [
        Job(**job.model_dump(include=_KEPT_IN_A_RETRY))
        for job in jobs
        if job.status != "completed" or job.follows_a_failure
    ]
    tx.emit("run.updated", run.view())
