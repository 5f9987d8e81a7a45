"""The agent loop: takes a conversation's turn as far as it can go without a person."""

import asyncio
import logging
from collections.abc import Sequence
from contextlib import aclosing
from dataclasses import dataclass, replace
from datetime import datetime
from functools import cached_property, partial

from ...domain.errors import NotFound, Unavailable
from ...domain.events import Event
from ...domain.model_names import Provider
from ...domain.records import utcnow
from ...domain.requests import Request
from ...domain.sub_turns import SubTurn
from ..agents.agents import Agent, App, chain_of, providers_of
from ..agents.front_end_tools import with_front_end_tools
from ..agents.tools import Toolbox
from ..calls.call_batch import CallBatch
from ..calls.compatibility import why_incompatible
from ..calls.news import News
from ..calls.stops import Waiting
from ..limits import Limits
from ..mcp.remote_tools import RemoteTools
from ..pause.attempt import Attempt
from ..ports.cache.counters import Counters
from ..ports.cache.live_bus import LiveBus
from ..ports.cache.snapshots import Snapshots
from ..ports.channel import NoticeChannel
from ..ports.model import Model
from ..ports.storage.transaction import Transaction
from ..state.fence import Superseded, TurnOver
from ..state.lease import Lease
from ..state.turns import fail_turn
from ..state.vault import Vault
from ..streams.event_feed import EventFeed
from ..telemetry.log_blanking import blank_in_logs
from ..telemetry.log_context import logging_about, traced
from ..window.working_transcript import WorkingTranscript
from .delays import QUICK_OFFER_SECONDS, end_delay, go_on_waiting, hand_back
from .host import Host
from .model_step import ModelStep

log = logging.getLogger(__name__)

