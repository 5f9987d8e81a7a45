"""The tool calls of one model reply, run side by side until all have finished or are waiting."""

import asyncio
import logging
from collections.abc import Awaitable, Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from datetime import datetime
from functools import partial
from typing import TypeVar

from ...domain.errors import NotFound
from ...domain.grants import GrantMovedOn
from ...domain.ledger import ToolCall
from ...domain.records import new_id, utcnow
from ...domain.requests import Request, latest_by_question
from ..agents.tools import Toolbox
from ..pause.attempt import Attempt
from ..ports.storage.transaction import Transaction
from ..retries import with_retries
from ..state.fence import Superseded, TurnOver
from ..state.journal import audit_ruling, fire_timers, open_request
from ..state.prospects import Prospect, prospects_of
from ..state.turns import (
    admit_requests,
    consume_answers,
    fail_turn,
    finish_call,
    finish_turn,
    report_results,
)
from .call_entry import CallEntry, RunSubTurn
from .interruptions import interruption_key, restore_key, withdraw_questions_about
from .reasons import with_reasons
from .stops import Finished, Paused, Stop, Waiting

T = TypeVar("T")
log = logging.getLogger(__name__)

_TOO_LATE = "%s has ended, but %s had been settled or started again by then."
# A pause is held this long for its siblings, so that one reply's requests open together and a
# slow sibling still does not keep a person waiting.
GATHER_SECONDS = 0.1


@dataclass(frozen=True)
class Readiness:
    ready: list[ToolCall] = field(default_factory=list)
    requests: list[Request] = field(default_factory=list)
    # Those that will end the turn, which waits for the tools that are still running.
    held_back: list[Stop] = field(default_factory=list)
    # What the calls that are neither ready nor entered wait for, if there are any.
    waiting: Waiting | None = None


