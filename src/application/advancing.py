"""What a worker does when it is told to look at a conversation, which may be a run's job."""

from contextlib import suppress
from dataclasses import dataclass
from datetime import datetime

from .lease import Lease, TurnOver
from .ports import Store
from .runner import Host, Stopped, TurnRunner, Waiting
from .runs.job_runner import Jobs


@dataclass(frozen=True)
class Elsewhere:
    """The job belongs on another queue."""

    queue: str


@dataclass(frozen=True)
class JobOver:
    run_id: str
    attempt: int


Stop = Waiting | Stopped | Elsewhere | JobOver


@dataclass(frozen=True)
class Advancer:
    store: Store
    turns: TurnRunner
    jobs: Jobs

    async def advance(self, conversation_id: str, token: int, now: datetime, host: Host) -> Stop:
        """Safe to call at any time, and again after any crash: it starts from what is stored.

        Args:
            token: Higher than every earlier call's for this conversation, which it fences off.
            now: Timers that are due by this time fire.
        """
        lease = Lease(self.store, self.turns.limits, conversation_id, token)
        with suppress(TurnOver):
            if not await lease.claim(is_retry=host.is_retry):
                pass
            elif lease.job is None:
                if waiting := await self.turns.run(lease, now, host):
                    return waiting
            elif lease.job.queue and lease.job.queue != host.queue:
                return Elsewhere(lease.job.queue)
            elif stop := await self.jobs.run(lease, now, host):
                return stop
        self.turns.snapshots.discard(conversation_id)
        if lease.job and lease.job.status != "running":
            return JobOver(lease.job.run_id, lease.job.attempt)
        return Stopped(has_more_to_do=bool(lease.job or lease.conversation.turn_id))
