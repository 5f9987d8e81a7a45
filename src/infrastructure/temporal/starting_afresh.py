"""The `NewerWorkflows` port: ends the workflows that went on after a backup was made."""

from typing import Any

from temporalio.client import WorkflowHandle
from temporalio.service import RPCError, RPCStatusCode

from ...domain.errors import Unavailable
from ...domain.runs import Run
from .run_workflow import run_workflow_id
from .scheduler import TemporalScheduler

_RUNNING = "ExecutionStatus = 'Running' AND WorkflowType IN ('SaysoConversation', 'SaysoRun')"


class TemporalWorkflows:
    def __init__(self, scheduler: TemporalScheduler, task_queue: str) -> None:
        self._scheduler = scheduler
        self._task_queue = task_queue

    async def start_afresh(self, unfinished: list[Run]) -> None:
        # Replaced in one step, since a run whose workflow is seen to have been ended is cancelled.
        replaced = {run_workflow_id(run.id, run.attempt) for run in unfinished}
        client = await self._scheduler.client()
        try:
            for listed in [listed async for listed in client.list_workflows(_RUNNING)]:
                if listed.task_queue == self._task_queue and listed.id not in replaced:
                    await _terminate(client.get_workflow_handle(listed.id))
        except RPCError as error:
            raise Unavailable("Temporal would not list or end workflows.") from error
        for run in unfinished:
            await self._scheduler.wake_run(run, afresh=True)


async def _terminate(handle: WorkflowHandle[Any, Any]) -> None:
    try:
        await handle.terminate(reason="The database was restored from a backup.")
    except RPCError as error:
        if error.status != RPCStatusCode.NOT_FOUND:
            raise
