"""Runs the Temporal worker."""

import asyncio
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from datetime import timedelta
from functools import partial
from importlib.metadata import version

from temporalio.client import Client
from temporalio.worker import PollerBehaviorSimpleMaximum, UnsandboxedWorkflowRunner, Worker

from ..settings import Settings
from .activity import Activities
from .run_workflow import RunWorkflow
from .workflow import ConversationWorkflow, own_queue

# Most waits outlast any cache, and a short history is quick to replay.
_CACHED_WORKFLOWS = 200


@asynccontextmanager
async def polling(
    client: Client, activities: Activities, settings: Settings, name: str | None
) -> AsyncIterator[None]:
    """With a `name` it also polls a queue of its own, by which conversations come back to it."""
    worker = partial(
        Worker,
        client,
        # The default hashes every loaded module, which takes seconds.
        build_id=f"sayso-{version('sayso')}",
        max_concurrent_activities=settings.max_concurrent_turns,
        max_heartbeat_throttle_interval=timedelta(seconds=settings.heartbeat_interval_seconds),
        graceful_shutdown_timeout=timedelta(seconds=settings.shutdown_timeout_seconds),
    )
    async with worker(
        task_queue=activities.queue,
        workflows=[ConversationWorkflow, RunWorkflow],
        activities=[activities.advance, activities.advance_run, activities.note_no_worker],
        # The workflow reads nothing but its input, and replay tests hold it to that.
        workflow_runner=UnsandboxedWorkflowRunner(),
        max_cached_workflows=_CACHED_WORKFLOWS,
        # How long a resume waits for a dead worker that had the workflow cached.
        sticky_queue_schedule_to_start_timeout=timedelta(seconds=settings.sticky_timeout_seconds),
    ) as common:
        if name is None:
            yield
            return
        async with worker(
            task_queue=own_queue(name),
            activities=[activities.advance],
            # Each open poll of a frozen worker swallows a try, for a whole heartbeat timeout.
            activity_task_poller_behavior=PollerBehaviorSimpleMaximum(1),
        ) as own:
            try:
                yield
            finally:
                # Together, or one would go on taking work while the other drains.
                await asyncio.gather(common.shutdown(), own.shutdown())
