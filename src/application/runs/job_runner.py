"""Walks a job's steps. It always starts from the top, and passes over what is stored as done."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import datetime
from functools import partial

from ...domain.records import JsonObject, utcnow
from ...domain.runbooks import Step, with_repeated
from ...domain.runs import MAX_OUTPUT_CHARS, Progress, StepRecord
from ..calls.stops import Waiting
from ..drivers.job import as_job
from ..expressions.cel_values import ExpressionError
from ..expressions.scope import Scope
from ..loop.host import Host, Stopped
from ..loop.turn_runner import TurnRunner
from ..ports.runs.run_store import RunStore
from ..ports.runs.step_reader import StepReader
from ..ports.storage.slices import Slice
from ..retries import with_retries
from ..runbooks.step_tools import Catalog
from ..state.lease import Lease
from .job_changes import finish_job, no_worker
from .job_writer import JobWriter, Parked
from .plans import Plans, results_of
from .step_runner import StepRunner

_NOT_YET_RUN: JsonObject = {"status": "pending", "outcome": None, "error": "", "outputs": {}}


@dataclass(frozen=True)
class _Frame:
    """Where in the job a list of steps is."""

    path: str
    scope: Scope
    # It goes on after a cancel.
    is_protected: bool
    # It runs because something has failed, and so runs again in a retry.
    is_clean_up: bool

    def seeing(self, steps: JsonObject) -> "_Frame":
        return replace(
            self, scope=self.scope.given(steps={**self.scope.variables["steps"], **steps})
        )


@dataclass(frozen=True)
class _Ending:
    status: Progress
    error: str | None
    # Those of the last step that ran.
    outputs: JsonObject
    frame: _Frame


@dataclass(frozen=True)
class JobRunner:
    turns: TurnRunner
    runs: RunStore
    plans: Plans
    catalog: Catalog
    allows_shell: bool

    async def run(self, lease: Lease, now: datetime, host: Host) -> Waiting | Stopped | None:
        """`None` once the job has ended."""
        writer = JobWriter(lease, host, now)
        job = writer.job
        plan = await with_retries(partial(self.plans.of, job.run_id))
        needs = (
            await with_retries(partial(self.runs.jobs, job.run_id, job.needs)) if job.needs else []
        )
        scope, planned = (
            plan.scope.given(needs=results_of(needs), steps={}),
            plan.runbook.jobs[job.name],
        )
        walk = _Walk(
            writer,
            self.runs.steps,
            StepRunner(writer, plan, self.turns, self.runs.steps, self.catalog, self.allows_shell),
        )
        try:
            if job.waiting_for == no_worker(job.queue):
                await writer.write(lambda tx: as_job(tx.driver).wait_for(None))
            frame = _Frame("", scope, is_protected=False, is_clean_up=job.follows_a_failure)
            ending = await _with_outputs(
                await walk.steps(planned.steps, frame, is_resumed=True), planned.outputs
            )
            await writer.write(
                lambda tx: finish_job(tx, ending.status, ending.error, ending.outputs)
            )
        except Parked as parked:
            return parked.stop
        return None


@dataclass(frozen=True)
class _Walk:
    writer: JobWriter
    records: StepReader
    runner: StepRunner

    async def steps(self, steps: Sequence[Step], frame: _Frame, *, is_resumed: bool) -> _Ending:
        stored = await self._stored(frame.path, Slice(None)) if is_resumed else {}
        error: str | None = None
        outputs: JsonObject = {}
        for position, step in enumerate(steps):
            record = stored.get(position)
            if record is None or not self._stands(step, record):
                record = await self._step(
                    step, position, record, frame, has_failed=error is not None
                )
            frame = frame.seeing(
                (record.carried or {}) | ({step.id: record.as_read()} if step.id else {})
            )
            outputs = outputs if record.status == "skipped" else record.outputs or {}
            if record.status == "failed" and not step.continue_on_error and error is None:
                error = record.error if step.is_a_loop else f"step {record.path}: {record.error}"
        if self._is_cancelled(frame):
            # Even if its clean-up has failed: a failed item may be passed over, and this must not.
            return _Ending("cancelled", error, outputs, frame)
        return _Ending("completed" if error is None else "failed", error, outputs, frame)

    def _stands(self, step: Step, record: StepRecord) -> bool:
        if record.run_attempt == self.writer.job.attempt:
            return record.finished_at is not None
        was_tolerated = record.status == "failed" and step.continue_on_error
        return (record.status == "completed" or was_tolerated) and not record.is_clean_up

    async def _step(
        self,
        step: Step,
        position: int,
        found: StepRecord | None,
        frame: _Frame,
        *,
        has_failed: bool,
    ) -> StepRecord:
        scope, is_cancelled = frame.scope, self._is_cancelled(frame)
        inner = replace(
            frame,
            path=f"{frame.path}/{step.key(position)}".lstrip("/"),
            is_protected=frame.is_protected or await scope.outlasts_a_cancel(step.if_),
            is_clean_up=frame.is_clean_up or has_failed or is_cancelled,
        )
        if found and found.run_attempt == self.writer.job.attempt:
            record, inner = found, replace(inner, is_clean_up=found.is_clean_up)
        else:
            record = self._new_record(frame.path, position, inner).replace(
                name=step.name, uses=step.uses
            )
            try:
                if not await scope.allows(step.if_, failed=has_failed, cancelled=is_cancelled):
                    return self.writer.note(record.ended("skipped"), "step.finished")
            except ExpressionError as error:
                return self.writer.note(record.ended("failed", str(error)), "step.finished")
            record = self.writer.note(await self._carried_over(record, found), "step.started")
        if not step.is_a_loop:
            record = await self.runner.run(step, record, scope, is_protected=inner.is_protected)
        else:
            loop = self._repeat if step.repeat else self._for_each
            record = await loop(step, record, inner, is_resumed=found is not None)
        return self.writer.note(record, "step.finished")

    async def _carried_over(self, record: StepRecord, old: StepRecord | None) -> StepRecord:
        """What a retry keeps of a step that did not finish."""
        if old is None or old.is_clean_up:
            return record
        # An abort can come between a step's success and the note of it.
        if old.turn_id and (await self.runner.result_of(old)).outcome == "succeeded":
            return record.replace(turn_id=old.turn_id, attempts=old.attempts)
        return record.replace(checkpoint=old.checkpoint, failures=old.failures, carried=old.carried)

    async def _for_each(
        self, step: Step, record: StepRecord, frame: _Frame, *, is_resumed: bool
    ) -> StepRecord:
        try:
            items = await frame.scope.items(step.for_each or [])
        except ExpressionError as error:
            return record.ended("failed", f"step {record.path}: {error}")
        record = self.writer.note(record.replace(total=len(items)))
        for index in range(record.checkpoint, len(items)):
            scope = frame.scope.given(**{step.as_: items[index]}, index=index)
            ending = await self._pass(
                step, index, replace(frame, scope=scope), is_resumed=is_resumed
            )
            is_passed_over = ending.status == "failed" and step.continue_on_error
            if ending.status != "completed" and not is_passed_over:
                return record.ended(ending.status, ending.error)
            record = record.replace(checkpoint=index + 1, failures=record.failures + is_passed_over)
            self.writer.note(record)
            await self.writer.between_items()
            is_resumed = False
        await self.writer.flush()
        read = partial(self.records.item_outputs, record.job_id, record.path, MAX_OUTPUT_CHARS)
        results = await with_retries(read)
        outputs = {"failures": record.failures} | ({} if results is None else {"results": results})
        if record.failures:
            return record.ended(
                "failed", f"{record.failures} of {len(items)} items failed.", outputs
            )
        return record.ended("completed", outputs=outputs)

    async def _repeat(
        self, step: Step, record: StepRecord, frame: _Frame, *, is_resumed: bool
    ) -> StepRecord:
        assert step.repeat
        ids = [inner.id for inner in with_repeated(step.body) if inner.id]
        # A retry gets a whole new set of rounds.
        total = record.total or record.checkpoint + step.repeat.max
        carried = record.carried or dict.fromkeys(ids, _NOT_YET_RUN)
        record = self.writer.note(record.replace(total=total, carried=carried))
        for index in range(record.checkpoint, total):
            inner = replace(frame, scope=frame.scope.given(iteration=index + 1))
            inner = inner.seeing(record.carried or {})
            ending = await self._pass(step, index, inner, is_resumed=is_resumed)
            if ending.status != "completed":
                return record.ended(ending.status, ending.error)
            scope = ending.frame.scope
            carried = {name: scope.variables["steps"][name] for name in ids}
            record = self.writer.note(record.replace(checkpoint=index + 1, carried=carried))
            try:
                if await scope.is_true(step.repeat.until):
                    return record.ended("completed", outputs=ending.outputs)
            except ExpressionError as error:
                return record.ended("failed", f"step {record.path}: {error}")
            if index + 1 < total:
                await self.writer.between_items()
            is_resumed = False
        message = f"step {record.path}: `until` was still false after {step.repeat.max} rounds."
        return record.ended("failed", message)

    async def _pass(self, loop: Step, index: int, frame: _Frame, *, is_resumed: bool) -> _Ending:
        """One item or round."""
        found = (
            (await self._stored(frame.path, Slice(1, index - 1))).get(index) if is_resumed else None
        )
        inner = replace(frame, path=f"{frame.path}/{index}")
        if found and found.run_attempt == self.writer.job.attempt:
            record = found
        elif self._is_cancelled(frame):
            return _Ending("cancelled", None, {}, frame)
        else:
            record = self.writer.note(self._new_record(frame.path, index, inner))
        ending = await self.steps(loop.body, inner, is_resumed=found is not None)
        if loop.outputs is not None:
            ending = await _with_outputs(ending, loop.outputs)
        self.writer.note(record.ended(ending.status, ending.error, ending.outputs))
        return ending

    def _new_record(self, parent: str, position: int, frame: _Frame) -> StepRecord:
        return StepRecord(
            job_id=self.writer.job.id,
            path=frame.path,
            parent=parent,
            position=position,
            run_attempt=self.writer.job.attempt,
            is_clean_up=frame.is_clean_up,
            started_at=utcnow(),
        )

    async def _stored(self, parent: str, part: Slice[int]) -> dict[int, StepRecord]:
        found = await with_retries(partial(self.records.under, self.writer.job.id, parent, part))
        return {record.position: record for record in found}

    def _is_cancelled(self, frame: _Frame) -> bool:
        return self.writer.job.requested == "cancel" and not frame.is_protected


async def _with_outputs(ending: _Ending, template: JsonObject) -> _Ending:
    if ending.status != "completed":
        return replace(ending, outputs={})
    try:
        return replace(ending, outputs=await ending.frame.scope.filled(template))
    except ExpressionError as error:
        return replace(ending, status="failed", error=f"outputs: {error}", outputs={})
