"""A run as a whole: each job and step, with what it is waiting for."""

from collections import defaultdict

from ...domain.errors import NotFound
from ...domain.requests import Request
from ...domain.runs import Job, JobDetail, Run, RunDetail, StepRecord, StepView
from ...domain.users import User
from ..ports.storage.requests import RequestFilter, RequestReader
from ..ports.storage.slices import Slice
from .runs import Runs

_MAX_OUTPUT_CHARS = 4_000


async def details_of(runs: Runs, requests: RequestReader, user: User, run_id: str) -> RunDetail:
    store = runs.store
    # First, so that whoever follows the events from there misses no change.
    last_event_id = (await store.events.last_event_ids([run_id])).get(run_id, 0)
    run = await runs.get(user, run_id)
    runbook = await runs.orchestrator.plans.runbook(run.runbook_version)
    jobs, (_, inputs) = await store.jobs(run_id), await store.inputs(run_id)
    records: defaultdict[str, dict[int, StepRecord]] = defaultdict(dict)
    for record in await store.steps.top_level(run_id, _MAX_OUTPUT_CHARS):
        records[record.job_id][record.position] = record
    pending = await requests.page(user, RequestFilter("pending", run_id=run_id), Slice(None))
    asked = {request.conversation_id: request for request in pending}
    details = []
    for job in (_as_it_stands(job, asked.get(job.id)) for job in jobs):
        steps = [
            _as_it_is(found, job, run)
            if (found := records[job.id].get(position))
            else StepView(
                path=step.key(position),
                name=step.name,
                uses=step.uses,
                status="skipped" if job.finished_at else "pending",
            )
            for position, step in enumerate(runbook.jobs[job.name].steps)
        ]
        details.append(JobDetail(**dict(job.view()), steps=steps))
    return RunDetail(
        **dict(run.view()),
        inputs=inputs,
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
        pending = await requests.page(user, RequestFilter("pending", found.id), Slice(1))
        job = _as_it_stands(found, next(iter(pending), None))
        records = await runs.store.steps.under(job.id, parent, part)
        return [_as_it_is(record, job, run) for record in records]
    raise NotFound("The run has no such job.")


def _as_it_stands(job: Job, request: Request | None) -> Job:
    what = job.waiting_for or (request and request.title)
    if job.status != "running" or not what:
        return job
    return job.model_copy(update={"status": "waiting", "waiting_for": what})


def _as_it_is(record: StepRecord, job: Job, run: Run) -> StepRecord:
    """A record says `running` until its step ends, whatever has happened to its job."""
    status = record.status
    if status == "running" and (job.finished_at or record.run_attempt < job.attempt):
        status = "cancelled"
    elif status == "running" and job.status == "waiting":
        status = "waiting"
    elif status == "skipped" and record.run_attempt < run.attempt and not job.finished_at:
        status = "pending"
    return record.replace(status=status)
