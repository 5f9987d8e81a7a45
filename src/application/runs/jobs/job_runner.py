"""Takes a job, or one of its parallel items, as far as it can go."""

from contextlib import suppress
from dataclasses import dataclass, replace
from datetime import datetime
from functools import partial

from ....domain.records import JsonObject
from ....domain.runbooks import JobPlan
from ...calls.stops import Waiting
from ...drivers.job import as_job
from ...expressions.cel_values import ExpressionError
from ...loop.host import Host, Stopped
from ...loop.turn_runner import TurnRunner
from ...retries import with_retries
from ...runbooks.step_tools import Catalog
from ...runbooks.variables import jobs_as_read
from ...state.lease import Lease
from ..job_changes import finish_job, no_worker
from ..orchestrator import Orchestrator
from ..plans import Plan
from .frames import Frame
from .item_slots import ItemSlots
from .job_writer import JobWriter, Parked
from .parallel_items import ParallelItems
from .step_runner import StepRunner
from .walk import Ending, Loop, Walk


@dataclass(frozen=True)
class JobRunner:
    turns: TurnRunner
    orchestrator: Orchestrator
    catalog: Catalog
    allows_shell: bool

    async def run(self, lease: Lease, now: datetime, host: Host) -> Waiting | Stopped | None:
        """`None` once it has ended."""
        writer, runs = JobWriter(lease, host, now), self.orchestrator.runs
        job, slots = writer.job, ItemSlots(writer, self.orchestrator)
        plan = await with_retries(partial(self.orchestrator.plans.of, job.run_id))
        planned = plan.runbook.jobs[job.planned_name]
        walk = Walk(
            writer,
            runs.steps,
            StepRunner(writer, plan, self.turns, runs.steps, self.catalog, self.allows_shell),
            ParallelItems(writer, self.orchestrator, slots),
        )
        try:
            if job.waiting_for == no_worker(job.queue):
                await writer.write(lambda tx: as_job(tx.driver).wait_for(None))
            if job.item:
                await slots.wait_for_one()
            ending = await self._walked(walk, plan, planned)
            await writer.write(
                lambda tx: finish_job(tx, ending.status, ending.error, ending.outputs)
            )
        except Parked as parked:
            if job.item:
                await slots.give_up_while_people_decide(parked.stop)
            return parked.stop
        return None

    async def _walked(self, walk: Walk, plan: Plan, planned: JobPlan) -> Ending:
        job = walk.writer.job
        top = partial(self._top, walk, plan, planned)
        if job.item:
            loop_path, _, index = job.item.rpartition("/")

            async def loop() -> Loop:
                return await walk.loop_at(loop_path, planned.steps, await top())

            # Or each of 10,000 items would work the whole list out again.
            key = f"{job.parent_id}/{loop_path}@{job.attempt}"
            step, frame, items = await self.orchestrator.plans.keep(key, loop)
            return await walk.item(step, items, int(index), frame, is_resumed=True)
        try:
            frame = await top()
        except ExpressionError as error:
            return Ending("failed", f"env: {error}", {}, Frame("", plan.scope))
        ending = await walk.steps(planned.steps, frame, is_resumed=True)
        if ending.status == "completed":
            return await ending.with_outputs(planned.outputs)
        return replace(ending, outputs=await _what_was_made(ending.frame, planned.outputs))

    async def _top(self, walk: Walk, plan: Plan, planned: JobPlan) -> Frame:
        job, read = walk.writer.job, self.orchestrator.runs.jobs
        needs = await with_retries(partial(read, job.run_id, job.needs)) if job.needs else []
        frame = Frame(
            "", plan.scope.given(needs=jobs_as_read(needs)), is_clean_up=job.follows_a_failure
        )
        return await (await frame.with_env(plan.runbook.env)).with_env(planned.env)


async def _what_was_made(frame: Frame, template: JsonObject) -> JsonObject:
    """Of a job that did not complete, for its clean-up. The rest is null."""
    outputs = dict.fromkeys(template)
    for name, value in template.items():
        with suppress(ExpressionError):
            outputs |= await frame.scope.filled({name: value})
    return outputs
