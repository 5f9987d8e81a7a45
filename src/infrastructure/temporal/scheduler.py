"""The `Scheduler` and `RunScheduler` ports on Temporal."""

import asyncio
import time
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager, suppress
from datetime import timedelta
from typing import Any

from temporalio.api.workflowservice.v1 import DescribeNamespaceRequest
from temporalio.client import Client
from temporalio.client import WorkflowExecutionStatus as Status
from temporalio.service import RPCError, RPCStatusCode

from ...domain.errors import Unavailable
from ...domain.runs import Run
from ..settings import Settings
from .run_workflow import RunInput, RunWorkflow, run_workflow_id
from .workflow import ConversationWorkflow, WorkflowInput, workflow_id

# Under load, the calls that succeed say as much as a health check would.
_STILL_UP_SECONDS = 0.02


class TemporalScheduler:
    """Connects on first use, so that the API can start, and serve reads, while Temporal is down."""

    def __init__(self, settings: Settings) -> None:
        self._settings = settings
        self._client: Client | None = None
        self._reached_at = 0.0

    async def client(self) -> Client:
        """A client that has just reached its namespace."""
        async with self._reaching() as client:
            request = DescribeNamespaceRequest(namespace=client.namespace)
            await client.workflow_service.describe_namespace(request)
            return client

    async def check(self) -> None:
        if time.monotonic() - self._reached_at > _STILL_UP_SECONDS:
            async with self._reaching() as client:
                await client.service_client.check_health()

    async def wake(self, conversation_id: str) -> None:
        await self._signal(conversation_id, "wake")

    async def deliver_response(self, conversation_id: str, request_id: str) -> None:
        async with self._reaching() as client:
            # Nearly always it is waiting, and a plain signal is the cheaper call.
            with suppress(RPCError):
                await client.get_workflow_handle(workflow_id(conversation_id)).signal(
                    ConversationWorkflow.handle_hitl_response,
                    request_id,
                    rpc_timeout=timedelta(seconds=self._settings.temporal_timeout_seconds),
                )
                return
        await self._signal(conversation_id, "handle_hitl_response", request_id)

    async def wake_run(self, run: Run) -> None:
        given = RunInput(run.id, run.attempt, self._input_for(""))
        await self._start(RunWorkflow.run, given, run_workflow_id(run.id, run.attempt), "wake")

    async def run_was_ended(self, run: Run) -> bool | None:
        async with self._reaching() as client:
            handle = client.get_workflow_handle(run_workflow_id(run.id, run.attempt))
            timeout = timedelta(seconds=self._settings.temporal_timeout_seconds)
            try:
                status = (await handle.describe(rpc_timeout=timeout)).status
            except RPCError as error:
                if error.status != RPCStatusCode.NOT_FOUND:
                    raise
                return None
        if status == Status.COMPLETED:
            return None
        return status not in (Status.RUNNING, Status.CONTINUED_AS_NEW)

    def _input_for(self, conversation_id: str) -> WorkflowInput:
        settings = self._settings
        return WorkflowInput(
            conversation_id,
            heartbeat_timeout_seconds=settings.heartbeat_timeout_seconds,
            activity_timeout_seconds=settings.activity_timeout_seconds,
            idle_seconds=settings.workflow_idle_seconds,
            max_history_events=settings.max_history_events,
        )

    async def _signal(self, conversation_id: str, signal: str, *arguments: str) -> None:
        given, target = self._input_for(conversation_id), workflow_id(conversation_id)
        await self._start(ConversationWorkflow.run, given, target, signal, *arguments)

    async def _start(
        self, kind: Any, given: Any, target: str, signal: str, *arguments: str
    ) -> None:
        """A signal with a start, so it also works on a workflow that has ended or been lost."""
        settings = self._settings
        async with self._reaching() as client:
            await client.start_workflow(
                kind,
                given,
                id=target,
                task_queue=settings.task_queue,
                # How long a task that a dying or frozen worker has taken stays lost.
                task_timeout=timedelta(seconds=settings.heartbeat_timeout_seconds / 2),
                # Or the SDK would go on retrying after we have stopped waiting.
                rpc_timeout=timedelta(seconds=settings.temporal_timeout_seconds),
                start_signal=signal,
                start_signal_args=arguments,
            )

    @asynccontextmanager
    async def _reaching(self) -> AsyncIterator[Client]:
        settings = self._settings
        try:
            async with asyncio.timeout(settings.temporal_timeout_seconds):
                self._client = self._client or await Client.connect(
                    settings.temporal_address, namespace=settings.temporal_namespace
                )
                yield self._client
            self._reached_at = time.monotonic()
        # A failed connect is a bare RuntimeError.
        except (RPCError, RuntimeError, TimeoutError) as error:
            if isinstance(error, RPCError) and error.status == RPCStatusCode.NOT_FOUND:
                raise Unavailable("Temporal has no such namespace.") from error
            raise Unavailable("Temporal cannot be reached.") from error
