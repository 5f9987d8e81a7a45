"""The activities. The main one is a stretch of a turn or of a job, between two pauses."""

import asyncio
from collections.abc import Callable, Coroutine
from contextlib import suppress
from dataclasses import dataclass
from datetime import datetime, timedelta
from functools import partial
from typing import Any, TypeVar

from temporalio import activity
from temporalio.exceptions import ApplicationError, ApplicationErrorCategory

from ...application.calls.stops import Waiting
from ...application.drivers.job import JobOver
from ...application.loop.host import Stopped
from ...application.runs.orchestrator import Orchestrator
from ...application.runs.scheduled_runs import ScheduledRuns
from ...application.state.fence import Superseded
from ...application.worker.dispatcher import Dispatcher, Elsewhere, HeldBy, OverShare, Stop
from ...domain.errors import NotFound, Unavailable
from ...domain.records import utcnow
from ..settings import Settings
from .run_workflow import ADVANCE_RUN, RunMarker, run_workflow_id
from .schedule_workflow import FIRE_SCHEDULE
from .work_loop import Work, WorkLoop
from .workflow import ADVANCE, NOTE_NO_WORKER, Advance, Marker, workflow_id

T = TypeVar("T")

_EXPECTED = partial(ApplicationError, category=ApplicationErrorCategory.BENIGN)
_AT_ONCE = timedelta(milliseconds=100)


@dataclass
class _Host:
    queue: str
    silent_worker: str | None = None
    is_offered_again: bool = False
    phase: str = "claim"
    is_given_up: bool = False

    @property
    def is_retry(self) -> bool:
        # The silent one may have begun the work, and then frozen.
        return (
            activity.info().attempt > 1 or self.silent_worker is not None or self.is_offered_again
        )

    @property
    def may_wait_for_a_slot(self) -> bool:
        return activity.info().task_queue != self.queue

    def enter(self, phase: str) -> None:
        self.phase = phase

    def is_stopping(self) -> bool:
        return self.is_given_up or activity.is_worker_shutdown()

    def runs_no_tool(self) -> bool:
        return self.phase in ("claim", "model")


@dataclass(frozen=True)
class Activities:
    """They run on Temporal's thread, and hand their work to the work loop."""

    dispatcher: Dispatcher
    orchestrator: Orchestrator
    scheduled_runs: ScheduledRuns
    settings: Settings
    # The one that this worker shares with others.
    queue: str
    work_loop: WorkLoop

    @activity.defn(name=ADVANCE)
    async def advance(self, given: Advance) -> Marker:
        # The server's clock orders the attempts, even one that froze before it could begin.
        token = int(activity.info().started_time.timestamp() * 1_000_000)
        now = max(utcnow(), datetime.fromisoformat(given.reached)) if given.reached else utcnow()
        host = _Host(self.queue, given.silent_worker, given.is_offered_again)
        advance = partial(self.dispatcher.advance, given.conversation_id, token, now, host)
        return _marker(await self._done(advance, host) or Stopped(), now)

    @activity.defn(name=ADVANCE_RUN)
    async def advance_run(self, run_id: str) -> RunMarker:
        state = await self._done(partial(self.orchestrator.advance, run_id), _Host(self.queue))
        if state is None or state.run.finished_at:
            return RunMarker(None)
        return RunMarker(state.run.attempt, {job.id: job.queue for job in state.active_jobs})

    @activity.defn(name=FIRE_SCHEDULE)
    async def fire_schedule(self, schedule_id: str) -> None:
        # The time has come if Temporal says so, whatever this worker's clock does.
        now = max(utcnow(), activity.info().started_time)
        await self._done(partial(self.scheduled_runs.fire, schedule_id, now), _Host(self.queue))

    @activity.defn(name=NOTE_NO_WORKER)
    async def note_no_worker(self, job_id: str) -> bool:
        note = partial(self.orchestrator.note_no_worker, job_id)
        return bool(await self._done(note, _Host(self.queue)))

    async def _done(self, function: Callable[[], Coroutine[Any, Any, T]], host: _Host) -> T | None:
        """`None` if what it was to work on has been deleted."""
        work = self.work_loop.start(function)
        try:
            await self._beat_until_it_ends(work, host)
        except asyncio.CancelledError:
            # Temporal has timed the attempt out. A tool that is running is left to finish.
            host.is_given_up = True
            self.work_loop.stop_if(host.runs_no_tool, work)
            raise
        if work.outcome.cancelled():
            raise _EXPECTED("This worker's event loop is blocked.", next_retry_delay=_AT_ONCE)
        return _result_of(work)

    async def _beat_until_it_ends(self, work: Work[Any], host: _Host) -> None:
        ended, loop = asyncio.Event(), asyncio.get_running_loop()

        def wake(_: object) -> None:
            # An attempt that was given up can outlast this loop.
            with suppress(RuntimeError):
                loop.call_soon_threadsafe(ended.set)

        work.outcome.add_done_callback(wake)
        while True:
            with suppress(TimeoutError):
                async with asyncio.timeout(self.settings.heartbeat_interval_seconds):
                    await ended.wait()
            # What has not even begun is left to another worker.
            if work.outcome.done() or work.outcome.cancel():
                return
            # A loop that is blocked for good must not keep its conversations for good.
            if self.work_loop.blocked_seconds < self.settings.tool_timeout_seconds:
                activity.heartbeat(host.phase)


def _result_of(work: Work[T]) -> T | None:
    try:
        return work.outcome.result()
    except NotFound:
        return None
    except Superseded:
        raise _EXPECTED("Another attempt has taken over.") from None
    except Unavailable as error:
        activity.logger.warning("The activity will be retried: %s", error)
        raise _EXPECTED(str(error)) from None
    except Exception as error:
        # Only the type goes on, since an error's text is kept in the history in the clear.
        activity.logger.exception("The activity failed, and will be retried")
        raise ApplicationError(type(error).__name__) from None


def _marker(stop: Stop, began: datetime) -> Marker:
    if isinstance(stop, Elsewhere):
        return Marker("elsewhere", target=stop.queue)
    if isinstance(stop, HeldBy):
        return Marker("ready", worker=stop.worker)
    if isinstance(stop, OverShare):
        return Marker("ready", share=stop.share)
    if isinstance(stop, JobOver) and stop.parent_id:
        return Marker("over", target=workflow_id(stop.parent_id))
    if isinstance(stop, JobOver):
        return Marker("over", target=run_workflow_id(stop.run_id, stop.attempt))
    if isinstance(stop, Stopped):
        return Marker("ready" if stop.has_more_to_do else "idle")
    assert isinstance(stop, Waiting)
    if stop.deadline is None:
        return Marker("pending", stop.request_ids)
    wait_seconds = max((stop.deadline - max(began, utcnow())).total_seconds(), 0.001)
    return Marker("pending", stop.request_ids, stop.deadline.isoformat(), wait_seconds)
