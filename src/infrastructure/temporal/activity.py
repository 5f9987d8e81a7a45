"""The activities. The main one is a stretch of a turn or of a job, between two pauses."""

import asyncio
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from dataclasses import dataclass
from datetime import datetime

from temporalio import activity
from temporalio.exceptions import ApplicationError, ApplicationErrorCategory

from ...application.advancing import Advancer, Elsewhere, HeldBy, JobOver, Stop
from ...application.lease import Superseded
from ...application.runner import Stopped
from ...application.runs.conductor import Conductor
from ...domain.errors import NotFound, Unavailable
from ...domain.records import utcnow
from .run_workflow import ADVANCE_RUN, RunMarker, run_workflow_id
from .workflow import ADVANCE, NOTE_NO_WORKER, Advance, Marker


@dataclass
class _Host:
    queue: str
    silent_worker: str | None
    phase: str = "claim"

    @property
    def is_retry(self) -> bool:
        # The silent one may have begun the work, and then frozen.
        return activity.info().attempt > 1 or self.silent_worker is not None

    def enter(self, phase: str) -> None:
        self.phase = phase

    def is_stopping(self) -> bool:
        return activity.is_worker_shutdown()

    async def beat(self, seconds: float) -> None:
        while True:
            await asyncio.sleep(seconds)
            activity.heartbeat(self.phase)


@dataclass(frozen=True)
class Activities:
    advancer: Advancer
    conductor: Conductor
    heartbeat_seconds: float
    # The one that this worker shares with others.
    queue: str

    @activity.defn(name=ADVANCE)
    async def advance(self, given: Advance) -> Marker:
        # The server's clock orders the attempts, even one that froze before it could begin.
        token = int(activity.info().started_time.timestamp() * 1_000_000)
        now = max(utcnow(), datetime.fromisoformat(given.reached)) if given.reached else utcnow()
        async with self._hosting(given.silent_worker) as host:
            return _marker(
                await self.advancer.advance(given.conversation_id, token, now, host), now
            )
        return Marker("idle")

    @activity.defn(name=ADVANCE_RUN)
    async def advance_run(self, run_id: str) -> RunMarker:
        async with self._hosting():
            state = await self.conductor.advance(run_id)
            if not state.run.finished_at:
                return RunMarker(state.run.attempt, {job.id: job.queue for job in state.active})
        return RunMarker(None)

    @activity.defn(name=NOTE_NO_WORKER)
    async def note_no_worker(self, job_id: str) -> bool:
        async with self._hosting():
            return await self.conductor.note_no_worker(job_id)
        return False

    @asynccontextmanager
    async def _hosting(self, silent_worker: str | None = None) -> AsyncIterator[_Host]:
        """What has been deleted leaves the block early, with nothing to do."""
        host = _Host(self.queue, silent_worker)
        beating = asyncio.create_task(host.beat(self.heartbeat_seconds))
        try:
            yield host
        except NotFound:
            pass
        except Superseded:
            raise ApplicationError(
                "Another attempt has taken over.", category=ApplicationErrorCategory.BENIGN
            ) from None
        except Unavailable as error:
            activity.logger.warning("The activity will be retried: %s", error)
            raise ApplicationError(str(error), category=ApplicationErrorCategory.BENIGN) from None
        except Exception as error:
            # Only the type goes on, since an error's text is kept in the history in the clear.
            activity.logger.exception("The activity failed, and will be retried")
            raise ApplicationError(type(error).__name__) from None
        finally:
            beating.cancel()


def _marker(stop: Stop, began: datetime) -> Marker:
    if isinstance(stop, Elsewhere):
        return Marker("elsewhere", target=stop.queue)
    if isinstance(stop, HeldBy):
        return Marker("ready", worker=stop.worker)
    if isinstance(stop, JobOver):
        return Marker("over", target=run_workflow_id(stop.run_id, stop.attempt))
    if isinstance(stop, Stopped):
        return Marker("ready" if stop.has_more_to_do else "idle")
    if stop.deadline is None:
        return Marker("pending", stop.request_ids)
    wait_seconds = max((stop.deadline - max(began, utcnow())).total_seconds(), 0.001)
    return Marker("pending", stop.request_ids, stop.deadline.isoformat(), wait_seconds)
