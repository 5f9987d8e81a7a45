"""A runbook drives a job: each attempt at a step is a turn, and the run hears how it goes."""

import json
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from ...domain.errors import Conflict
from ...domain.events import Event, EventType, StoredEventType
from ...domain.ledger import Result, ToolCall
from ...domain.records import JsonObject, utcnow
from ...domain.runs import Job
from ...domain.secrets import Blanker, value_behind, with_references_replaced
from .driver import Act, Driver, Ended
from .results import result_as_text, result_with_outputs

_REFUSALS: dict[Act, str] = {
    "send": "This is a job of a run, and takes no messages.",
    "retry": "This is a job of a run. Retry the run.",
    "delete": "This is a job of a run. Delete the run.",
}
_AWAITED = {
    "model_unavailable": "the model",
    "model_account": "the model's account",
    "no_worker": "a worker that can do it",
}


@dataclass(frozen=True)
class JobOver(Ended):
    run_id: str
    attempt: int
    # Of a parallel item: the job that waits for it, in place of the run.
    parent_id: str | None = None


@dataclass(frozen=True)
class JobDriver:
    """It changes `job` and `run_events` in place."""

    job: Job
    run_events: list[Event]

    # Its turns are its own affair.
    webhook_events = ("request.opened", "request.closed")
    shows_drafts = True

    @property
    def has_more_turns(self) -> bool:
        return self.job.status == "running"

    def check_allows(self, act: Act) -> None:
        raise Conflict(_REFUSALS[act])

    @property
    def queue(self) -> str | None:
        return self.job.queue

    def waits_for_another_worker(self, *, is_overdue: bool) -> bool:
        """Only once in an attempt, or a loop would wait as long again for each of its items."""
        if is_overdue:
            self.job.gave_up_in_attempt = self.job.attempt
        return self.job.gave_up_in_attempt != self.job.attempt

    def arguments_for(
        self, call: ToolCall, shown: JsonObject, secrets: Mapping[str, str]
    ) -> JsonObject:
        """Only secrets that the runbook passed: neither a model nor an approver can add one."""
        if not call.is_direct:
            return shown
        passed = json.dumps(call.use.input, ensure_ascii=False)
        revealed: JsonObject = with_references_replaced(
            shown, lambda found: value_behind(found, secrets) if found in passed else found
        )
        return revealed

    def result_of(self, call: ToolCall, value: Any, blanker: Blanker, max_chars: int) -> Result:
        if call.is_direct:
            return result_with_outputs("succeeded", "", value, blanker)
        return result_as_text(value, blanker, max_chars)

    def event_type(self, kind: StoredEventType) -> EventType:
        return kind

    def on_event(self, event: Event) -> None:
        if event.type.startswith(("request.", "grant.")):
            self.report(
                event.type, event.data | {"job": self.job.planned_name, "path": self.job.step}
            )
        elif event.type == "message.created" and event.data["role"] == "assistant":
            self.report_output(_as_output(event.data["content"]))
        elif event.bare_type == "tool.progress":
            self.report_output(f"{event.data['text']}\n")
        elif event.type == "turn.updated":
            self.wait_for(_awaited_in(event.data.get("delay")))

    @property
    def ended(self) -> JobOver | None:
        job = self.job
        return None if self.has_more_turns else JobOver(job.run_id, job.attempt, job.parent_id)

    def report(self, kind: EventType, data: JsonObject) -> None:
        """To the run's stream. Its jobs commit side by side, so the store numbers these."""
        self.run_events.append(Event(id=None, type=kind, data=data, created_at=utcnow()))

    def report_job(self, kind: EventType) -> None:
        """To the run's readers a parallel item is no job, and they hear only of its steps."""
        if not self.job.item:
            self.report(kind, self.job.view().model_dump(mode="json"))

    def report_output(self, text: str) -> None:
        self.report(
            "step.output", {"job": self.job.planned_name, "path": self.job.step, "text": text}
        )

    def wait_for(self, what: str | None) -> None:
        if self.job.waiting_for != what:
            self.job.waiting_for = what
            self.report_job("job.updated")


def as_job(driver: Driver) -> JobDriver:
    """For the code of runs and steps, which is only ever given a job."""
    assert isinstance(driver, JobDriver)
    return driver


def _as_output(content: list[JsonObject]) -> str:
    """A reply, as the live output of an `agent` step."""
    said = [block for block in content if block["type"] in ("text", "tool_use")]
    return "".join(f"{block.get('text') or '→ ' + block['name']}\n" for block in said)


def _awaited_in(delay: JsonObject | None) -> str | None:
    return f"{_AWAITED[delay['code']]} ({delay['message'].rstrip('.')})" if delay else None
