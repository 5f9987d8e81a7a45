"""Delivers what was committed but never reached a worker."""

import asyncio
import logging
from collections.abc import Awaitable, Callable, Sequence
from dataclasses import dataclass
from datetime import datetime, timedelta

from ...domain.errors import Unavailable
from ...domain.records import utcnow
from ..limits import Limits
from ..ports.cache.counters import Counters
from ..ports.scheduler import Scheduler
from ..ports.storage.store import Overdue, Store
from ..telemetry.metrics import REDELIVERIES
from ..timeouts import within

log = logging.getLogger(__name__)

_BATCH_SIZE = 50
_SIGNAL_WAIT_SECONDS = 0.5
# Younger work is most likely on its way already.
_GRACE = timedelta(seconds=2)


async def signal_or_leave_to_recovery(signal: Awaitable[None]) -> None:
    """For after a commit, when a slow or failed signal is no longer the caller's problem."""

    async def send() -> None:
        try:
            await signal
        except Unavailable as error:
            log.warning("A signal failed, and will be sent again: %s", error)

    await within(_SIGNAL_WAIT_SECONDS, send())


@dataclass(frozen=True)
class HITLRecoveryService:
    """Every commit that makes work for an agent also sets its conversation's `wake_at`, and
    only a worker's progress moves that on. So one query finds unconsumed answers, undelivered
    messages, and timers that were lost with their workflow.
    """

    store: Store
    scheduler: Scheduler
    limits: Limits
    counters: Counters
    # For runs and schedules.
    other_sweeps: Sequence[Callable[[datetime], Awaitable[None]]]

    async def run_forever(self) -> None:
        grace = timedelta(0)
        while True:
            try:
                await self.sweep(utcnow() - grace)
            except Unavailable as error:
                log.warning("Recovery will try again: %s", error)
            grace = _GRACE
            await asyncio.sleep(self.limits.recovery_interval_seconds)

    async def sweep(self, before: datetime) -> None:
        while batch := await self.store.overdue(before, _BATCH_SIZE):
            for overdue in batch:
                await self._redeliver(overdue)
        for sweep in self.other_sweeps:
            await sweep(before)

    async def _redeliver(self, overdue: Overdue) -> None:
        for request_id in overdue.answered_request_ids:
            await self.scheduler.deliver_response(overdue.conversation_id, request_id)
        if not overdue.answered_request_ids:
            await self.scheduler.wake(overdue.conversation_id)
        self.counters.add(REDELIVERIES.sample(1))
        until = utcnow() + timedelta(seconds=self.limits.redelivery_seconds)
        await self.store.postpone(overdue, until)
