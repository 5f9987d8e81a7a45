"""A change to one run, committed whole if nobody else got in first, as a conversation's is."""

from collections.abc import Sequence

from ....domain.conversations import Conversation
from ....domain.events import Event, RunEventType
from ....domain.records import Record, utcnow
from ....domain.runs import Job, JobView, Run, RunView, StepRecord
from ....domain.webhooks import Delivery, deliveries_of


class RunState(Record):
    """It does not grow with the number of jobs."""

    run: Run
    # With the items of their parallel loops.
    active: list[Job]
    # The first of the pending jobs whose needs have all finished.
    ready: list[Job]

    @property
    def active_jobs(self) -> list[Job]:
        return [job for job in self.active if not job.item]

    @property
    def is_done(self) -> bool:
        return not self.active and not self.ready

    @property
    def disobedient(self) -> list[Job]:
        return [job for job in self.active if job.requested != job.order_under(self.run.requested)]


class RunTransaction:
    def __init__(self, run: Run) -> None:
        self.run = run.model_copy()
        self.records: list[Job | Conversation | StepRecord | Delivery] = []
        self.events: list[Event] = []

    def emit(self, kind: RunEventType, subject: RunView | JobView) -> None:
        data = subject.model_dump(mode="json")
        self.events.append(Event(id=None, type=kind, data=data, created_at=utcnow()))

    def add_webhooks(self, configured_urls: Sequence[str]) -> None:
        run = self.run
        about = {"tenant": run.tenant, "owner": run.owner, "run_id": run.id}
        for event in self.events:
            if event.type == "run.finished":
                self.records += deliveries_of(event, [*configured_urls, run.callback_url], about)
