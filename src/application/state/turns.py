"""The steps of a turn's life that both the API and the workers take, each within a transaction."""

from collections.abc import Sequence

from ...domain import outcomes
from ...domain.conversations import Turn, TurnError, TurnStatus
from ...domain.ledger import Result, ToolCall
from ...domain.records import JsonObject, digest, new_id, utcnow
from ...domain.transcript import Message, Role, text_block
from ...domain.users import Actor
from ..limits import Limits
from ..ports.storage.transaction import Transaction
from .journal import cancel_request

_TITLE_CHARS = 80


def append_message(
    tx: Transaction, turn: Turn, message_id: str, role: Role, content: list[JsonObject]
) -> None:
    tx.conversation.last_message += 1
    message = Message(
        id=message_id,
        conversation_id=tx.conversation.id,
        number=tx.conversation.last_message,
        turn_id=turn.id,
        turn_number=turn.number,
        role=role,
        content=content,
        created_at=utcnow(),
    )
    tx.add(message)
    tx.emit("message.created", message.view())


def admit_requests(tx: Transaction, more: int, limits: Limits) -> bool:
    """False, and none is counted, if they would take the turn over its limit."""
    if more and tx.turn.pauses + more > limits.max_pauses_per_turn:
        return False
    tx.turn.pauses += more
    return True


def consume_answers(tx: Transaction, call: ToolCall) -> None:
    for request in tx.requests:
        if request.call_id == call.id:
            tx.save(request.consumed())


def finish_call(tx: Transaction, call: ToolCall, result: Result) -> ToolCall:
    finished = call.finished(result)
    tx.save(finished)
    consume_answers(tx, call)
    for request in tx.requests:
        if request.call_id == call.id and request.is_pending:
            cancel_request(tx, request, None, "Its tool call ended.")
    tx.emit("tool.finished", finished.view())
    return finished


def report_results(tx: Transaction, calls: Sequence[ToolCall]) -> None:
    """One message with a result for every call: the model's API refuses anything less."""
    if not any(call.is_direct for call in calls):
        append_message(tx, tx.turn, new_id("msg"), "tool", [c.result_block() for c in calls])
    tx.turn.open_reply_id = None


def begin_next_turn(tx: Transaction) -> None:
    turn = next(iter(tx.queued_turns), None)
    if turn:
        turn.status = "running"
    tx.conversation.turn_id = turn.id if turn else None
    tx.wake_at(utcnow() if turn or tx.driver.has_more_turns else None)


def finish_turn(
    tx: Transaction, status: TurnStatus, *, error: TurnError | None = None, by: Actor | None = None
) -> None:
    """Ends the running turn, leaving nothing open that could trip the next one."""
    if tx.turn.open_reply_id:
        for request in tx.requests:
            if request.is_pending:
                cancel_request(tx, request, by)
        calls = [
            call if call.result else finish_call(tx, call, outcomes.abandoned(call))
            for call in tx.calls
        ]
        report_results(tx, calls)
    tx.turn.status, tx.turn.error, tx.turn.finished_at = status, error, utcnow()
    tx.turn.delay = None
    tx.emit("turn.finished", tx.turn.view())
    begin_next_turn(tx)


def fail_turn(tx: Transaction, code: str, message: str) -> None:
    finish_turn(tx, "failed", error=TurnError(code=code, message=message))


def reopen_turn(tx: Transaction, failed: Turn) -> None:
    """Each of its calls has a result in the transcript, so it goes on with the model."""
    tx.save(failed.queued_again())
    tx.conversation.window = tx.conversation.window.with_turn_back(failed.number)
    begin_next_turn(tx)
    tx.emit("turn.updated", tx.turn.view())


def cancel_all_turns(tx: Transaction, by: Actor) -> None:
    """The queued messages stay in the transcript, where the next turn's model call sees them."""
    while tx.conversation.turn_id:
        finish_turn(tx, "cancelled", by=by)


def queue_turn(tx: Transaction, text: str | None, idempotency_key: str | None = None) -> Turn:
    """Only the turn of a direct call has no text."""
    conversation = tx.conversation
    conversation.last_turn += 1
    turn = Turn(
        id=new_id("turn"),
        conversation_id=conversation.id,
        number=conversation.last_turn,
        message_id=new_id("msg"),
        idempotency_key=idempotency_key,
        text_digest=digest(text),
        created_at=utcnow(),
    )
    tx.save(turn)
    if text is not None:
        append_message(tx, turn, turn.message_id, "user", [text_block(text)])
        if conversation.title is None:
            conversation.title = " ".join(text.replace("\x00", " ").split())[:_TITLE_CHARS]
    return turn
