"""The steps of a turn's life that both the API and the workers take, each within a transaction."""

from collections.abc import Sequence

from ...domain import outcomes
from ...domain.attachments import AttachmentView
from ...domain.conversations import Turn, TurnError, TurnStatus, Usage
from ...domain.events import Draft, Event, RewrittenEvent
from ...domain.front_ends import ContextItem, FrontEnd
from ...domain.ledger import Result, ToolCall
from ...domain.records import JsonObject, digest, new_id, utcnow
from ...domain.requests import Request, latest_by_question
from ...domain.sub_turns import CHAIN_SEPARATOR, SubMessage, SubTurn
from ...domain.titles import title_from
from ...domain.transcript import Message, Role, text_block
from ...domain.users import Actor
from ...domain.window import Window
from ..limits import Limits
from ..ports.storage.transaction import Transaction
from .journal import cancel_request, note_sequel


def append_message(
    tx: Transaction,
    turn: Turn,
    message_id: str,
    role: Role,
    content: list[JsonObject],
    *,
    stopped: bool | None = None,
    context: list[ContextItem] | None = None,
) -> None:
    tx.dialogue.last_message += 1
    message = (SubMessage if tx.sub_turn else Message)(
        id=message_id,
        conversation_id=tx.conversation.id,
        number=tx.dialogue.last_message,
        turn_id=turn.id,
        turn_number=turn.number,
        role=role,
        content=content,
        stopped=stopped,
        context=context,
        created_at=utcnow(),
    )
    tx.add(message)
    tx.emit("message.created", message.view())


def keep_draft(tx: Transaction, draft: Draft) -> None:
    """Under the draft's own id, so that readers keep what they show. A draft holds only text."""
    content = [text_block(draft.text)]
    append_message(tx, tx.turn, draft.message_id, "assistant", content, stopped=True)


def admit_requests(tx: Transaction, more: int, limits: Limits) -> bool:
    """False, and none is counted, if they would take the turn over its limit."""
    if more and tx.top.turn.pauses + more > limits.max_pauses_per_turn:
        return False
    for turn in tx.lineage:
        turn.pauses += more
    return True


def add_usage(tx: Transaction, usage: Usage) -> None:
    for turn in tx.lineage:
        turn.usage += usage


def consume_answers(tx: Transaction, call: ToolCall) -> None:
    for request in tx.requests:
        if request.call_id == call.id:
            tx.save(request.consumed())


def finish_call(tx: Transaction, call: ToolCall, result: Result) -> ToolCall:
    if sub_turn := tx.sub_turn_of(call):
        _close_turn(tx.within(sub_turn.id), "cancelled")
        result = sub_turn.reported_in(result)
    finished = call.finished(result)
    tx.save(finished)
    consume_answers(tx, call)
    for request in tx.requests:
        if request.call_id == call.id and request.is_pending:
            cancel_request(tx, request, None, "Its tool call ended.")
    own = [r for r in latest_by_question(tx.requests, call.id).values() if not r.void_because]
    for request in own:
        if _has_this_outcome(request, finished):
            note_sequel(tx, request.replace(outcome=outcomes.report_of(result)))
    for turn in tx.lineage:
        if isinstance(turn, SubTurn):
            turn.report = turn.report.with_call(finished, own)
    tx.emit("tool.finished", finished.view())
    return finished


def _has_this_outcome(request: Request, finished: ToolCall) -> bool:
    # A step that only asks has succeeded once it has its answer, whatever the next step does.
    has_succeeded = finished.result is not None and finished.result.outcome == "succeeded"
    may_only_ask = finished.is_direct and request.origin == "tool" and has_succeeded
    # An outside agent's call ends here only if it was never made.
    return request.is_allowed and not (request.outside or may_only_ask)


def report_results(tx: Transaction, calls: Sequence[ToolCall]) -> None:
    """One message with a result for every call: the model's API refuses anything less."""
    if not any(call.is_direct for call in calls):
        files = [block for call in calls for block in call.attachment_blocks()]
        content = [*(call.result_block() for call in calls), *files]
        append_message(tx, tx.turn, new_id("msg"), "tool", content, context=_take_context(tx.turn))
    tx.turn.open_reply_id = None


def _take_context(turn: Turn) -> list[ContextItem] | None:
    if (front_end := turn.front_end) is None:
        return None
    turn.front_end = front_end.replace(context=None) if front_end.tools else None
    return front_end.context


def begin_next_turn(tx: Transaction) -> None:
    turn = next(iter(tx.queued_turns), None)
    for withdrawn in tx.withdrawn_turns:
        if turn is None or withdrawn.number < turn.number:
            withdrawn.finished_at = utcnow()
            tx.emit("turn.finished", withdrawn.view())
    if turn:
        turn.status = "running"
    tx.conversation.turn_id = turn.id if turn else None
    tx.wake_at(utcnow() if turn or tx.driver.has_more_turns else None)


