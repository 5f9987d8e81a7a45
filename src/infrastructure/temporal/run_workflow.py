"""The workflow of one run. It starts a child for each job that the activity has taken up.

Running workflows replay this code. A change to the commands that it issues needs
`workflow.patched`, and a new field of a payload needs a default.
"""

import asyncio
from dataclasses import dataclass, field, replace
from datetime import timedelta

from temporalio import workflow
from temporalio.exceptions import WorkflowAlreadyStartedError

from .workflow import (
    RETRY_FOREVER,
    ConversationWorkflow,
    WorkflowInput,
    history_is_long,
    wake_if_running,
    workflow_id,
)

ADVANCE_RUN = "advance_run"


def run_workflow_id(run_id: str, attempt: int) -> str:
    return f"sayso-{run_id}-{attempt}"


@dataclass(frozen=True)
class RunInput:
    run_id: str
    attempt: int
    # What each job's workflow is given, but for its id and its queue.
    job: WorkflowInput
    started: list[str] = field(default_factory=list)


@dataclass(frozen=True)
class RunMarker:
    # The attempt that is under way, if one is.
    attempt: int | None
    # The queue of each active job, by its id.
    active: dict[str, str | None] = field(default_factory=dict)


@workflow.defn(name="SaysoRun")
class RunWorkflow:
    def __init__(self) -> None:
        self._woken = False

    @workflow.signal
    def wake(self) -> None:
        """A job has ended, or the run has been paused, resumed or cancelled."""
        self._woken = True

    @workflow.run
    async def run(self, given: RunInput) -> None:
        while True:
            self._woken = False
            marker: RunMarker = await workflow.execute_activity(
                ADVANCE_RUN,
                given.run_id,
                result_type=RunMarker,
                start_to_close_timeout=timedelta(seconds=given.job.activity_timeout_seconds),
                heartbeat_timeout=timedelta(seconds=given.job.heartbeat_timeout_seconds),
                retry_policy=RETRY_FOREVER,
            )
            if marker.attempt != given.attempt:
                return
            new = [job_id for job_id in marker.active if job_id not in given.started]
            await asyncio.gather(
                *(
                    _start(replace(given.job, conversation_id=n, queue=marker.active[n]))
                    for n in new
                )
            )
            given = replace(given, started=list(marker.active))
            await workflow.wait_condition(lambda: self._woken)
            if history_is_long(given.job.max_history_events):
                workflow.continue_as_new(given)


async def _start(job: WorkflowInput) -> None:
    try:
        await workflow.start_child_workflow(
            ConversationWorkflow.run,
            job,
            id=workflow_id(job.conversation_id),
            task_timeout=workflow.info().task_timeout,
            # It must outlive this workflow's continuing as new, and it signals when it is over.
            parent_close_policy=workflow.ParentClosePolicy.ABANDON,
        )
    except WorkflowAlreadyStartedError:
        await wake_if_running(workflow_id(job.conversation_id))
