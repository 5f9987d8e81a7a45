"""A run, its jobs and their steps.

A job is a conversation that a runbook drives: each attempt at a step is one of its turns.
"""

from datetime import datetime
from typing import Literal, Self

from pydantic import BaseModel, ConfigDict, Field

from .errors import Conflict
from .ledger import Outcome
from .records import JsonObject, Record, absent_if_none, utcnow
from .restores import Doubt
from .runbooks import Step

MAX_OUTPUT_CHARS = 1_000_000

RunStatus = Literal["running", "waiting", "completed", "failed", "cancelled"]
Progress = Literal["pending", RunStatus, "skipped"]
# What its operator last said. An abort is a cancel that does not wait for clean-up steps.
Order = Literal["go", "pause", "cancel", "abort"]


class RunView(BaseModel):
    """A run as a list shows it."""

    model_config = ConfigDict(json_schema_serialization_defaults_required=True)

    id: str
    status: RunStatus = Field("running", description="`waiting` while no job can get on.")
    requested: Order = Field("go", description="Whether it has been paused or cancelled.")
    runbook: str
    runbook_version: str
    owner: str
    project: str
    concurrency: str | None
    schedule: str | None = absent_if_none("The cron expression of the schedule that started it.")
    attempt: int = Field(1, description="Rises with each retry from the checkpoint.")
    error: str | None = None
    outputs: JsonObject | None = None
    created_at: datetime
    finished_at: datetime | None = None


class Run(RunView):
    version: int = 0
    tenant: str
    requesters: list[str]
    callback_url: str | None
    idempotency_key: str | None
    schedule_id: str | None = None
    doubt: Doubt | None = None
    wake_at: datetime | None

    @property
    def is_cancelled(self) -> bool:
        return self.requested in ("cancel", "abort")

    def view(self) -> RunView:
        return RunView(**dict(self))


class JobView(BaseModel):
    model_config = ConfigDict(json_schema_serialization_defaults_required=True)

    id: str = Field(description="Its requests' `conversation_id`.")
    name: str
    status: Progress = "pending"
    needs: list[str]
    queue: str | None = None
    waiting_for: str | None = None
    checkpoint: str | None = Field(None, description="The path of the step that it has reached.")
    error: str | None = None
    outputs: JsonObject | None = None
    started_at: datetime | None = None
    finished_at: datetime | None = None


class Job(JobView):
    """While it runs, it is part of its conversation. Before and after, it is part of its run."""

    run_id: str
    position: int
    attempt: int = 1
    requested: Order = "go"
    # The step under way, which may be a clean-up past the checkpoint.
    step: str | None = None
    # Whether it, and the step under way, go on after a cancel.
    is_protected: bool = False
    step_is_protected: bool = False
    # A job before it failed. If it runs all the same, it is a clean-up.
    follows_a_failure: bool = False
    worked_seconds: float = 0
    # The attempt in which it waited in vain for a worker that could do a step.
    gave_up_in_attempt: int | None = None
    # Set if it is one item of a job's parallel loop: that job, and the item's path.
    parent_id: str | None = None
    item: str | None = None
    # Which of the loop's `max-parallel` places it holds, if any.
    slot: int | None = None

    @property
    def planned_id(self) -> str:
        """Of the job that the runbook has, under which all its steps are stored."""
        return self.parent_id or self.id

    @property
    def planned_name(self) -> str:
        return self.name.partition("/")[0]

    @property
    def has_failed(self) -> bool:
        """A clean-up that goes well does not make the failure before it good."""
        return self.status in ("failed", "cancelled") or self.follows_a_failure

    def order_under(self, order: Order) -> Order:
        if order == "abort" or self.requested == "abort":
            return "abort"
        if self.requested == "cancel":
            return "cancel"
        return "go" if order == "cancel" and self.is_protected else order

    def view(self) -> JobView:
        return JobView(**dict(self))


class LoopProgress(Record):
    """How many of a loop's items or rounds stand how."""

    done: int
    failed: int
    running: int
    waiting: int
    left: int

    def __str__(self) -> str:
        return ", ".join(f"{count} {state}" for state, count in self if count or state == "done")


class StepView(Record):
    """A step, or one item or round of a loop."""

    path: str = Field(description="Ids or positions, and item numbers from 0: `fixes/3/verify`.")
    name: str | None = None
    uses: str | None = None
    status: Progress = "running"
    outcome: Outcome | None = Field(None, description="Tells a denial or an expiry from an error.")
    attempts: int = 0
    checkpoint: int = Field(
        0, description="Of a loop: the items or rounds that are done, or if parallel, begun."
    )
    progress: LoopProgress | None = absent_if_none("Of a loop that stands directly in its job.")
    total: int | None = Field(None, description="Of a loop: its items, or its most rounds.")
    failures: int = Field(0, description="Of a loop: the items that failed and were passed over.")
    error: str | None = None
    outputs: JsonObject | None = None
    started_at: datetime | None = None
    finished_at: datetime | None = None


class StepRecord(StepView):
    job_id: str
    parent: str
    position: int
    run_attempt: int
    is_clean_up: bool
    # The turn of the attempt under way, or when the next may begin.
    turn_id: str | None = None
    retry_at: datetime | None = None
    # Of a `repeat`: how the steps of its last round ended.
    carried: JsonObject | None = None

    def ended(
        self, status: Progress, error: str | None = None, outputs: JsonObject | None = None
    ) -> Self:
        return self.replace(status=status, error=error, outputs=outputs, finished_at=utcnow())

    def reopened(self) -> Self:
        return self.replace(status="pending", error=None, outputs=None, finished_at=None)

    def stands(self, step: Step, run_attempt: int) -> bool:
        """Whether that attempt takes it as it is. For an item, `step` is its loop."""
        if self.run_attempt == run_attempt:
            return self.finished_at is not None
        was_tolerated = self.status == "failed" and step.continue_on_error
        return (self.status == "completed" or was_tolerated) and not self.is_clean_up

    def as_read(self) -> JsonObject:
        """What an expression finds at `steps.ID`."""
        parts = {"status": self.status, "outcome": self.outcome, "error": self.error or ""}
        return parts | {"outputs": self.outputs or {}}


class JobDetail(JobView):
    title: str | None = absent_if_none("The `name` that the file gives it.")
    steps: list[StepView] = Field(description="Outputs of over 4,000 characters are left out.")


class RunDetail(RunView):
    inputs: JsonObject
    checkpoint: dict[str, str] = Field(description="By job: where it is, or a retry would go on.")
    last_event_id: int
    jobs: list[JobDetail]


class RunSecret(Record):
    """Steps pass on its reference, which becomes the value only as a tool is entered."""

    reference: str
    run_id: str
    sealed: str


class ConcurrencyKeyHeld(Conflict):
    code = "concurrency_key_held"

    def __init__(self, run_id: str) -> None:
        super().__init__(f"The run {run_id} holds this concurrency key until it has finished.")
        self.run_id = run_id
