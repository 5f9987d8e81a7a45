"""Builds the Temporal worker."""

from datetime import timedelta
from importlib.metadata import version

from temporalio.client import Client
from temporalio.worker import UnsandboxedWorkflowRunner, Worker

from ..settings import Settings
from .activity import Activities
from .run_workflow import RunWorkflow
from .workflow import ConversationWorkflow

# Most waits outlast any cache, and a short history is quick to replay.
_CACHED_WORKFLOWS = 200


def build_worker(
    client: Client, activities: Activities, settings: Settings, queue: str | None
) -> Worker:
    heartbeat = settings.heartbeat_interval_seconds
    return Worker(
        client,
        task_queue=queue or settings.task_queue,
        workflows=[ConversationWorkflow, RunWorkflow],
        activities=[activities.advance, activities.advance_run, activities.note_no_worker],
        # The workflow reads nothing but its input, and replay tests hold it to that.
        workflow_runner=UnsandboxedWorkflowRunner(),
        max_cached_workflows=_CACHED_WORKFLOWS,
        # The default hashes every loaded module, which takes seconds.
        build_id=f"sayso-{version('sayso')}",
        max_concurrent_activities=settings.max_concurrent_turns,
        max_heartbeat_throttle_interval=timedelta(seconds=heartbeat),
        # How long a resume waits for a dead worker that had the workflow cached.
        sticky_queue_schedule_to_start_timeout=timedelta(seconds=settings.sticky_timeout_seconds),
        graceful_shutdown_timeout=timedelta(seconds=settings.shutdown_timeout_seconds),
    )
