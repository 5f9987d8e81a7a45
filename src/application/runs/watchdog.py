"""Sees that each unfinished run has a workflow, or else that it ends and frees its key."""

import asyncio
import logging
from contextlib import suppress
from dataclasses import dataclass
from datetime import datetime, timedelta

from ...domain.errors import Unavailable
from ...domain.records import utcnow
from ...domain.runs import Run, RunView
from .runs import Runs

log = logging.getLogger(__name__)

_BATCH_SIZE = 20
_TIMEOUT_SECONDS = 2
_ENDED = "Its workflow was ended in Temporal."


@dataclass(frozen=True)
class Watchdog:
    runs: Runs

    async def sweep(self, before: datetime) -> None:
        store, limits = self.runs.store, self.runs.orchestrator.limits
        until = utcnow() + timedelta(seconds=limits.redelivery_seconds)
        while due := await store.due(before, _BATCH_SIZE):
            for run in due:
                try:
                    await self._look_after(run)
                except Unavailable:
                    raise
                except Exception:
                    # One run's fault must not stop this worker, and then each of the others.
                    log.exception("Run %s could not be looked after", run.id)
                await store.postpone(run, until)

    async def end_if_orphaned(self, run: RunView) -> bool:
        """For a reader, who must not be told that a run is going when its workflow is gone.

        Returns whether the run may have changed.
        """
        was_ended = False
        with suppress(Unavailable):
            if not run.finished_at and await self.runs.scheduler.run_was_ended(run):
                was_ended = True
                await self.runs.impose(run.id, "abort", why=_ENDED)
        return was_ended

    async def _look_after(self, run: Run) -> None:
        was_ended = await self.runs.scheduler.run_was_ended(run)
        if was_ended:
            await self.runs.impose(run.id, "abort", why=_ENDED)
            return
        before = await self.runs.store.load(run.id)
        try:
            async with asyncio.timeout(_TIMEOUT_SECONDS):
                after = await self.runs.orchestrator.advance(run.id, loaded=before)
        except TimeoutError:
            # A slow expression is left to the run's own workflow, since other runs are waiting.
            await self.runs.scheduler.wake_run(before.run)
            return
        if was_ended is None or after.run.version != before.run.version:
            await self.runs.scheduler.wake_run(after.run)
