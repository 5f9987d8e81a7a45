"""The run routes."""

from collections.abc import AsyncIterator
from contextlib import aclosing
from functools import partial
from typing import Annotated

from fastapi import Depends, Header, Query
from fastapi.sse import EventSourceResponse, ServerSentEvent
from pydantic import Field, StrictBool

from ....application.ports.runs.run_store import RunFilter
from ....application.runs.dry_run import forecast
from ....application.runs.item_retries import FailedItems
from ....application.runs.run_details import details_of, steps_of
from ....application.runs.runs import NewRun
from ....application.timeouts import within
from ....domain.conversations import DEFAULT_PROJECT
from ....domain.dry_runs import DryRun
from ....domain.errors import InvalidInput
from ....domain.records import JsonObject, Name
from ....domain.runs import Run, RunDetail, RunStatus, RunView, StepView
from ..auth.guard import Caller, Until, guarded_router
from ..formats.bodies import Body
from ..formats.pages import IdCursor, Limit, NumberCursor, Order, Page, one_more_than, page_of
from ..formats.problems import documented
from ..routes.event_stream import Position, as_server_sent, checked_position, documented_stream
from ..services import Use

router = guarded_router("/v1/runs", "runs")

_TEMPORAL_WAIT_SECONDS = 0.3


class StartRun(Body):
    runbook: Name
    inputs: JsonObject | None = None
    project: Name | None = None
    callback_url: str | None = Field(None, description="Gets `run.finished`, if it is allowed.")


class RetryRun(Body):
    from_checkpoint: StrictBool = Field(True, description="Otherwise a new run, from the start.")
    failed_items: StrictBool = Field(
        False, description="Only the loops' failed items, even of a run that passed them over."
    )
    item: str | None = Field(None, max_length=500, description="Only this one: `JOB/LOOP/INDEX`.")


class TryRun(Body):
    runbook: Name
    source: str | None = Field(None, description="A file in place of the stored one. For admins.")
    inputs: JsonObject | None = None
    project: Name | None = None


class CancelRun(Body):
    force: StrictBool = Field(False, description="End it now, with no clean-up steps.")


@router.post("", status_code=202, responses=documented(404, 409, 413, 415))
async def start_run(
    body: StartRun, user: Caller, use: Use, idempotency_key: Annotated[Name | None, Header()] = None
) -> RunView:
    """A 409 has the `run_id` of the run that holds the concurrency key."""
    stored = await use.runbooks.to_start(user, body.runbook)
    project = body.project or DEFAULT_PROJECT
    new = NewRun(
        stored.id, stored.version, body.inputs or {}, project, body.callback_url, idempotency_key
    )
    return (await use.runs.start(user, new)).view()


@router.post("/dry-run", responses=documented(404, 413, 415))
async def dry_run(body: TryRun, user: Caller, use: Use) -> DryRun:
    """The jobs, their order, and which steps will ask whom. It runs nothing and stores nothing."""
    new = NewRun(body.runbook, "", body.inputs or {}, body.project or DEFAULT_PROJECT)
    return await forecast(use.runbooks, user, new, body.source)


@router.get("")
async def list_runs(
    user: Caller,
    use: Use,
    status: RunStatus | None = None,
    runbook: Name | None = None,
    concurrency: Name | None = None,
    project: Name | None = None,
    limit: Limit = 50,
    cursor: IdCursor = None,
    order: Order = "newest",
) -> Page[RunView]:
    where, part = (
        RunFilter(status, runbook, concurrency, project),
        one_more_than(limit, cursor, order),
    )
    return page_of(await use.runs.store.page(user, where, part), limit, "id", Run.view)


@router.get("/{run_id}", responses=documented(404))
async def get_run(run_id: Name, user: Caller, use: Use) -> RunDetail:
    read = partial(details_of, use.runs, use.read.requests, user, run_id)
    details = await read()
    has_changed = await within(_TEMPORAL_WAIT_SECONDS, use.watchdog.end_if_orphaned(details), True)
    return await read() if has_changed else details


@router.delete("/{run_id}", status_code=204, responses=documented(404, 409))
async def delete_run(run_id: Name, user: Caller, use: Use) -> None:
    """One that has finished, with its output and requests. Its audit entries stay."""
    await use.deletion.run(user, await use.runs.get(user, run_id))


@router.get("/{run_id}/steps", responses=documented(404))
async def list_steps(
    run_id: Name,
    job: Name,
    user: Caller,
    use: Use,
    under: Annotated[
        str, Query(pattern=r"^[A-Za-z0-9_/-]{0,500}$", description="A loop's or an item's path.")
    ] = "",
    limit: Limit = 50,
    cursor: NumberCursor = None,
    order: Order = "oldest",
) -> Page[StepView]:
    """The steps of a job, the items of a loop or the steps of an item, with their whole outputs."""
    part = one_more_than(limit, cursor, order)
    return page_of(
        await steps_of(use.runs, use.read.requests, user, run_id, job, under, part),
        limit,
        "position",
    )


async def _position(run_id: Name, after: Position, user: Caller, use: Use) -> int:
    await use.runs.get(user, run_id)
    return checked_position(
        (await use.runs.store.events.last_event_ids([run_id])).get(run_id, 0), after
    )


@router.get(
    "/{run_id}/events", response_class=EventSourceResponse, responses=documented_stream("RunEvent")
)
async def stream_run_events(
    run_id: Name, after: Annotated[int, Depends(_position)], until: Until, use: Use
) -> AsyncIterator[ServerSentEvent]:
    """From the start or after an id, until the client hangs up: a retry may bring more."""
    async with aclosing(use.run_feed.follow(run_id, after, with_text=False, until=until)) as events:
        async for event in events:
            yield as_server_sent(event)


@router.post("/{run_id}/retry", status_code=202, responses=documented(404, 409, 413, 415))
async def retry_run(run_id: Name, user: Caller, use: Use, body: RetryRun | None = None) -> RunView:
    body = body or RetryRun()
    items = FailedItems(body.item) if body.failed_items or body.item is not None else None
    if items and not body.from_checkpoint:
        raise InvalidInput.at("from_checkpoint", "a new run has no failed items to retry")
    old = await use.runs.get(user, run_id)
    if body.from_checkpoint or not old.finished_at:
        return (await use.runs.retry(user, run_id, items)).view()
    version = await use.runbooks.version_to_repeat(user, old.runbook, old.runbook_version)
    return (await use.runs.repeat(user, old, version)).view()


@router.post("/{run_id}/cancel", responses=documented(404, 413, 415))
async def cancel_run(
    run_id: Name, user: Caller, use: Use, body: CancelRun | None = None
) -> RunView:
    """Stops its steps and ends its requests. It is `cancelled` once its clean-up steps have run."""
    return (await use.runs.order(user, run_id, "abort" if body and body.force else "cancel")).view()


@router.post("/{run_id}/pause", responses=documented(404, 409))
async def pause_run(run_id: Name, user: Caller, use: Use) -> RunView:
    """The steps under way go on to their end, and no other begins."""
    return (await use.runs.order(user, run_id, "pause")).view()


@router.post("/{run_id}/resume", responses=documented(404, 409))
async def resume_run(run_id: Name, user: Caller, use: Use) -> RunView:
    return (await use.runs.order(user, run_id, "go")).view()
