"""Puts one conversation's unfinished work in doubt, after the database has lost later writes."""

from ...domain.records import utcnow
from ...domain.restores import Doubt
from ..ports.storage.transaction import Transaction
from .journal import cancel_request

RESTORED = "The database was restored from a backup."


def put_in_doubt(tx: Transaction) -> None:
    """It covers the calls that the model has yet to make, since it may make the same ones again."""
    conversation, now = tx.conversation, utcnow()
    last_turn = None if tx.driver.has_more_turns else conversation.last_turn
    conversation.doubt = Doubt(since=now, last_turn=last_turn)
    tx.wake_at(now)
    open_calls = {call.id: call for call in tx.calls_at_every_depth if call.result is None}
    for call in open_calls.values():
        tx.save(call.paused())
    for request in tx.requests:
        if request.call_id not in open_calls or request.is_for_a_machine:
            continue
        if request.is_pending:
            cancel_request(tx, request.replace(void_because=RESTORED), None, RESTORED)
        elif request.is_allowed and (request.quorum > 1 or request.origin in ("tool", "outside")):
            # One of the gate's approvers decides whether it runs, and cannot speak for these.
            tx.save(request.replace(void_because=RESTORED))
