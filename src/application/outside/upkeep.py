"""What time does to a thread's calls: reminders, expiry, and the end of an unclaimed allow."""

from datetime import datetime
from functools import partial

from ...domain import outcomes
from ...domain.ledger import Result, ToolCall
from ...domain.requests import Request, latest_by_question
from ..calls.stops import Waiting
from ..loop.host import Host
from ..ports.storage.transaction import Transaction
from ..state.journal import annotate_request, audit, fire_timers
from ..state.lease import Lease
from ..state.turns import finish_call, finish_turn

_UNCLAIMED = "It was not claimed in time."


class OutsideRunner:
    """A worker's whole part in such a thread is to keep its time."""

    async def run(self, lease: Lease, now: datetime, host: Host) -> Waiting | None:
        return await lease.write(partial(keep_up, now))


def keep_up(now: datetime, tx: Transaction) -> Waiting | None:
    """The API does it too, so that a deadline holds while no worker is up."""
    if tx.conversation.turn_id is None:
        return None
    pending, unclaimed = [], []
    for call in (call for call in tx.calls if not call.result):
        request = fire_timers(tx, request_of(tx, call), now)
        if request.is_pending:
            pending.append(request)
        elif request.claim_by is None:
            finish_call(tx, call, _result_of(request, call))
        elif request.claim_by <= now:
            _lapse(tx, call, request)
        else:
            unclaimed.append(Waiting([], request.claim_by))
    if not (pending or unclaimed):
        tx.turn.open_reply_id = None
        finish_turn(tx, "completed")
        return None
    waiting = Waiting.on(pending, unclaimed)
    tx.wake_at(waiting.deadline)
    return waiting


def request_of(tx: Transaction, call: ToolCall) -> Request:
    [latest] = latest_by_question(tx.requests, call.id).values()
    return latest


def _result_of(settled: Request, call: ToolCall) -> Result:
    if settled.type != "permission" and settled.response:
        return Result(outcome="succeeded", text="The question has its answer.")
    return outcomes.refused(settled, call)


def _lapse(tx: Transaction, call: ToolCall, allowed: Request) -> None:
    if not allowed.is_waived:
        audit(tx, allowed, "lapsed", details={"reason": _UNCLAIMED})
    annotate_request(tx, allowed.lapsed(_UNCLAIMED))
    finish_call(tx, call, Result(outcome="expired", text=_UNCLAIMED))
