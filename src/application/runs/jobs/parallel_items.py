"""A `for-each` with `max-parallel`. Each item is a job of its own, which no list of jobs shows.

So an item has its own fence, ledger and pause. It stores its steps where the job's would be.
"""

import asyncio
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import timedelta
from functools import partial
from typing import NoReturn

from ....domain.records import new_id, utcnow
from ....domain.runbooks import Step
from ....domain.runs import Job, Run, StepRecord
from ...calls.stops import Waiting
from ...drivers.job import as_job
from ...ports.runs.run_transaction import RunTransaction
from ...ports.storage.slices import Slice
from ...ports.storage.transaction import Transaction
from ...retries import with_retries
from ...state.recovery import signal_or_leave_to_recovery
from ..job_changes import conversation_for
from ..orchestrator import Orchestrator
from .frames import Frame
from .item_slots import A_SLOT, ItemSlots
from .job_writer import JobWriter, Parked

# With those that wait for people. The job reads them all each time that it is woken.
MAX_OPEN_ITEMS = 1000

_PAGE = 200


@dataclass(frozen=True)
class ParallelItems:
    writer: JobWriter
    orchestrator: Orchestrator
    slots: ItemSlots

    async def run(
        self, step: Step, loop: StepRecord, frame: Frame, *, is_cancelled: bool
    ) -> StepRecord:
        """Raises `Parked` while any is open. Returns it ended, unless all its items have run."""
        assert step.max_parallel
        runs, job = self.orchestrator.runs, self.writer.job
        await self.writer.write(partial(self._enter, loop, frame))
        while True:
            # The run first: its version then vouches that no item has been begun since.
            state = await with_retries(partial(runs.load, job.run_id))
            open_items = [item for item in state.active if item.parent_id == job.id]
            failed = await with_retries(partial(runs.steps.failed, job.id, loop.path, job.attempt))
            held = {item.slot for item in open_items}
            free = [slot for slot in range(step.max_parallel) if slot not in held]
            asking = [i for i in open_items if i.slot is None and i.waiting_for == A_SLOT]
            for item in asking[: len(free)]:
                await self.slots.hand_to(item, free.pop())
            order = job.order_under(state.run.requested)
            may_begin = order == job.requested and order != "pause" and not is_cancelled
            room = min(len(free), MAX_OPEN_ITEMS - len(open_items)) if may_begin else 0
            has_stopped = failed is not None and not step.continue_on_error
            indexes, reached = await self._next(step, loop, room, has_stopped=has_stopped)
            if not indexes or await self._begin(state.run, loop, frame, indexes, free):
                break
        loop = self.writer.note(loop.replace(checkpoint=reached))
        if open_items or indexes or order != job.requested:
            await self._park(loop, is_busy=bool(indexes or asking or held - {None}))
        if is_cancelled:
            return loop.ended("cancelled")
        if failed and has_stopped:
            return loop.ended("failed", failed.error)
        if order == "pause" and reached < (loop.total or 0):
            await self.writer.before_a_step()
        tally = await with_retries(partial(runs.steps.tally, job.id, loop.path))
        return loop.replace(failures=(loop.total or 0) - tally.get("completed", 0))

    def _enter(self, loop: StepRecord, frame: Frame, tx: Transaction) -> None:
        job = as_job(tx.driver).job
        job.step, job.step_is_protected = loop.path, frame.is_protected
        if not loop.is_clean_up:
            job.checkpoint = loop.path
        self.writer.lease.touch(tx)

    async def _next(
        self, step: Step, loop: StepRecord, room: int, *, has_stopped: bool
    ) -> tuple[list[int], int]:
        """The items to begin, and how far that gets. After a failure, only reopened ones."""
        indexes: list[int] = []
        at, total, attempt = loop.checkpoint, loop.total or 0, self.writer.job.attempt
        while at < total and len(indexes) < room:
            read = partial(self.orchestrator.runs.steps.under, loop.job_id, loop.path)
            page = await with_retries(partial(read, Slice(_PAGE, at - 1)))
            stored, end = {record.position: record for record in page}, min(at + _PAGE, total)
            if has_stopped and not stored:
                break
            while at < end and len(indexes) < room:
                old = stored.get(at)
                is_taken = old and (old.run_attempt == attempt or old.stands(step, attempt))
                if not is_taken and (not has_stopped or (old and old.status == "pending")):
                    indexes.append(at)
                at += 1
        return indexes, at

    async def _begin(
        self, run: Run, loop: StepRecord, frame: Frame, indexes: Sequence[int], free: Sequence[int]
    ) -> bool:
        job, tx, items = self.writer.job, RunTransaction(run), []
        for index, slot in zip(indexes, free, strict=False):
            path = f"{loop.path}/{index}"
            item = Job(
                id=new_id("job"),
                name=f"{job.name}/{path}@{job.attempt}",
                parent_id=job.id,
                item=path,
                slot=slot,
                status="running",
                is_protected=job.is_protected or frame.is_protected,
                worked_seconds=self.writer.worked_seconds,
                started_at=utcnow(),
                **job.model_dump(
                    include={"run_id", "position", "needs", "attempt", "queue", "follows_a_failure"}
                ),
            )
            conversation = conversation_for(item, run)
            conversation.doubt = self.writer.lease.conversation.doubt
            record = self.writer.new_record(loop.path, index, path, loop.is_clean_up)
            tx.records += [item, conversation, record]
            items.append(item)
        if not await self.orchestrator.runs.commit(tx):
            return False
        wake = self.orchestrator.scheduler.wake
        await asyncio.gather(*(signal_or_leave_to_recovery(wake(item.id)) for item in items))
        return True

    async def _park(self, loop: StepRecord, *, is_busy: bool) -> NoReturn:
        """While items work, recovery looks in, in case the job does not hear of their end."""
        again = timedelta(seconds=self.orchestrator.limits.redelivery_seconds)

        def rest(tx: Transaction) -> None:
            as_job(tx.driver).wait_for(f"the items of step {loop.path}")
            tx.wake_at(utcnow() + again if is_busy else None)

        await self.writer.write(rest)
        raise Parked(Waiting([], None))
