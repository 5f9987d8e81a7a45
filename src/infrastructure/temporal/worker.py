"""Runs the Temporal worker."""

import asyncio
from collections.abc import AsyncIterator
from contextlib import AsyncExitStack, asynccontextmanager
from datetime import timedelta
from functools import partial
from importlib.metadata import version

from temporalio.client import Client
from temporalio.worker import PollerBehaviorSimpleMaximum, UnsandboxedWorkflowRunner, Worker

from .activity import Activities
from .own_thread import in_its_own_thread
from .run_workflow import RunWorkflow
from .schedule_workflow import ScheduleWorkflow
from .workflow import ConversationWorkflow, overflow_queue, own_queue

# Most waits outlast any cache, and a short history is quick to replay.
_CACHED_WORKFLOWS = 200
# Temporal must not give up on an attempt that the work loop is still winding up.
_WINDING_UP = timedelta(seconds=30)


@asynccontextmanager
async def polling(client: Client, activities: Activities, name: str | None) -> AsyncIterator[None]:
    """With a `name` it also polls a queue of its own, by which conversations come back to it."""
    draining = None
    try:
        async with in_its_own_thread(_workers(client, activities, name)):
            try:
                yield
            finally:
                seconds = activities.settings.shutdown_timeout_seconds
                draining = asyncio.create_task(activities.work_loop.drain(seconds))
    finally:
        if draining:
            await draining


@asynccontextmanager
async def _workers(client: Client, activities: Activities, name: str | None) -> AsyncIterator[None]:
    settings = activities.settings
    grace = timedelta(seconds=settings.shutdown_timeout_seconds) + _WINDING_UP
    worker = partial(
        Worker,
        client,
        # The default hashes every loaded module, which takes seconds.
        build_id=f"sayso-{version('sayso')}",
        activities=[activities.advance],
        max_concurrent_activities=settings.max_concurrent_turns,
        # Each open poll of a frozen worker swallows a try, for a whole heartbeat timeout.
        activity_task_poller_behavior=PollerBehaviorSimpleMaximum(settings.temporal_pollers),
        max_heartbeat_throttle_interval=timedelta(seconds=settings.heartbeat_interval_seconds),
        graceful_shutdown_timeout=grace,
    )
    workers = [
        worker(
            task_queue=activities.queue,
            workflows=[ConversationWorkflow, RunWorkflow, ScheduleWorkflow],
            activities=[
                activities.advance,
                activities.advance_run,
                activities.note_no_worker,
                activities.fire_schedule,
            ],
            # The workflow reads nothing but its input, and replay tests hold it to that.
            workflow_runner=UnsandboxedWorkflowRunner(),
            # One for the workflows that this worker has cached, and one for the rest.
            workflow_task_poller_behavior=PollerBehaviorSimpleMaximum(
                2 * settings.temporal_pollers
            ),
            max_cached_workflows=_CACHED_WORKFLOWS,
            # Or a turn that this worker has handed back could come straight back to it.
            disable_eager_activity_execution=True,
            # How long a resume waits for a dead worker that had the workflow cached.
            sticky_queue_schedule_to_start_timeout=timedelta(
                seconds=settings.sticky_timeout_seconds
            ),
        ),
        worker(task_queue=overflow_queue(activities.queue)),
        *([worker(task_queue=own_queue(name))] if name else []),
    ]
    async with AsyncExitStack() as stack:
        stack.callback(asyncio.create_task(activities.work_loop.watch_forever()).cancel)
        for each in workers:
            await stack.enter_async_context(each)
        try:
            yield
        finally:
            # Together, or one would go on taking work while another drains.
            await asyncio.gather(*(each.shutdown() for each in workers))
