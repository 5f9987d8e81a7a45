"""A run as a whole: each job and step, with what it is waiting for."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

from ...domain.errors import NotFound
from ...domain.runs import Job, JobDetail, LoopProgress, Run, RunDetail, StepRecord, StepView
from ...domain.users import User
from ..ports.runs.run_store import RunStore
from ..ports.storage.requests import RequestFilter, RequestReader
from ..ports.storage.slices import Slice
from .jobs.frames import name_in
from .runs import Runs

_MAX_OUTPUT_CHARS = 4_000


@dataclass(frozen=True)
class _Standing:
    """What is stored says `running` until it ends, whatever it waits for."""

    run: Run
    # By the id of a job or of a parallel item: the title of a request that it has open.
    asked: dict[str, str]
    items: Sequence[Job]

    @classmethod
    async def of(cls, run: Run, store: RunStore, requests: RequestReader, user: User) -> Self:
        pending = await requests.page(user, RequestFilter("pending", run_id=run.id), Slice(None))
        active = [] if run.finished_at else (await store.load(run.id)).active
        asked = {request.conversation_id: request.title for request in pending}
        return cls(run, asked, [job for job in active if job.item])

    def job(self, job: Job) -> Job:
        own = [self.job(item) for item in self.items if item.parent_id == job.id]
        if any(item.status == "running" for item in own):
            return job.model_copy(update={"waiting_for": None})
        awaited = {item.waiting_for for item in own}
        what = awaited.pop() if len(awaited) == 1 else job.waiting_for or self.asked.get(job.id)
        if job.status != "running" or not what:
            return job
        return job.model_copy(update={"status": "waiting", "waiting_for": what})

    def step(self, record: StepRecord, job: Job) -> StepRecord:
        """`job` is as it stands."""
        status, within = record.status, f"{record.path}/"
        item = next((i for i in self._items_of(job) if within.startswith(f"{i.item}/")), None)
        if status == "running" and (job.finished_at or record.run_attempt < job.attempt):
            status = "cancelled"
        elif status == "running" and (self.job(item) if item else job).status == "waiting":
            status = "waiting"
        elif status == "skipped" and record.run_attempt < self.run.attempt and not job.finished_at:
            status = "pending"
        return record.replace(status=status)

    def progress(self, loop: StepRecord, job: Job, tally: dict[str, int]) -> LoopProgress:
        """`loop` and `job` are as they stand."""
        items = [i for i in self._items_of(job) if str(i.item).rpartition("/")[0] == loop.path]
        begun = [self.job(item).status for item in items] or [loop.status] * min(
            tally.get("running", 0), 1
        )
        done, failed = tally.get("completed", 0), tally.get("failed", 0)
        running, waiting = begun.count("running"), begun.count("waiting")
        # A `repeat` that has got what it wanted needs no more rounds.
        total = done if loop.status == "completed" else loop.total or 0
        left = max(total - done - failed - running - waiting, 0)
        return LoopProgress(done=done, failed=failed, running=running, waiting=waiting, left=left)

    def _items_of(self, job: Job) -> list[Job]:
        return [item for item in self.items if item.parent_id == job.id]


async def details_of(runs: Runs, requests: RequestReader, user: User, run_id: str) -> RunDetail:
    store = runs.store
    # First, so that whoever follows the events from there misses no change.
    last_event_id = (await store.events.last_event_ids([run_id])).get(run_id, 0)
    run = await runs.get(user, run_id)
    plan, jobs = await runs.orchestrator.plans.of(run_id), await store.jobs(run_id)
    records: defaultdict[str, dict[int, StepRecord]] = defaultdict(dict)
    for record in await store.steps.top_level(run_id, _MAX_OUTPUT_CHARS):
        records[record.job_id][record.position] = record
    standing, details = await _Standing.of(run, store, requests, user), []
    for job in map(standing.job, jobs):
        planned, steps = plan.runbook.jobs[job.name], list[StepView]()
        for position, step in enumerate(planned.steps):
            if found := records[job.id].get(position):
                found = standing.step(found, job)
                if found.total is not None:
                    tally = await store.steps.tally(job.id, found.path)
                    found = found.replace(progress=standing.progress(found, job, tally))
            steps.append(
                found
                or StepView(
                    path=step.key(position),
                    name=await name_in(plan.scope, step.name),
                    uses=step.uses,
                    status="skipped" if job.finished_at else "pending",
                )
            )
        title = await name_in(plan.scope, planned.name)
        details.append(JobDetail(**dict(job.view()), title=title, steps=steps))
    return RunDetail(
        **dict(run.view()),
        inputs=plan.scope.variables["inputs"],
        checkpoint={job.name: job.checkpoint for job in jobs if job.checkpoint},
        last_event_id=last_event_id,
        jobs=details,
    )


async def steps_of(
    runs: Runs,
    requests: RequestReader,
    user: User,
    run_id: str,
    job_name: str,
    parent: str,
    part: Slice[int],
) -> list[StepRecord]:
    run = await runs.get(user, run_id)
    for found in await runs.store.jobs(run_id, [job_name]):
        standing = await _Standing.of(run, runs.store, requests, user)
        job = standing.job(found)
        records = await runs.store.steps.under(job.id, parent, part)
        return [standing.step(record, job) for record in records]
    raise NotFound("The run has no such job.")
