"""A call through a gateway. Its client cannot wait for long, so it may have to send it again."""

import asyncio
from contextlib import aclosing, suppress
from dataclasses import dataclass
from functools import partial

from ...domain import outcomes
from ...domain.ledger import Result, ToolCall
from ...domain.records import JsonObject, digest, utcnow
from ...domain.requests import Request
from ..limits import Limits
from ..ports.cache.give_ups import GiveUps
from ..ports.scheduler import Scheduler
from ..ports.storage.store import Store
from ..ports.storage.transaction import Transaction
from ..state.recovery import signal_or_leave_to_recovery
from ..streams.event_feed import EventFeed
from ..streams.open_streams import Ending
from .gateway_tools import GatewayTool, GatewayTools
from .threads import Thread, add_call

# A tool that asks nobody gets as long as it would without the gateway, within a proxy's minute.
_UNGATED_WAIT_SECONDS = 50
# Its result may be a reading, which soon grows stale.
_UNASKED_RESULT_SECONDS = 300
# An older result says when it came.
_FRESH_SECONDS = 30


@dataclass(frozen=True)
class Unfinished:
    # What it waits for, if that is a person.
    request: Request | None


@dataclass(frozen=True)
class Sender:
    """The client that waits for one message's reply."""

    gateway: str
    thread: Thread
    wait_seconds: float
    until: Ending

    def name_of(self, message_id: object) -> str:
        thread, owner = self.thread, self.thread.owner
        return digest([owner.tenant, owner.name, thread.key, message_id])


@dataclass(frozen=True)
class GatewayCalls:
    tools: GatewayTools
    store: Store
    scheduler: Scheduler
    feed: EventFeed
    give_ups: GiveUps
    limits: Limits

    async def send(
        self, sender: Sender, message_id: object, tool_name: str, arguments: JsonObject
    ) -> Result | Unfinished:
        """Finds the same call if its result has not been handed over, and otherwise makes one."""
        began, message = asyncio.get_running_loop().time(), sender.name_of(message_id)
        given_up_before = await self.give_ups.last(message)
        toolbox = await self.tools.of(sender.gateway)
        tool = toolbox.tools.get(tool_name)
        find = partial(self._found_or_added, tool, tool_name, arguments)
        while True:
            call, is_new = await sender.thread.change(self.store, find)
            if call is None:
                return outcomes.failed(toolbox.why_it_lacks(tool_name))
            if is_new:
                await signal_or_leave_to_recovery(self.scheduler.wake(call.conversation_id))
            unfinished = await self._wait(call, began + sender.wait_seconds, sender.until)
            if unfinished and not unfinished.request and tool and not tool.approval:
                unfinished = await self._wait(call, began + _UNGATED_WAIT_SECONDS, sender.until)
            if unfinished:
                return unfinished
            if sender.until.done() or await self.give_ups.last(message) != given_up_before:
                # The result is kept for the repeat, which would otherwise be a second call.
                return Unfinished(None)
            if result := await sender.thread.change(self.store, partial(self._hand_over, call.id)):
                return result

    async def give_up(self, sender: Sender, message_id: object) -> None:
        """A client that times out says so, and may leave its connection open. Its call goes on."""
        await self.give_ups.note(sender.name_of(message_id))

    async def _found_or_added(
        self, tool: GatewayTool | None, tool_name: str, arguments: JsonObject, tx: Transaction
    ) -> tuple[ToolCall | None, bool]:
        key = digest([tool_name, arguments])
        earlier = await self.store.read.ledger.last_with_repeat_key(tx.conversation.id, key)
        if earlier and await self._is_still_wanted(earlier):
            return earlier, False
        if tool is None:
            return None, False
        call = add_call(tx, tool_name, arguments, key, self.limits)
        tx.wake_at(utcnow())
        # A worker that is busy with the turn's other calls hears of it only so.
        tx.emit("turn.updated", tx.turn.view())
        return call, True

    async def _is_still_wanted(self, call: ToolCall) -> bool:
        age = _age_of_result(call)
        return age < _UNASKED_RESULT_SECONDS or (
            age < self.limits.claim_timeout_seconds
            and await self.store.read.ledger.has_requests(call.id)
        )

    async def _wait(self, call: ToolCall, deadline: float, until: Ending) -> Unfinished | None:
        """`None` once it has its result."""
        state = await self.store.load(call.conversation_id)
        if not any(stored.id == call.id and not stored.result for stored in state.calls):
            return None
        after = state.conversation.last_event_id
        following = self.feed.follow(call.conversation_id, after, with_text=False, until=until)
        with suppress(TimeoutError):
            async with asyncio.timeout_at(deadline), aclosing(following) as events:
                async for event in events:
                    if event.type == "tool.finished" and event.data["call_id"] == call.id:
                        return None
        requests = (await self.store.load(call.conversation_id)).requests
        return Unfinished(
            next((r for r in requests if r.call_id == call.id and r.is_pending), None)
        )

    async def _hand_over(self, call_id: str, tx: Transaction) -> Result | None:
        """`None` if another took it. Two calls that look alike and ask nobody are two calls."""
        ledger = self.store.read.ledger
        call = await ledger.call(call_id)
        assert call.result
        if call.repeat_key:
            tx.save(call.replace(repeat_key=None))
        elif not await ledger.has_requests(call_id):
            return None
        if _age_of_result(call) > _FRESH_SECONDS:
            ended = f"{call.finished_at:%F %T} UTC"
            return outcomes.noted(call.result, [f"This is your earlier call's result, of {ended}."])
        return call.result


def _age_of_result(call: ToolCall) -> float:
    return (utcnow() - call.finished_at).total_seconds() if call.finished_at else 0
