"""The workflow of one conversation, or one job. It holds no state but "something has happened".

Running workflows replay this code. A change to the commands that it issues needs
`workflow.patched`, and a new field of a payload needs a default.
"""

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field, replace
from datetime import timedelta
from typing import Literal

from temporalio import exceptions, workflow
from temporalio.common import Priority, RetryPolicy
from temporalio.exceptions import ActivityError, FailureError

ADVANCE = "advance_conversation"
NOTE_NO_WORKER = "note_no_worker"

RETRY_FOREVER = RetryPolicy(
    initial_interval=timedelta(milliseconds=200), maximum_interval=timedelta(seconds=5)
)
_QUEUE_TIMEOUT = timedelta(seconds=3)
# Then it is offered afresh, in case the queue's workers are gone.
_OVERFLOW_TIMEOUT = timedelta(minutes=10)
_SOMEONE_IS_WAITING = Priority(priority_key=2)


@dataclass(frozen=True)
class WorkflowInput:
    conversation_id: str
    heartbeat_timeout_seconds: float
    activity_timeout_seconds: float
    idle_seconds: float
    max_history_events: int
    # A job's `runs-on`.
    queue: str | None = None


@dataclass(frozen=True)
class Advance:
    conversation_id: str
    # The deadline whose timer has fired. It counts as reached, whatever the worker's clock says.
    reached: str | None = None
    # The worker that was offered this first, and did not take it.
    silent_worker: str | None = None
    # The last offer timed out, which may have been the retry of an attempt that is still at work.
    is_offered_again: bool = False


@dataclass(frozen=True)
class Marker:
    """Where the activity left the conversation."""

    status: Literal["pending", "ready", "idle", "elsewhere", "over"]
    request_ids: list[str] = field(default_factory=list)
    deadline: str | None = None
    wait_seconds: float | None = None
    # For a job: the queue that it belongs on; or, once it is over, the workflow that waits.
    target: str | None = None
    # With "ready": the worker that has the conversation's MCP sessions, and so should go on.
    worker: str | None = None
    # With "ready": it stands for the owner, who has their share of the worker already.
    share: str | None = None


def workflow_id(conversation_id: str) -> str:
    return f"sayso-{conversation_id}"


def own_queue(worker: str) -> str:
    return f"sayso-{worker}"


def overflow_queue(queue: str) -> str:
    """Where a user's turns wait once that user has their share, out of everyone else's way."""
    return f"{queue}:overflow"


def history_is_long(max_events: int) -> bool:
    info = workflow.info()
    return info.get_current_history_length() >= max_events or info.is_continue_as_new_suggested()


async def wake_if_running(target: str) -> None:
    """One that is not running is left to recovery."""
    with suppress(FailureError):
        await workflow.get_external_workflow_handle(target).signal("wake")


async def _execute(
    given: WorkflowInput,
    asked: Advance,
    queue: str | None,
    queue_timeout: timedelta | None,
    priority: Priority = Priority.default,
) -> Marker:
    marker: Marker = await workflow.execute_activity(
        ADVANCE,
        asked,
        result_type=Marker,
        task_queue=queue,
        schedule_to_start_timeout=queue_timeout,
        start_to_close_timeout=timedelta(seconds=given.activity_timeout_seconds),
        heartbeat_timeout=timedelta(seconds=given.heartbeat_timeout_seconds),
        retry_policy=RETRY_FOREVER,
        priority=priority,
    )
    return marker


@contextmanager
def _unless_nobody_takes_it() -> Iterator[None]:
    try:
        yield
    except ActivityError as error:
        if not isinstance(error.cause, exceptions.TimeoutError):
            raise


@workflow.defn(name="SaysoConversation")
class ConversationWorkflow:
    def __init__(self) -> None:
        self._woken = False
        self._is_answered = False
        self._has_said_no_worker = False

    @workflow.signal
    def handle_hitl_response(self, request_id: str) -> None:
        """The answer is in PostgreSQL, so an early, late or repeated signal does no harm."""
        self._woken = self._is_answered = True

    @workflow.signal
    def wake(self) -> None:
        """A message was stored, or a turn was cancelled."""
        self._woken = True

    @workflow.run
    async def run(self, given: WorkflowInput) -> None:
        reached = None
        while True:
            # Cleared before the activity reads, so a signal that comes during it is not lost.
            self._woken = False
            marker = await self._advance(given, reached)
            if marker.status == "pending":
                await self._until_woken(marker.wait_seconds)
            elif marker.status == "elsewhere":
                given = replace(given, queue=marker.target)
            elif marker.status == "over":
                await wake_if_running(marker.target or "")
                if not self._woken:
                    return
            elif marker.status == "idle":
                await self._until_woken(given.idle_seconds)
                if not self._woken:
                    return
            reached = None if self._woken else marker.deadline

            if history_is_long(given.max_history_events):
                # The next run begins with the activity, which is all that a signal asks for.
                workflow.continue_as_new(given)

    async def _advance(self, given: WorkflowInput, reached: str | None) -> Marker:
        asked = Advance(given.conversation_id, reached, is_offered_again=self._has_said_no_worker)
        marker = await self._on_any_worker(given, asked)
        if marker.worker and workflow.patched("own-queue"):
            with _unless_nobody_takes_it():
                held = await _execute(given, asked, own_queue(marker.worker), _QUEUE_TIMEOUT)
                # A job that is retried on another queue cannot stay with that worker.
                if held.status != "elsewhere":
                    return held
            return await self._on_any_worker(given, replace(asked, silent_worker=marker.worker))
        return marker

    async def _on_any_worker(self, given: WorkflowInput, asked: Advance) -> Marker:
        marker = await self._on_its_queue(given, asked)
        if marker.share and workflow.patched("overflow-queue"):
            queue = overflow_queue(given.queue or workflow.info().task_queue)
            with _unless_nobody_takes_it():
                in_turn = Priority(fairness_key=marker.share)
                return await _execute(given, asked, queue, _OVERFLOW_TIMEOUT, in_turn)
        return marker

    async def _on_its_queue(self, given: WorkflowInput, asked: Advance) -> Marker:
        # A job's queue may have no worker, and the job must then say so.
        queue_timeout = timedelta(seconds=60) if self._has_said_no_worker else _QUEUE_TIMEOUT
        priority = _SOMEONE_IS_WAITING if self._is_answered else Priority.default
        self._is_answered = False
        with _unless_nobody_takes_it():
            marker = await _execute(
                given, asked, given.queue, queue_timeout if given.queue else None, priority
            )
            self._has_said_no_worker = False
            return marker
        self._has_said_no_worker = True
        needs_one = await workflow.execute_activity(
            NOTE_NO_WORKER,
            given.conversation_id,
            start_to_close_timeout=timedelta(seconds=given.heartbeat_timeout_seconds),
            retry_policy=RETRY_FOREVER,
        )
        return Marker("ready" if needs_one else "idle")

    async def _until_woken(self, seconds: float | None) -> None:
        if not self._woken:
            with suppress(TimeoutError):
                await workflow.wait_condition(lambda: self._woken, timeout=seconds)