class CallBatch:
    def __init__(
        self,
        attempt: Attempt,
        toolbox: Toolbox,
        news: asyncio.Event,
        is_stopping: Callable[[], bool],
        run_sub_turn: RunSubTurn,
    ) -> None:
        self._run_sub_turn = run_sub_turn
        self._is_stopping = is_stopping
        self._attempt = attempt
        self._toolbox = toolbox
        self._news = news
        self._entries: dict[str, asyncio.Task[Stop | Waiting | None]] = {}
        # By their calls' ids: the sub-agents that have gone as far as they can.
        self._resting: dict[str, Waiting] = {}
        self._unrecorded: list[Stop] = []
        # By their ids: the requests of those, as last looked up.
        self._prospects: dict[str, Prospect] = {}

    async def run(self, now: datetime) -> Waiting | None:
        """`None` if the turn can go on, or has ended."""
        try:
            return await self._run(now)
        except (TurnOver, NotFound):
            raise
        except Exception:
            await self._let_running_tools_finish()
            raise
        finally:
            for task in self._entries.values():
                task.cancel()
            await asyncio.gather(*self._entries.values(), return_exceptions=True)

    async def _run(self, now: datetime) -> Waiting | None:
        while True:
            if self._news.is_set():
                self._news.clear()
                await self._attempt.lease.expect_changes()
                is_told = await self._attempt.lease.write(partial(_is_told_to_try, now))
                if is_told:
                    self._resting.clear()
            advance = partial(self._attempt.lease.write, partial(self._advance, now))
            readiness = await self._recording(self._unrecorded, advance)
            self._unrecorded = readiness.held_back
            if readiness.ready and self._is_stopping():
                # They are left to the next attempt, which need not cut them off.
                readiness = Readiness()
            for call in readiness.ready:
                self._resting.pop(call.id, None)
                entry = CallEntry(
                    self._attempt, self._toolbox, call, readiness.requests, now, self._run_sub_turn
                )
                self._entries[call.id] = asyncio.create_task(entry.run())
            if not self._entries or not self._attempt.lease.turn_is_running:
                return readiness.waiting
            await self._await_stops(readiness.waiting.deadline if readiness.waiting else None)
            now = utcnow()

    async def _recording(self, stops: Sequence[Stop], write: Callable[[], Awaitable[T]]) -> T:
        """Looks up what their requests need, and again if a grant is used elsewhere meanwhile."""
        requests = await with_reasons(_pauses(stops), self._attempt)
        while True:
            found = await with_retries(partial(prospects_of, requests, self._attempt.lease.read))
            self._prospects = {prospect.request.id: prospect for prospect in found}
            with suppress(GrantMovedOn):
                return await write()

    async def _let_running_tools_finish(self) -> None:
        """The attempt can go no further. What never came to run is left to the next one."""
        while self._unrecorded or self._entries:
            if not self._unrecorded:
                await asyncio.wait(self._entries.values(), return_when="FIRST_COMPLETED")
                with suppress(Superseded):
                    self._collect()
            elif (stop := self._unrecorded.pop()).has_run:
                record = partial(self._record_late, stop)
                try:
                    await self._recording(
                        [stop], partial(self._attempt.lease.write_for, stop.call, record)
                    )
                except Superseded:
                    log.warning(_TOO_LATE, stop.call.use.name, stop.call.id)
                except Exception:
                    # Or the tools beside it would be cut off.
                    log.exception("How %s stopped could not be recorded", stop.call.id)

    async def _await_stops(self, deadline: datetime | None) -> None:
        """Waits until a call stops, there is news, or a request is due to expire."""
        settled = asyncio.create_task(self._news.wait())
        timeout = (deadline - utcnow()).total_seconds() if deadline else None
        try:
            await asyncio.wait(
                [settled, *self._entries.values()], timeout=timeout, return_when="FIRST_COMPLETED"
            )
        finally:
            settled.cancel()
        while self._collect() and self._entries and _pauses(self._unrecorded):
            await asyncio.wait(self._entries.values(), timeout=GATHER_SECONDS)
        self._unrecorded.sort(key=lambda stop: stop.call.position)

    def _collect(self) -> bool:
        """Whether any entry has ended. It raises what one has raised."""
        done = [call_id for call_id, task in self._entries.items() if task.done()]
        for call_id in done:
            stop = self._entries.pop(call_id).result()
            if isinstance(stop, Waiting):
                self._resting[call_id] = stop
            elif stop:
                self._unrecorded.append(stop)
        return bool(done)

    def _advance(self, now: datetime, tx: Transaction) -> Readiness:
        """Records what has stopped, fires the timers that are due, and says what can be entered."""
        limits, turn = self._attempt.limits, tx.turn
        if turn.open_reply_id is None:
            # A sub-agent stores its own result, so the reply can close before its entry has ended.
            return Readiness()
        # An earlier attempt's tool may have ended while this one was about to ask about it.
        stops = [stop for stop in self._unrecorded if any(map(stop.call.is_open_in, tx.calls))]
        for stop in stops:
            if isinstance(stop, Finished):
                _finish(tx, stop)
        if not self._open(tx, pauses := _pauses(stops), now):
            if self._entries:
                return Readiness(held_back=[*pauses])
            limit = limits.max_pauses_per_turn
            message = f"The turn reached its limit of {limit} requests (SAYSO_MAX_PAUSES_PER_TURN)."
            fail_turn(tx, "too_many_pauses", message)
            return Readiness()

        calls = tx.calls
        if all(call.result for call in calls):
            report_results(tx, calls)
            if any(call.is_direct for call in calls):
                finish_turn(tx, "completed")
            elif turn.repeated_denials >= limits.max_repeated_denials:
                fail_turn(tx, "repeated_denials", "The model kept repeating a denied call.")
            return Readiness()

        requests = [fire_timers(tx, request, now) for request in tx.requests]
        ahead = [call for call in calls if not call.result]
        if not self._toolbox.parallel_calls:
            # Those behind the first have begun only if a deploy has since changed the agent.
            asked = {request.call_id for request in requests}
            ahead = [c for c in ahead if c is ahead[0] or c.entries or c.id in asked]
        # A call that is being entered is seeing to its own waits.
        unentered = [call for call in ahead if call.id not in self._entries]
        ready = [call for call in unentered if self._can_go_on(call, requests, now)]
        idle = {call.id for call in unentered} - {call.id for call in ready}
        waiting = Waiting.on(
            (_unchecked(r, now) for r in requests if r.is_pending and r.call_id in idle),
            (wait for call_id, wait in self._resting.items() if call_id in idle),
        )
        if not ready and not self._entries:
            tx.wake_at(waiting.deadline)
        return Readiness(ready, requests, waiting=waiting if idle else None)

    def _record_late(self, stop: Stop, tx: Transaction) -> None:
        """Either way, it withdraws the question that another attempt has put about the call."""
        if isinstance(stop, Finished):
            _finish(tx, stop)
        elif _is_recorded(stop, tx):
            return
        # As another entry, so that nobody takes the withdrawn question for an answered one.
        elif self._open(tx, [replace(stop, call=stop.call.counted_again())], utcnow()):
            withdraw_questions_about(tx, stop.call)

    def _open(self, tx: Transaction, pauses: Sequence[Paused], now: datetime) -> bool:
        """False if the turn may not make so many requests."""
        requests = [request for pause in pauses for request in pause.requests]
        if not admit_requests(tx, len(requests), self._attempt.limits):
            return False
        for pause in pauses:
            tx.save(pause.call.paused())
            consume_answers(tx, pause.call)
            for request in tx.requests:
                if request.call_id == pause.call.id and request.needs_a_check(now):
                    tx.save(request.with_next_check(now))
        for prospect in (self._prospects[request.id] for request in requests):
            # Lists go by id and streams by event, and both must show one order.
            open_request(tx, prospect.request.replace(id=new_id("req")), prospect.grants)
        return True

    def _can_go_on(self, call: ToolCall, requests: Sequence[Request], now: datetime) -> bool:
        if waiting := self._resting.get(call.id):
            return waiting.is_over(requests, now)
        own = latest_by_question(requests, call.id)
        pending = [request for request in own.values() if request.is_pending]
        key = restore_key(self._attempt.lease, self._toolbox.tools.get(call.use.name), own)
        is_in_doubt = key is not None and (key not in own or own[key].status != "completed")
        if is_in_doubt or call.status == "running" or interruption_key(call.entries) in own:
            # The work that it would be waiting for may never have begun, or have ended long ago.
            return all(request.origin == "tool" for request in pending)
        return not pending or any(request.needs_a_check(now) for request in pending)


def _unchecked(request: Request, now: datetime) -> Request:
    """A poll that is due, but whose call is in doubt, is nothing to wake for."""
    return request.replace(check_at=None) if request.needs_a_check(now) else request


def _pauses(stops: Sequence[Stop]) -> list[Paused]:
    return [stop for stop in stops if isinstance(stop, Paused)]


def _is_told_to_try(now: datetime, tx: Transaction) -> bool:
    return any(turn.delay and turn.delay.next_try_at <= now for turn in tx.open_sub_turns)


def _is_recorded(pause: Paused, tx: Transaction) -> bool:
    """A write can land, and its attempt be superseded before it hears so."""
    stored = {request.key for request in tx.requests if request.call_id == pause.call.id}
    return any(request.key in stored for request in pause.requests)


def _finish(tx: Transaction, stop: Finished) -> None:
    if stop.ruled_out:
        audit_ruling(tx, stop.call, stop.ruled_out.arguments, stop.ruled_out.reason)
    finish_call(tx, stop.call, stop.result)
    tx.turn.repeated_denials += stop.repeated_denial
