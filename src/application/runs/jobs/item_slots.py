"""How many of a loop's items are at work: each holds one of `max-parallel` numbered slots.

Only the job hands them out, and PostgreSQL lets no two items hold the same one. An item gives its
own up while a person decides, and asks for one again before it acts on the answer.
"""

from dataclasses import dataclass
from datetime import timedelta

from ....domain.records import utcnow
from ....domain.runs import Job
from ...calls.stops import Waiting
from ...drivers.job import as_job
from ...loop.host import Stopped
from ...ports.storage.transaction import Transaction
from ...state.journal import fire_timers
from ...state.optimistic_commit import change
from ...state.recovery import signal_or_leave_to_recovery
from ..orchestrator import Orchestrator
from .job_writer import JobWriter, Parked

A_SLOT = "another item to finish"


@dataclass(frozen=True)
class ItemSlots:
    writer: JobWriter
    orchestrator: Orchestrator

    async def wait_for_one(self) -> None:
        """For an item. Its requests' reminders and deadlines do not wait."""
        again = timedelta(seconds=self.orchestrator.limits.redelivery_seconds)

        def ask(tx: Transaction) -> Waiting | None:
            driver = as_job(tx.driver)
            if driver.job.slot is not None:
                return None
            driver.wait_for(A_SLOT)
            requests = [fire_timers(tx, request, self.writer.now) for request in tx.requests]
            # Recovery asks again, in case the job does not hear of it.
            tx.wake_at(utcnow() + again)
            return Waiting.on(request for request in requests if request.is_pending)

        if self.writer.job.slot is None and (waiting := await self.writer.write(ask)):
            await self._wake_the_job()
            raise Parked(waiting)

    async def give_up_while_people_decide(self, stop: Waiting | Stopped) -> None:
        if not isinstance(stop, Waiting) or not stop.request_ids:
            return

        def give_up(tx: Transaction) -> bool:
            job = as_job(tx.driver).job
            asked = [r for r in tx.requests if r.is_pending and not r.is_for_a_machine]
            if job.slot is None or not {*stop.request_ids} <= {request.id for request in asked}:
                return False
            job.slot = None
            tx.wake_at(tx.conversation.wake_at)
            return True

        if await self.writer.lease.write(give_up):
            await self._wake_the_job()

    async def hand_to(self, item: Job, slot: int) -> None:
        """For the job."""

        def hand(tx: Transaction) -> None:
            job = as_job(tx.driver).job
            if job.status == "running" and job.slot is None:
                job.slot, job.waiting_for = slot, None
                tx.wake_at(utcnow())

        await change(self.orchestrator.store, item.id, hand)
        await signal_or_leave_to_recovery(self.orchestrator.scheduler.wake(item.id))

    async def _wake_the_job(self) -> None:
        job_id = self.writer.job.planned_id
        await signal_or_leave_to_recovery(self.orchestrator.scheduler.wake(job_id))