# An attempt that is over sooner than this is spared the subscription.
_UNWATCHED_SECONDS = 0.25
# An answer has come, or a gateway's turn has another call.
_NEWS = ("request.closed", "turn.updated")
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

    @cached_property
    def _providers(self) -> list[Provider]:
        return providers_of(self.app)

    async def run(
        self, lease: Lease, now: datetime, host: Host, toolbox: Toolbox | None = None
    ) -> Waiting | None:
        """`None` if the turn has ended, or is being handed over.

        Args:
            toolbox: For the turn of a direct call, which has no agent.
        """
        news, about = News(), lease.conversation
        with logging_about(conversation_id=about.id, run_id=about.run_id, turn_id=lease.turn.id):
            watch = asyncio.create_task(self._watch(lease, news))
            work = asyncio.create_task(self._work(lease, now, host, toolbox, news))
        try:
            done, _ = await asyncio.wait([watch, work], return_when="FIRST_COMPLETED")
            return work.result() if work in done else watch.result()
        finally:
            watch.cancel()
            work.cancel()
            await asyncio.gather(watch, work, return_exceptions=True)

    async def _watch(self, lease: Lease, news: News) -> None:
        """Hears of answers and of a cancel while the turn runs, with or without Temporal."""
        conversation_id, turn_id = lease.conversation.id, lease.turn.id
        after = lease.conversation.last_event_id
        await asyncio.sleep(_UNWATCHED_SECONDS)
        async with aclosing(self.feed.follow(conversation_id, after, with_text=False)) as events:
            async for event in events:
                if event.type in _NEWS or _is_of_a_delayed_sub_turn(event):
                    news.announce()
                elif event.type == "turn.finished" and (
                    (event.data["id"], event.data["status"]) == (turn_id, "cancelled")
                ):
                    return

    async def _work(
        self, lease: Lease, now: datetime, host: Host, toolbox: Toolbox | None, news: News
    ) -> Waiting | None:
        attempt = Attempt(
            lease,
            self.limits,
            self.vault,
            self.counters,
            self.base_url,
            self.channels,
            self._providers,
        )
        blank_in_logs(attempt.blanker)
        return await self._guarded(attempt, now, host, toolbox, news)

    async def _sub_turn(
        self, parent: Attempt, host: Host, news: News, turn: SubTurn, now: datetime
    ) -> Waiting | None:
        attempt = replace(parent, lease=parent.lease.within(turn.id))
        with traced(f"invoke_agent {turn.agent}", call_id=turn.call_id):
            return await self._guarded(attempt, now, host, None, news)

    async def _guarded(
        self,
        attempt: Attempt,
        now: datetime,
        host: Host,
        toolbox: Toolbox | None,
        news: News,
    ) -> Waiting | None:
        """A fault that retrying would only repeat ends the turn, so the next message works."""
        lease = attempt.lease
        chain, turn_id = chain_of(self.app, lease.dialogue.agent), lease.turn.id
        if not chain and toolbox is None:
            return await _until(await lease.write(partial(self._without_the_agent, now)))
        try:
            if lease.turn.delay and (next_try := await lease.write(partial(go_on_waiting, now))):
                return await _until(next_try)
            if toolbox:
                return await self._calls(attempt, toolbox, now, host, news)
            agent, front_end = await self.remote_tools.equipped(chain[-1]), lease.turn.front_end
            chain[-1] = await with_front_end_tools(agent, front_end, lease.conversation.id)
            return await self._loop(attempt, chain, now, host, news)
        except (Superseded, TurnOver, NotFound, Unavailable):
            raise
        except Exception:
            log.exception("Turn %s failed unexpectedly", turn_id)
            if lease.turn_is_running:
                await lease.write(lambda tx: fail_turn(tx, "internal_error", _SEE_THE_LOG))
            return None

    async def _loop(
        self,
        attempt: Attempt,
        chain: Sequence[Agent],
        now: datetime,
        host: Host,
        news: News,
    ) -> Waiting | None:
        lease = attempt.lease
        transcript = WorkingTranscript(lease, self.snapshots)
        # To the host, all that a sub-agent does is part of its parent's call.
        enter = (lambda phase: None) if lease.sub_turn_id else host.enter
        # A worker that is stopping begins nothing that it might have to cut off.
        while lease.turn_is_running and not host.is_stopping():
            if lease.turn.open_reply_id is None:
                enter("model")
                step = ModelStep(attempt, chain, self.model, self.bus, transcript)
                if next_try := await step.run(now):
                    return await _until(next_try)
                now = utcnow()
                continue
            enter("tools")
            if waiting := await self._calls(attempt, chain[-1], now, host, news):
                if waiting.request_ids:
                    enter("snapshot")
                    await transcript.snapshot(self._snapshot_ttl(lease.requests))
                return waiting
            if lease.turn_is_running and lease.turn.delay:
                return None  # It is being handed back.
        return None

    async def _calls(
        self, attempt: Attempt, toolbox: Toolbox, now: datetime, host: Host, news: News
    ) -> Waiting | None:
        if next_try := await self._hand_back_if_incompatible(attempt, toolbox, now):
            return await _until(next_try)
        sub_turn = partial(self._sub_turn, attempt, host, news)
        batch = CallBatch(attempt, toolbox, news.listener(), host.is_stopping, sub_turn)
        return await batch.run(now)

    def _without_the_agent(self, now: datetime, tx: Transaction) -> datetime | None:
        message = f"This worker's app has no agent named {tx.dialogue.agent}."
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

    def _snapshot_ttl(self, requests: Sequence[Request]) -> float:
        longest, now = self.limits.snapshot_max_ttl_seconds, utcnow()
        ends = (request.expires_at for request in requests if request.is_pending)
        waits = ((end - now).total_seconds() if end else longest for end in ends)
        return min(max([0, *waits]) + self.limits.snapshot_margin_seconds, longest)


def _is_of_a_delayed_sub_turn(event: Event) -> bool:
    return event.type == "sub_agent.turn.updated" and "delay" in event.data


async def _until(next_try: datetime | None) -> Waiting | None:
    """Temporal's timers take up to a second longer than asked, so a short wait is spent here."""
    seconds = (next_try - utcnow()).total_seconds() if next_try else 0
    if seconds > QUICK_OFFER_SECONDS:
        return Waiting([], next_try)
    await asyncio.sleep(seconds)
    return None
