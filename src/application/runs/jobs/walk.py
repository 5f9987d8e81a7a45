"""Walks a job's steps. It always starts from the top, and passes over what is stored as done."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, NamedTuple, Self

from ....domain.records import JsonObject
from ....domain.runbooks import Step, with_repeated
from ....domain.runs import MAX_OUTPUT_CHARS, Progress, StepRecord
from ...expressions.cel_values import ExpressionError
from ...ports.runs.step_reader import StepReader
from ...ports.storage.slices import Slice
from ...retries import with_retries
from .frames import Frame, name_in
from .job_writer import JobWriter
from .parallel_items import ParallelItems
from .step_runner import StepRunner

_NOT_YET_RUN: JsonObject = {"status": "pending", "outcome": None, "error": "", "outputs": {}}


@dataclass(frozen=True)
class Ending:
    status: Progress
    error: str | None
    # Those of the last step that ran.
    outputs: JsonObject
    frame: Frame

    async def with_outputs(self, template: JsonObject) -> Self:
        if self.status != "completed":
            return replace(self, outputs={})
        try:
            return replace(self, outputs=await self.frame.scope.filled(template))
        except ExpressionError as error:
            return replace(self, status="failed", error=f"outputs: {error}", outputs={})


class Loop(NamedTuple):
    step: Step
    frame: Frame
    items: Sequence[Any]


@dataclass(frozen=True)
class Walk:
    writer: JobWriter
    records: StepReader
    runner: StepRunner
    parallel: ParallelItems

    async def steps(self, steps: Sequence[Step], frame: Frame, *, is_resumed: bool) -> Ending:
        stored = await self._stored(frame.path, Slice(None)) if is_resumed else {}
        error: str | None = None
        outputs: JsonObject = {}
        for position, step in enumerate(steps):
            record = stored.get(position)
            if record is None or not record.stands(step, self.writer.job.attempt):
                record = await self._step(
                    step, position, record, frame, has_failed=error is not None
                )
            frame = frame.after(step, record)
            outputs = outputs if record.status == "skipped" else record.outputs or {}
            if record.status == "failed" and not step.continue_on_error and error is None:
                error = record.error if step.is_a_loop else f"step {record.path}: {record.error}"
                frame = replace(frame, status="failed")
        if self._is_cancelled(frame):
            # Even if its clean-up has failed: a failed item may be passed over, and this must not.
            return Ending("cancelled", error, outputs, frame)
        return Ending("completed" if error is None else "failed", error, outputs, frame)

    async def loop_at(self, path: str, steps: Sequence[Step], frame: Frame) -> Loop:
        """For a parallel item: its loop as the job saw it, from what the job has stored."""
        key, *deeper = path.removeprefix(frame.path).lstrip("/").split("/")
        stored = await self._stored(frame.path, Slice(None))
        position = next(at for at, step in enumerate(steps) if step.key(at) == key)
        for at, earlier in enumerate(steps[:position]):
            frame = frame.after(earlier, stored[at])
            if stored[at].status == "failed" and not earlier.continue_on_error:
                frame = replace(frame, status="failed")
        step, record = steps[position], stored[position]
        frame = replace(frame, path=record.path, is_clean_up=record.is_clean_up)
        items = [] if step.repeat else await frame.scope.items(step.for_each or [])
        if not deeper:
            return Loop(step, frame, items)
        index = int(deeper[0])
        inner = _round(record, index, frame) if step.repeat else _item(step, items, index, frame)
        inner = replace(await inner.with_env(step.env), path=f"{record.path}/{index}")
        return await self.loop_at(path, step.steps, inner)

    async def item(
        self, loop: Step, items: Sequence[Any], index: int, frame: Frame, *, is_resumed: bool
    ) -> Ending:
        found = await self._stored_item(frame, index) if is_resumed else None
        return await self._pass(loop, index, _item(loop, items, index, frame), found)

    async def _step(
        self, step: Step, position: int, found: StepRecord | None, frame: Frame, *, has_failed: bool
    ) -> StepRecord:
        is_cancelled = self._is_cancelled(frame)
        frame = replace(frame, status="cancelled") if is_cancelled else frame
        try:
            own_env = step.env if not step.is_a_loop and "env" in (step.if_ or "") else None
            scope, fault = (await frame.with_env(own_env)).scope, None
        except ExpressionError as error:
            scope, fault = frame.scope, error
        inner = replace(
            frame,
            path=f"{frame.path}/{step.key(position)}".lstrip("/"),
            is_protected=frame.is_protected or await scope.outlasts_a_cancel(step.if_),
            is_clean_up=frame.is_clean_up or has_failed or is_cancelled,
        )
        if found and found.run_attempt == self.writer.job.attempt:
            record, inner = found, replace(inner, is_clean_up=found.is_clean_up)
        else:
            record = self.writer.new_record(frame.path, position, inner.path, inner.is_clean_up)
            record = record.replace(name=await name_in(scope, step.name), uses=step.uses)
            try:
                if not await scope.allows(step.if_, failed=has_failed, cancelled=is_cancelled):
                    return self.writer.note(record.ended("skipped"), "step.finished")
            except ExpressionError as error:
                failed = record.ended("failed", str(fault or error))
                return self.writer.note(failed, "step.finished")
            record = self.writer.note(await self._carried_over(record, found), "step.started")
        if not step.is_a_loop:
            record = await self.runner.run(step, record, frame, is_protected=inner.is_protected)
        else:
            loop = self._repeat if step.repeat else self._for_each
            try:
                record = await loop(step, record, inner, is_resumed=found is not None)
            except ExpressionError as error:
                record = record.ended("failed", f"step {record.path}: {error}")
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
        self, step: Step, record: StepRecord, frame: Frame, *, is_resumed: bool
    ) -> StepRecord:
        if not step.max_parallel:
            record = await self._one_by_one(step, record, frame, is_resumed=is_resumed)
        else:
            if record.total is None:
                total = len(await frame.scope.items(step.for_each or []))
                record = self.writer.note(record.replace(total=total, checkpoint=0, failures=0))
            is_cancelled = self._is_cancelled(frame)
            record = await self.parallel.run(step, record, frame, is_cancelled=is_cancelled)
        if record.finished_at:
            return record
        await self.writer.flush()
        read = partial(self.records.item_outputs, record.job_id, record.path, MAX_OUTPUT_CHARS)
        results = await with_retries(read)
        outputs = {"failures": record.failures} | ({} if results is None else {"results": results})
        if record.failures:
            message = f"{record.failures} of {record.total} items failed."
            return record.ended("failed", message, outputs)
        return record.ended("completed", outputs=outputs)

    async def _one_by_one(
        self, step: Step, record: StepRecord, frame: Frame, *, is_resumed: bool
    ) -> StepRecord:
        """Returns it ended, unless it has been through all its items."""
        items, attempt = await frame.scope.items(step.for_each or []), self.writer.job.attempt
        record = self.writer.note(record.replace(total=len(items)))
        for index in range(record.checkpoint, len(items)):
            found = await self._stored_item(frame, index) if is_resumed else None
            is_resumed, has_failed = found is not None, False
            # A retry of failed items goes back to the first of them.
            if not (found and found.run_attempt < attempt and found.stands(step, attempt)):
                ending = await self._pass(step, index, _item(step, items, index, frame), found)
                has_failed = ending.status == "failed" and step.continue_on_error
                if ending.status != "completed" and not has_failed:
                    return record.ended(ending.status, ending.error)
            record = record.replace(checkpoint=index + 1, failures=record.failures + has_failed)
            self.writer.note(record)
            await self.writer.between_items()
        return record

    async def _repeat(
        self, step: Step, record: StepRecord, frame: Frame, *, is_resumed: bool
    ) -> StepRecord:
        assert step.repeat
        ids = [inner.id for inner in with_repeated(step.body) if inner.id]
        # A retry gets a whole new set of rounds.
        total = record.total or record.checkpoint + step.repeat.max
        carried = record.carried or dict.fromkeys(ids, _NOT_YET_RUN)
        record = self.writer.note(record.replace(total=total, carried=carried))
        for index in range(record.checkpoint, total):
            found = await self._stored_item(frame, index) if is_resumed else None
            ending = await self._pass(step, index, _round(record, index, frame), found)
            if ending.status != "completed":
                return record.ended(ending.status, ending.error)
            carried = {name: ending.frame.ended[name] for name in ids}
            record = self.writer.note(record.replace(checkpoint=index + 1, carried=carried))
            try:
                if await ending.frame.scope.is_true(step.repeat.until):
                    return record.ended("completed", outputs=ending.outputs)
            except ExpressionError as error:
                return record.ended("failed", f"step {record.path}: {error}")
            if index + 1 < total:
                await self.writer.between_items()
            is_resumed = False
        message = f"step {record.path}: `until` was still false after {step.repeat.max} rounds."
        return record.ended("failed", message)

    async def _pass(self, loop: Step, index: int, frame: Frame, found: StepRecord | None) -> Ending:
        """One item or round."""
        inner = replace(frame, path=f"{frame.path}/{index}")
        if found and found.run_attempt == self.writer.job.attempt:
            record = found
        elif self._is_cancelled(frame):
            return Ending("cancelled", None, {}, frame)
        else:
            record = self.writer.new_record(frame.path, index, inner.path, inner.is_clean_up)
        if record is not found or (loop.name and not record.name):
            record = self.writer.note(record.replace(name=await _own_name(loop, frame)))
        try:
            # A loop over one step has given that step its `env`.
            inner = await inner.with_env(loop.env if loop.steps else None)
        except ExpressionError as error:
            ending = Ending("failed", f"step {inner.path}: {error}", {}, inner)
        else:
            ending = await self.steps(loop.body, inner, is_resumed=found is not None)
        if loop.outputs is not None:
            ending = await ending.with_outputs(loop.outputs)
        self.writer.note(record.ended(ending.status, ending.error, ending.outputs))
        return ending

    async def _stored_item(self, frame: Frame, index: int) -> StepRecord | None:
        return (await self._stored(frame.path, Slice(1, index - 1))).get(index)

    async def _stored(self, parent: str, part: Slice[int]) -> dict[int, StepRecord]:
        read = partial(self.records.under, self.writer.job.planned_id, parent, part)
        return {record.position: record for record in await with_retries(read)}

    def _is_cancelled(self, frame: Frame) -> bool:
        return self.writer.job.requested == "cancel" and not frame.is_protected


def _item(loop: Step, items: Sequence[Any], index: int, frame: Frame) -> Frame:
    return frame.given(**{loop.as_: items[index]}, index=index)


def _round(loop: StepRecord, index: int, frame: Frame) -> Frame:
    return frame.given(iteration=index + 1).seeing(loop.carried or {})


async def _own_name(loop: Step, frame: Frame) -> str | None:
    """Of an item, if it tells it from the others."""
    name = await name_in(frame.scope, loop.name)
    return None if name == loop.name else name
