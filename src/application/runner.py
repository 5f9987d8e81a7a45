"""The agent loop: takes a conversation's turn as far as it can go without a person."""

import asyncio
import logging
from collections.abc import Callable, Mapping
from contextlib import aclosing, suppress
from dataclasses import dataclass
from datetime import datetime

from ..domain.records import utcnow
from ..domain.requests import Request
from .agents import App
from .attempt import Attempt
from .call_batch import CallBatch, next_deadline
from .feed import EventFeed
from .lease import Lease, Superseded, TurnOver
from .limits import Limits
from .log_blanking import blank_in_logs
from .model import Model
from .model_step import ModelStep
from .ports import LiveBus, Snapshots, Store
from .turns import fail_turn
from .vault import Vault
from .working_transcript import WorkingTranscript

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Waiting:
    request_ids: list[str]
    deadline: datetime | None


@dataclass(frozen=True)
class TurnEnded:
    another_is_queued: bool = False


@dataclass(frozen=True)
class TurnRunner:
    app: App
    model: Model
    store: Store
    snapshots: Snapshots
    bus: LiveBus
    feed: EventFeed
    vault: Vault
    limits: Limits
    slack_channels: Mapping[str, str] | None = None

    async def advance(
        self, conversation_id: str, token: int, now: datetime, on_phase: Callable[[str], None]
    ) -> Waiting | TurnEnded:
        """Safe to call at any time, and again after any crash: it starts from what is stored.

        Args:
            token: Higher than every earlier call's for this conversation, which it fences off.
            now: Requests that are due by this time expire.
        """
        lease = Lease(self.store, self.limits, conversation_id, token)
        if await lease.claim():
            with suppress(TurnOver):
                if waiting := await self._until_cancelled(lease, now, on_phase):
                    return waiting
            ended = TurnEnded(lease.conversation.turn_id is not None)
        else:
            ended = TurnEnded()
        await self.snapshots.discard(conversation_id)
        return ended

    async def _until_cancelled(
        self, lease: Lease, now: datetime, on_phase: Callable[[str], None]
    ) -> Waiting | None:
        request_closed = asyncio.Event()
        watch = asyncio.create_task(self._watch(lease, request_closed))
        work = asyncio.create_task(self._guarded(lease, now, on_phase, request_closed))
        try:
            done, _ = await asyncio.wait([watch, work], return_when="FIRST_COMPLETED")
            return work.result() if work in done else watch.result()
        finally:
            watch.cancel()
            work.cancel()
            await asyncio.gather(watch, work, return_exceptions=True)

    async def _watch(self, lease: Lease, request_closed: asyncio.Event) -> None:
        """Hears of answers and of a cancel while the turn runs, with or without Temporal."""
        conversation, turn_id = lease.conversation, lease.turn.id
        events = self.feed.follow(conversation.id, conversation.last_event_id, with_text=False)
        async with aclosing(events):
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
        on_phase: Callable[[str], None],
        request_closed: asyncio.Event,
    ) -> Waiting | None:
        """A fault that retrying would only repeat ends the turn, so the next message works."""
        attempt = Attempt(lease, self.limits, self.vault, self.slack_channels)
        blank_in_logs(attempt.blanker)
        try:
            return await self._loop(attempt, now, on_phase, request_closed)
        except (Superseded, TurnOver):
            raise
        except Exception:
            log.exception("Turn %s failed unexpectedly", lease.turn.id)
            message = "The turn failed unexpectedly. The worker's log has the cause."
            await lease.write(lambda tx: fail_turn(tx, "internal_error", message))
            return None

    async def _loop(
        self,
        attempt: Attempt,
        now: datetime,
        on_phase: Callable[[str], None],
        request_closed: asyncio.Event,
    ) -> Waiting | None:
        lease = attempt.lease
        agent = self.app.agents.get(lease.conversation.agent)
        if agent is None:
            message = f"This worker's app has no agent named {lease.conversation.agent}."
            await lease.write(lambda tx: fail_turn(tx, "unknown_agent", message))
            return None
        transcript = WorkingTranscript(lease, self.snapshots)
        while lease.turn_is_running:
            if lease.turn.open_reply_id is None:
                on_phase("model")
                await ModelStep(attempt, agent, self.model, self.bus, transcript).run()
                now = utcnow()
                continue
            on_phase("tools")
            if pending := await CallBatch(attempt, agent, request_closed).run(now):
                on_phase("snapshot")
                await transcript.snapshot(self._snapshot_ttl(pending))
                return Waiting([request.id for request in pending], next_deadline(pending))
        return None

    def _snapshot_ttl(self, pending: list[Request]) -> float:
        longest, now = self.limits.snapshot_max_ttl_seconds, utcnow()
        wait = max(
            (r.expires_at - now).total_seconds() if r.expires_at else longest for r in pending
        )
        return min(max(wait, 0) + self.limits.snapshot_margin_seconds, longest)
