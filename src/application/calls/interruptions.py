"""The questions that Sayso puts before a call that may already have taken effect."""

from collections.abc import Collection
from dataclasses import replace

from ...domain import outcomes
from ...domain.approval import DEFAULT, Approval, Terms
from ...domain.asks import Decision, Option, Permission
from ...domain.ledger import Result, ToolCall
from ...domain.records import JsonObject
from ...domain.requests import Request
from ...domain.restores import RESTORE_KEY_PREFIX
from ...domain.users import ADMINS
from ..agents.tools import AnyTool
from ..pause.asker import Asker
from ..ports.storage.transaction import Transaction
from ..state.journal import cancel_request
from ..state.lease import Lease

# An idempotent tool that keeps killing its worker must not go on doing so unasked.
MAX_UNASKED_RETRIES = 3

_AFTER_A_CRASH = [
    Option(
        id="retry",
        label="Run it again",
        risks=["It may take effect twice.", "The first run may still be going."],
    ),
    Option(id="assume_done", label="Treat it as done", risks=["It may not have taken effect."]),
    Option(id="assume_failed", label="Treat it as failed", risks=["It may have taken effect."]),
]
RUN_ALL = "retry_all"
_AFTER_A_RESTORE = [
    Option(id="retry", label="Go on with it", risks=["It may take effect twice."]),
    *_AFTER_A_CRASH[1:],
    Option(
        id=RUN_ALL,
        label="Go on with it and all that follows",
        description="For when you know that the work had not got this far.",
        risks=["Later calls are not put to anyone, unless they need approval."],
    ),
]


def restore_key(lease: Lease, tool: AnyTool | None, known: Collection[str]) -> str | None:
    """Of the question about a call that a restore has left in doubt, if it has."""
    doubt = lease.conversation.doubt
    only_waits = tool is not None and tool.only_waits
    if doubt and doubt.covers(lease.turn.number) and not (doubt.is_lifted or only_waits):
        return doubt.request_key
    # An answer to a sibling may have lifted the doubt since this call was put to someone.
    return max((key for key in known if key.startswith(RESTORE_KEY_PREFIX)), default=None)


def verdict_on_restore(
    asker: Asker, lease: Lease, call: ToolCall, tool: AnyTool | None
) -> Result | None:
    """A result if a person says that it must not run; `None` if it may go on."""
    key, gate = restore_key(lease, tool, asker.known), asker.gate
    if key is None or (gate and gate.is_denied):
        return None
    ask = Decision(
        question=f"The database was restored from a backup. {call.use.name} may have run, or been "
        "refused, after that backup was made. What should happen?",
        options=_AFTER_A_RESTORE,
        decision_type="restored_call",
        context=_about(call, (gate and gate.final_arguments) or call.view().arguments),
    )
    return _verdict(asker.outcome(key, ask, _terms_of_a_doubt(asker, tool), "interruption"))


def interruption_key(entry: int) -> str:
    return f"interruption:{entry}"


def _again_key(entry: int) -> str:
    return f"again:{entry}"


def withdraw_questions_about(tx: Transaction, call: ToolCall) -> None:
    """It was not cut off after all."""
    keys = (interruption_key(call.entries), _again_key(call.entries))
    for request in tx.requests:
        if request.call_id == call.id and request.is_pending and request.question_key in keys:
            cancel_request(tx, request, None, "Its tool call was still running.")


def verdict_on_interruption(asker: Asker, call: ToolCall, tool: AnyTool | None) -> Result | None:
    """A result if the call was cut off and must not run again; `None` if it may go on."""
    key = interruption_key(call.entries)
    harmless = tool is not None and tool.idempotent and call.interruptions < MAX_UNASKED_RETRIES
    if key not in asker.known and (call.status != "running" or harmless):
        return None
    ask = Decision(
        question=f"{call.use.name} was cut off while it ran, and may or may not have taken "
        "effect. What should happen?",
        options=_AFTER_A_CRASH,
        decision_type="interrupted_call",
        context=_about(call, call.arguments),
    )
    if verdict := _verdict(asker.outcome(key, ask, _terms_of_a_doubt(asker, tool), "interruption")):
        return verdict
    return _verdict_of_quorum(asker, call, tool.approval) if tool and tool.approval else None


def _about(call: ToolCall, arguments: JsonObject | None) -> JsonObject:
    return {
        "tool_name": call.use.name,
        "arguments": arguments,
        "idempotency_key": call.idempotency_key,
    }


def _verdict(decision: Request) -> Result | None:
    if decision.response is None:
        return outcomes.unanswered(decision)
    return None if decision.said("decision") in ("retry", RUN_ALL) else outcomes.assumed(decision)


def _verdict_of_quorum(asker: Asker, call: ToolCall, approval: Approval) -> Result | None:
    """What took several people to run once takes as many to run again."""
    if approval.quorum == 1:
        return None
    ask = Permission(
        action=f"Run {call.use.name} again",
        description="It was cut off while it ran, and may already have taken effect.",
        risk_level=approval.risk_level,
        details=call.arguments,
        tool_name=call.use.name,
    )
    request = asker.outcome(_again_key(call.entries), ask, approval, "interruption")
    if request.answered_by is None:
        return outcomes.unanswered(request)
    return outcomes.not_repeated() if request.is_denied else None


def _terms_of_a_doubt(asker: Asker, tool: AnyTool | None) -> Terms:
    """Running an approved call a second time is for its approvers to decide."""
    if tool and tool.approval:
        return replace(tool.approval, quorum=1, timeout_seconds=DEFAULT)
    named = [
        request.approvers
        for request in asker.settled
        if request.origin == "tool" and request.is_allowed and ADMINS not in request.approvers
    ]
    return Terms(approvers=named[-1] if named else None)
