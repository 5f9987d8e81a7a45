"""The question that Sayso puts before a call that may already have taken effect."""

from dataclasses import replace

from ..domain import outcomes
from ..domain.approval import DEFAULT, Approval, Terms
from ..domain.asks import Decision, Option, Permission
from ..domain.ledger import Result, ToolCall
from .asker import Asker
from .tools import AnyTool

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


def interruption_key(entry: int) -> str:
    return f"interruption:{entry}"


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
        context={
            "tool_name": call.use.name,
            "arguments": call.arguments,
            "idempotency_key": asker.idempotency_key,
        },
    )
    request = asker.outcome(key, ask, _terms_after_a_crash(tool), "interruption")
    if request.response is None:
        return outcomes.unanswered(request)
    if request.said("decision") != "retry":
        return outcomes.assumed(request)
    return _verdict_of_quorum(asker, call, tool.approval) if tool and tool.approval else None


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
    request = asker.outcome(f"again:{call.entries}", ask, approval, "interruption")
    if request.answered_by is None:
        return outcomes.unanswered(request)
    return outcomes.not_repeated() if request.is_denied else None


def _terms_after_a_crash(tool: AnyTool | None) -> Terms:
    """Running a gated call a second time is for its approvers to decide."""
    gate = tool.approval if tool else None
    if gate is None:
        return Terms()
    return replace(gate, quorum=1, timeout_seconds=DEFAULT)
