"""The workflow of one conversation. It holds no state but "something has happened".

Running workflows replay this code. A change to the commands that it issues needs
`workflow.patched`, and a new field of a payload needs a default.
"""

from contextlib import suppress
from dataclasses import dataclass, field
from datetime import timedelta
from typing import Literal

from temporalio import workflow
from temporalio.common import RetryPolicy

ADVANCE = "advance_conversation"

_RETRY_FOREVER = RetryPolicy(
    initial_interval=timedelta(milliseconds=200), maximum_interval=timedelta(seconds=5)
)


@dataclass(frozen=True)
class WorkflowInput:
    conversation_id: str
    heartbeat_timeout_seconds: float
    activity_timeout_seconds: float
    idle_seconds: float
    max_history_events: int


@dataclass(frozen=True)
class Advance:
    conversation_id: str
    # The deadline whose timer has fired. It counts as reached, whatever the worker's clock says.
    reached: str | None = None


@dataclass(frozen=True)
class Marker:
    """Where the activity left the conversation."""

    status: Literal["pending", "ready", "idle"]
    request_ids: list[str] = field(default_factory=list)
    deadline: str | None = None
    wait_seconds: float | None = None


@workflow.defn(name="SaysoConversation")
class ConversationWorkflow:
    def __init__(self) -> None:
        self._woken = False

    @workflow.signal
    def handle_hitl_response(self, request_id: str) -> None:
        """The answer is in PostgreSQL, so an early, late or repeated signal does no harm."""
        self._woken = True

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
            elif marker.status == "idle":
                await self._until_woken(given.idle_seconds)
                if not self._woken:
                    return
            reached = None if self._woken else marker.deadline

            info = workflow.info()
            too_long = info.get_current_history_length() >= given.max_history_events
            if too_long or info.is_continue_as_new_suggested():
                # The next run begins with the activity, which is all that a signal asks for.
                workflow.continue_as_new(given)

    async def _advance(self, given: WorkflowInput, reached: str | None) -> Marker:
        marker: Marker = await workflow.execute_activity(
            ADVANCE,
            Advance(given.conversation_id, reached),
            result_type=Marker,
            start_to_close_timeout=timedelta(seconds=given.activity_timeout_seconds),
            heartbeat_timeout=timedelta(seconds=given.heartbeat_timeout_seconds),
            retry_policy=_RETRY_FOREVER,
        )
        return marker

    async def _until_woken(self, seconds: float | None) -> None:
        if not self._woken:
            with suppress(TimeoutError):
                await workflow.wait_condition(lambda: self._woken, timeout=seconds)