def begin_sub_turn(tx: Transaction, call: ToolCall, task: str) -> SubTurn:
    top = tx.top.turn
    top.sub_turns += 1
    turn = SubTurn(
        id=new_id("sub"),
        conversation_id=tx.conversation.id,
        turn_id=top.id,
        number=top.number,
        parent_id=call.sub_turn_id,
        call_id=call.id,
        tool_use_id=call.use.id,
        agent=f"{tx.dialogue.agent}{CHAIN_SEPARATOR}{call.use.name}",
        window=Window.opening_at(top.number, 0),
        message_id=new_id("msg"),
        status="running",
        created_at=utcnow(),
    )
    tx.save(turn)
    inside = tx.within(turn.id)
    inside.emit("turn.updated", turn.view())
    append_message(inside, turn, turn.message_id, "user", [text_block(task)])
    return turn


def finish_turn(
    tx: Transaction,
    status: TurnStatus,
    *,
    error: TurnError | None = None,
    by: Actor | None = None,
    reply: str = "",
) -> None:
    """Ends the running turn, leaving nothing open that could trip the next one.

    Args:
        reply: Of a sub-turn: the result of its parent's call, which ends in the same commit.
    """
    _close_turn(tx, status, error, by)
    if tx.parent and tx.sub_turn:
        [call] = (call for call in tx.parent.calls if call.id == tx.sub_turn.call_id)
        own = latest_by_question(tx.requests, call.id).values()
        finish_call(tx.parent, call, outcomes.with_notes(tx.sub_turn.result(reply), own))
    else:
        begin_next_turn(tx)


def _close_turn(
    tx: Transaction, status: TurnStatus, error: TurnError | None = None, by: Actor | None = None
) -> None:
    if tx.turn.open_reply_id:
        own = {call.id for call in tx.calls}
        for request in tx.requests:
            if request.is_pending and request.call_id in own:
                cancel_request(tx, request, by)
        for sub_turn in filter(None, [tx.sub_turn_of(call) for call in tx.calls]):
            finish_turn(tx.within(sub_turn.id), "cancelled", by=by)
        calls = [
            call if call.result else finish_call(tx, call, outcomes.abandoned(call))
            for call in tx.calls
        ]
        report_results(tx, calls)
    tx.turn.status, tx.turn.error, tx.turn.finished_at = status, error, utcnow()
    tx.turn.delay = None
    if status != "failed":
        tx.turn.front_end = None
    tx.emit("turn.finished", tx.turn.view())


def fail_turn(tx: Transaction, code: str, message: str) -> None:
    finish_turn(tx, "failed", error=TurnError(code=code, message=message))


def reopen_turn(tx: Transaction, failed: Turn) -> None:
    """Each of its calls has a result in the transcript, so it goes on with the model."""
    tx.save(failed.queued_again())
    tx.conversation.window = tx.conversation.window.with_turn_back(failed.number)
    begin_next_turn(tx)
    tx.emit("turn.updated", tx.turn.view())


def withdraw_turn(tx: Transaction, turn: Turn, message: Message, created: Event) -> None:
    """It finishes in its place in the queue, or a client would take that for the running turn."""
    turn.status, turn.withdrawn, turn.front_end = "cancelled", True, None
    emptied = message.emptied()
    tx.add(emptied)
    without_text = created.replace(data=emptied.view().model_dump(mode="json"))
    tx.add(RewrittenEvent(conversation_id=message.conversation_id, **vars(without_text)))
    tx.emit("message.withdrawn", emptied.view())


def cancel_all_turns(tx: Transaction, by: Actor) -> None:
    """The queued messages stay in the transcript, where the next turn's model call sees them."""
    while tx.conversation.turn_id:
        finish_turn(tx, "cancelled", by=by)


def message_digest(text: str | None, attachment_ids: Sequence[str]) -> str:
    return digest([text, list(attachment_ids)] if attachment_ids else text)


def queue_turn(
    tx: Transaction,
    text: str | None,
    idempotency_key: str | None = None,
    files: Sequence[AttachmentView] = (),
    front_end: FrontEnd | None = None,
) -> Turn:
    """Only the turn of a direct call has no text."""
    conversation = tx.conversation
    conversation.last_turn += 1
    turn = Turn(
        id=new_id("turn"),
        conversation_id=conversation.id,
        number=conversation.last_turn,
        message_id=new_id("msg"),
        idempotency_key=idempotency_key,
        text_digest=message_digest(text, [file.id for file in files]),
        front_end=front_end,
        created_at=utcnow(),
    )
    tx.save(turn)
    if text is not None:
        said = [text_block(text)] if text.strip() else []
        content = [*(file.block() for file in files), *said]
        append_message(tx, turn, turn.message_id, "user", content, context=_take_context(turn))
        if conversation.title is None:
            conversation.title = title_from(text, [file.name for file in files])
    return turn
