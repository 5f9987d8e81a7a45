"""The two questions that Sayso itself puts before a tool's body. Each may pause the call."""

import copy
import logging
from dataclasses import replace
from functools import partial

from ..domain import outcomes
from ..domain.approval import DEFAULT, Approval, Terms
from ..domain.asks import Decision, Option, Permission
from ..domain.errors import InvalidInput
from ..domain.ledger import Result, ToolCall
from ..domain.records import JsonObject
from ..domain.requests import Request
from .asker import Asker
from .parameters import Arguments
from .tools import AnyTool
from .user_code import run_user_code

log = logging.getLogger(__name__)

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


async def cleared_arguments(
    asker: Asker, call: ToolCall, tool: AnyTool, rule_timeout: float
) -> Arguments | Result:
    """The arguments to run the tool with, or the result of a call that must not run."""
    if call.arguments is not None:
        return _exactly(call.arguments, call, tool)
    # A gate that was opened holds, even if a deploy has since taken the rule away.
    if gate := next((r for r in asker.settled if r.origin == "gate"), None):
        return _through(gate, call, tool)
    try:
        arguments = tool.parameters.validate(call.use.input, "arguments")
    except InvalidInput as error:
        return outcomes.failed(f"Invalid arguments, so the tool did not run. {error}")
    approval = tool.approval
    if approval is None or not await rule_applies(approval, arguments, rule_timeout):
        return arguments
    ask = Permission(
        action=f"Run {tool.name}",
        description=tool.description or None,
        risk_level=approval.risk_level,
        default_action=approval.default_action,
        tool_name=tool.name,
        arguments=arguments.shown,
        arguments_schema=tool.parameters.schema,
    )
    gate = asker.outcome(asker.key_for(ask), ask, approval, "gate")
    return _through(gate, call, tool)


async def rule_applies(approval: Approval, arguments: Arguments, timeout_seconds: float) -> bool:
    rule = approval.when
    if rule is None:
        return True
    # A copy, so that the rule cannot change what runs.
    ending = await run_user_code(partial(rule, copy.deepcopy(arguments.values)), timeout_seconds)
    if ending.error is not None or ending.timed_out:
        log.error("An approval rule failed, so a person is asked", exc_info=ending.error)
        return True
    # `None` is more likely a forgotten `return` than a no.
    return ending.value is None or bool(ending.value)


def _through(gate: Request, call: ToolCall, tool: AnyTool) -> Arguments | Result:
    if gate.is_denied:
        return outcomes.denied(gate)
    if gate.said("action") != "allow":
        return outcomes.unanswered(gate)
    assert isinstance(gate.data, Permission)
    assert gate.data.arguments is not None
    edited = gate.said("arguments")
    return _exactly(gate.data.arguments if edited is None else edited, call, tool)


def _exactly(shown: JsonObject, call: ToolCall, tool: AnyTool) -> Arguments | Result:
    return tool.parameters.reproduce(shown, call.use.input) or outcomes.failed(
        "The tool's parameters changed while this call waited, so it was stopped. "
        "Call it again if it is still needed."
    )
