"""The agent loop: takes a conversation's turn as far as it can go without a person."""

import asyncio
import logging
from collections.abc import Sequence
from contextlib import aclosing
from dataclasses import dataclass
from datetime import datetime
from functools import partial

from ...domain.errors import NotFound, Unavailable
from ...domain.records import utcnow
from ...domain.requests import Request
from ..agents.agents import Agent, App
from ..agents.tools import Toolbox
from ..calls.call_batch import CallBatch
from ..calls.compatibility import why_incompatible
from ..limits import Limits
from ..mcp.remote_tools import RemoteTools
from ..pause.attempt import Attempt
from ..ports.cache.counters import Counters
from ..ports.cache.live_bus import LiveBus
from ..ports.cache.snapshots import Snapshots
from ..ports.channel import NoticeChannel
from ..ports.model import Model
from ..ports.storage.transaction import Transaction
from ..state.lease import Lease, Superseded, TurnOver
from ..state.turns import fail_turn
from ..state.vault import Vault
from ..streams.event_feed import EventFeed
from ..telemetry.log_blanking import blank_in_logs
from ..telemetry.log_context import logging_about
from .delays import QUICK_OFFER_SECONDS, end_delay, go_on_waiting, hand_back
from .host import Host, Waiting
from .model_step import ModelStep
from .working_transcript import WorkingTranscript

log = logging.getLogger(__name__)

# An attempt that is over sooner than this is spared the subscription.
_UNWATCHED_SECONDS = 0.25
_SEE_THE_LOG = "The turn failed. The worker's log has the cause."


@dataclass(frozen=True)
class TurnRunner:
    app: App
    model: Model
    snapshots: Snapshots
    bus: LiveBus
    feed: EventFeed
    vault: Vault
    counters: Counters
    limits: Limits
    base_url: str
    remote_tools: RemoteTools
    channels: Sequence[NoticeChannel]

    async def run(
        self, lease: Lease, now: datetime, host: Host, toolbox: Toolbox | None = None
    ) -> Waiting | None:
        """`None` if the turn has ended, or is being handed over.

        Args:
            toolbox: For the turn of a direct call, which has no agent.
        """
        request_closed = asyncio.Event()
        about = lease.conversation
        with logging_about(conversation_id=about.id, run_id=about.run_id, turn_id=lease.turn.id):
            watch = asyncio.create_task(self._watch(lease, request_closed))
            work = asyncio.create_task(self._guarded(lease, now, host, toolbox, request_closed))
        try:
            done, _ = await asyncio.wait([watch, work], return_when="FIRST_COMPLETED")
            return work.result() if work in done else watch.result()
        finally:
            watch.cancel()
            work.cancel()
            await asyncio.gather(watch, work, return_exceptions=True)

    async def _watch(self, lease: Lease, request_closed: asyncio.Event) -> None:
        """Hears of answers and of a cancel while the turn runs, with or without Temporal."""
        conversation_id, turn_id = lease.conversation.id, lease.turn.id
        after = lease.conversation.last_event_id
        await asyncio.sleep(_UNWATCHED_SECONDS)
        async with aclosing(self.feed.follow(conversation_id, after, with_text=False)) as events:
            async for event in events:
                if event.type == "request.closed":
                    request_closed.set()
                elif event.type == "turn.finished" and (
                    (event.data["id"], event.data["status"]) == (turn_id, "cancelled")
                ):
                    return

    async def _guarded(
        self,
        lease: Lease,
        now: datetime,
        host: Host,
        toolbox: Toolbox | None,
        request_closed: asyncio.Event,
    ) -> Waiting | None:
        """A fault that retrying would only repeat ends the turn, so the next message works."""
        attempt = Attempt(
            lease, self.limits, self.vault, self.counters, self.base_url, self.channels
        )
        blank_in_logs(attempt.blanker)
        agent = self.app.agents.get(lease.conversation.agent)
        if agent is None and toolbox is None:
            return await _until(await lease.write(partial(self._without_the_agent, now)))
        try:
            if lease.turn.delay and (next_try := await lease.write(partial(go_on_waiting, now))):
                return await _until(next_try)
            if toolbox:
                if next_try := await self._hand_back_if_incompatible(attempt, toolbox, now):
                    return await _until(next_try)
                batch = CallBatch(attempt, toolbox, request_closed, host.is_stopping)
                pending = await batch.run(now)
                return Waiting.on(pending) if pending else None
            assert agent
            agent = await self.remote_tools.equipped(agent)
            return await self._loop(attempt, agent, now, host, request_closed)
        except (Superseded, TurnOver, NotFound, Unavailable):
            raise
        except Exception:
            log.exception("Turn %s failed unexpectedly", lease.turn.id)
            if lease.turn_is_running:
                await lease.write(lambda tx: fail_turn(tx, "internal_error", _SEE_THE_LOG))
            return None

    async def _loop(
        self,
        attempt: Attempt,
        agent: Agent,
        now: datetime,
        host: Host,
        request_closed: asyncio.Event,
    ) -> Waiting | None:
        lease = attempt.lease
        transcript = WorkingTranscript(lease, self.snapshots)
        # A worker that is stopping begins nothing that it might have to cut off.
        while lease.turn_is_running and not host.is_stopping():
            if lease.turn.open_reply_id is None:
                host.enter("model")
                step = ModelStep(attempt, agent, self.model, self.bus, transcript)
                if next_try := await step.run(now):
                    return await _until(next_try)
                now = utcnow()
                continue
            host.enter("tools")
            if next_try := await self._hand_back_if_incompatible(attempt, agent, now):
                return await _until(next_try)
            batch = CallBatch(attempt, agent, request_closed, host.is_stopping)
            if pending := await batch.run(now):
                host.enter("snapshot")
                await transcript.snapshot(self._snapshot_ttl(pending))
                return Waiting.on(pending)
        return None

    def _without_the_agent(self, now: datetime, tx: Transaction) -> datetime | None:
        message = f"This worker's app has no agent named {tx.conversation.agent}."
        next_try = go_on_waiting(now, tx) or hand_back(tx, message, self.limits, now)
        if next_try is None:
            fail_turn(tx, "unknown_agent", message)
        return next_try

    async def _hand_back_if_incompatible(
        self, attempt: Attempt, toolbox: Toolbox, now: datetime
    ) -> datetime | None:
        """Once no worker has taken them for long enough, the calls are left to fail here."""
        lease, next_try = attempt.lease, None
        if why := await why_incompatible(attempt, toolbox, now):
            log.log(logging.DEBUG if lease.turn.delay else logging.WARNING, "Handing back: %s", why)
            now = max(now, utcnow())
            next_try = await lease.write(lambda tx: hand_back(tx, why, self.limits, now))
        if next_try is None and lease.turn.delay:
            await lease.write(end_delay)
        return next_try

    def _snapshot_ttl(self, pending: list[Request]) -> float:
        longest, now = self.limits.snapshot_max_ttl_seconds, utcnow()
        wait = max(
            (r.expires_at - now).total_seconds() if r.expires_at else longest for r in pending
        )
        return min(max(wait, 0) + self.limits.snapshot_margin_seconds, longest)


async def _until(next_try: datetime | None) -> Waiting | None:
    """Temporal's timers take up to a second longer than asked, so a short wait is spent here."""
    seconds = (next_try - utcnow()).total_seconds() if next_try else 0
    if seconds > QUICK_OFFER_SECONDS:
        return Waiting([], next_try)
    await asyncio.sleep(seconds)
    return None
