"""The `Scheduler` and `RunScheduler` ports on Temporal."""

import asyncio
import time
from collections.abc import Awaitable, Callable
from contextlib import suppress
from dataclasses import replace
from datetime import UTC, timedelta
from functools import partial
from typing import Any, TypeVar

from temporalio.api.taskqueue.v1 import TaskQueue
from temporalio.api.workflowservice.v1 import (
    DescribeNamespaceRequest,
    DescribeTaskQueueRequest,
    GetSystemInfoRequest,
)
from temporalio.client import Client, WorkflowFailureError
from temporalio.client import WorkflowExecutionStatus as Status
from temporalio.common import WorkflowIDConflictPolicy as IfRunning
from temporalio.service import RPCError, RPCStatusCode

from ...domain.errors import Unavailable
from ...domain.records import new_id, utcnow
from ...domain.runs import Run, RunView
from ..settings import Settings
from .connection import connect_to_temporal
from .run_workflow import RunInput, RunWorkflow, run_workflow_id
from .workflow import ConversationWorkflow, WorkflowInput, workflow_id

T = TypeVar("T")

_RECONNECT_SECONDS = 0.01
# Under load, the calls that succeed say as much as a health check would.
_STILL_UP_SECONDS = 0.02
_REFUSALS = (RPCStatusCode.UNAUTHENTICATED, RPCStatusCode.PERMISSION_DENIED)
# A worker's poll lasts a minute, and Temporal goes on listing it for five.
_POLL = timedelta(seconds=75)


class TemporalScheduler:
    """Connects on first use, so that the API can start, and serve reads, while Temporal is down."""

    def __init__(self, settings: Settings) -> None:
        self._settings = settings
        self._client: Client | None = None
        self._reached_at = 0.0
        self._timeout = timedelta(seconds=settings.temporal_timeout_seconds)

    async def client(self) -> Client:
        """A client that has just reached its namespace."""
        asked = DescribeNamespaceRequest(namespace=self._settings.temporal_namespace)

        async def reached(client: Client) -> Client:
            await client.workflow_service.describe_namespace(asked)
            return client

        return await self.call(reached)

    async def check(self) -> None:
        if time.monotonic() - self._reached_at > _STILL_UP_SECONDS:
            asked = GetSystemInfoRequest()
            await self.call(lambda client: client.workflow_service.get_system_info(asked))

    async def wake(self, conversation_id: str) -> None:
        await self._signal(conversation_id, "wake")

    async def deliver_response(self, conversation_id: str, request_id: str) -> None:
        async def signal_if_running(client: Client) -> bool:
            with suppress(RPCError):
                await client.get_workflow_handle(workflow_id(conversation_id)).signal(
                    ConversationWorkflow.handle_hitl_response, request_id, rpc_timeout=self._timeout
                )
                return True
            return False

        # Nearly always it is waiting, and a plain signal is the cheaper call.
        if not await self.call(signal_if_running):
            await self._signal(conversation_id, "handle_hitl_response", request_id)

    async def wake_run(self, run: Run, *, afresh: bool = False) -> None:
        given = RunInput(run.id, run.attempt, self._input_for(""))
        target = run_workflow_id(run.id, run.attempt)
        await self._start(RunWorkflow.run, given, target, "wake", afresh=afresh)

    async def run_was_ended(self, run: RunView) -> bool | None:
        async def status_of(client: Client) -> Status | None:
            handle = client.get_workflow_handle(run_workflow_id(run.id, run.attempt))
            try:
                return (await handle.describe(rpc_timeout=self._timeout)).status
            except RPCError as error:
                if error.status != RPCStatusCode.NOT_FOUND:
                    raise
                return None

        status = await self.call(status_of)
        if status in (None, Status.COMPLETED):
            return None
        return status not in (Status.RUNNING, Status.CONTINUED_AS_NEW)

    async def is_served(self, queue: str, seconds: float) -> bool:
        """Has a worker look for a conversation that does not exist, which takes its database."""
        probe = replace(self._input_for(new_id("probe")), idle_seconds=0.001)
        try:
            await (await self.client()).execute_workflow(
                ConversationWorkflow.run,
                probe,
                id=workflow_id(probe.conversation_id),
                task_queue=queue,
                execution_timeout=timedelta(seconds=seconds),
            )
        except WorkflowFailureError:
            return False
        except RPCError as error:
            raise Unavailable("Temporal would not start a workflow.") from error
        return True

    async def polling_hosts(self, queue: str) -> list[str]:
        asked = DescribeTaskQueueRequest(
            namespace=self._settings.temporal_namespace, task_queue=TaskQueue(name=queue)
        )
        described = await self.call(lambda c: c.workflow_service.describe_task_queue(asked))
        return [
            poller.identity.partition("@")[2]
            for poller in described.pollers
            if poller.last_access_time.ToDatetime(UTC) > utcnow() - _POLL
        ]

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
        self, kind: Any, given: Any, target: str, signal: str, *arguments: str, afresh: bool = False
    ) -> None:
        """A signal with a start, so it also works on a workflow that has ended or been lost."""
        settings = self._settings
        await self.call(
            lambda client: client.start_workflow(
                kind,
                given,
                id=target,
                task_queue=settings.task_queue,
                # How long a task that a dying or frozen worker has taken stays lost. Its two polls
                # can each take one, and together must cost less than a heartbeat timeout.
                task_timeout=timedelta(seconds=0.4 * settings.heartbeat_timeout_seconds),
                # Or the SDK would go on retrying after we have stopped waiting.
                rpc_timeout=self._timeout,
                id_conflict_policy=IfRunning.TERMINATE_EXISTING
                if afresh
                else IfRunning.UNSPECIFIED,
                start_signal=signal,
                start_signal_args=arguments,
            )
        )

    async def call(self, call: Callable[[Client], Awaitable[T]]) -> T:
        """`call` must be safe to repeat."""
        try:
            async with asyncio.timeout(self._settings.temporal_timeout_seconds):
                self._client = self._client or await connect_to_temporal(self._settings)
                result = await _past_a_closing_connection(partial(call, self._client))
        # A failed connect is a bare RuntimeError.
        except (RPCError, RuntimeError, TimeoutError) as error:
            if isinstance(error, TimeoutError):
                self._client = None  # Its connection may have been cut, and left open.
            if isinstance(error, RPCError) and error.status == RPCStatusCode.NOT_FOUND:
                raise Unavailable("Temporal has no such namespace.") from error
            if isinstance(error, RPCError) and error.status in _REFUSALS:
                raise Unavailable("Temporal refuses these credentials.") from error
            raise Unavailable("Temporal cannot be reached.") from error
        self._reached_at = time.monotonic()
        return result


async def _past_a_closing_connection(call: Callable[[], Awaitable[T]]) -> T:
    """A healthy server closes each connection after five minutes, which cancels a call or two."""
    while True:
        try:
            return await call()
        except RPCError as error:
            # One that is being sent at that very moment is broken off beneath gRPC.
            is_broken_off = error.message.startswith("h2 protocol error")
            if error.status != RPCStatusCode.CANCELLED and not is_broken_off:
                raise
        await asyncio.sleep(_RECONNECT_SECONDS)
