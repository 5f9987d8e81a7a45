"""What the model is told about a call that did not simply return.

Denied, expired and cancelled each have their own words, and never borrow another's.
"""

import json
import re
from collections.abc import Iterable, Mapping

from .ledger import Result, ToolCall
from .outside import Report
from .records import JsonObject
from .requests import Request, RequestView
from .restores import RESTORE_KEY_PREFIX
from .text import trimmed

CUT_SHORT = ("max_tokens", "model_context_window_exceeded")
NOBODY_ANSWERED = "The request expired: nobody answered."

_A_RULE = "a rule"
_REPORT_CHARS = 500
_PARTIAL = "It may or may not have taken effect."
NOT_RUN = "The tool did not run."
# These words are in stored transcripts, which is all that a summary is made from.
_NOT_PASSED = {
    "Permission was denied by ": "denied",
    "The request expired: ": "expired",
    "The wait expired: ": "expired",
    "The request was cancelled.": "cancelled",
    "The turn ended and this call was cancelled.": "cancelled",
    "The sub-agent was cancelled.": "cancelled",
}
_NOTE = re.compile(
    rf"\n\n\[(?:[\w-]{{1,64}}: )?(?:{'|'.join(map(re.escape, _NOT_PASSED))}|A request expired: "
    r"|The sub-agent's calls: |[^\n]{1,200}? (?:edited the arguments\.|approved, and commented:) )"
)


def failed(text: str) -> Result:
    return Result(outcome="failed", text=text)


def timed_out(seconds: float | None) -> Result:
    return failed(f"The tool timed out after {seconds:g} seconds. {_PARTIAL}")


def cut_short(stop_reason: str) -> Result:
    return failed(f"Your reply was cut short ({stop_reason}), so this call did not run.")


def incomplete_arguments() -> Result:
    return failed("The arguments were not complete JSON, so this call did not run.")


def repeated_id() -> Result:
    return failed("This call had the id of an earlier call, so it did not run.")


def is_refused(gate: Request | None) -> bool:
    """Its call does not run, whatever a worker's tool and terms are."""
    return gate is not None and not (gate.is_pending or gate.void_because or gate.is_allowed)


def lacking(why: str, gate: Request | None, call: ToolCall) -> Result:
    """For a call whose tool the worker does not have."""
    return refused(gate, call) if gate and is_refused(gate) else failed(why)


def refused(gate: Request, call: ToolCall) -> Result:
    """For a gate that was not passed. One can be put again to a call that is under way."""
    return _denied(denial(gate), call) if gate.is_denied else unanswered(gate, _effect_on(call))


def ruled_out(reason: str, call: ToolCall) -> Result:
    return _denied(denial_by(_A_RULE, reason), call)


def _denied(denial: str, call: ToolCall) -> Result:
    return Result(outcome="denied", text=f"{denial} {_effect_on(call)} Do not repeat this call.")


def _effect_on(call: ToolCall) -> str:
    return f"The tool had started, and was stopped. {_PARTIAL}" if call.entries else NOT_RUN


def report_of(result: Result) -> Report:
    """For approvers, who may not see the conversation, and so are not shown what a tool returns."""
    if result.outcome == "succeeded":
        return Report(success=True)
    fault = apart_from_notes(result.text)[0].removesuffix(" Do not repeat this call.")
    return Report(success=False, summary=trimmed(fault, _REPORT_CHARS))


def unanswered(request: Request, effect: str | None = None) -> Result:
    """For a request that expired or was cancelled."""
    if effect is None:
        is_in_doubt = request.origin == "interruption"
        effect = f"{_in_doubt(request)}. {_PARTIAL}" if is_in_doubt else "The tool did not finish."
    if request.status == "expired":
        return Result(outcome="expired", text=f"{expiry(request)} {effect}")
    return Result(outcome="cancelled", text=f"{cancellation(request)}{effect}")


def cancellation(request: RequestView) -> str:
    reason = f" Reason: {request.cancel_reason}\n" if request.cancel_reason else " "
    return f"The request was cancelled.{reason}"


def expiry(request: Request) -> str:
    if request.is_for_a_machine:
        return "The wait expired: no result came."
    return NOBODY_ANSWERED


def abandoned(call: ToolCall) -> Result:
    """For a call that was still open when its turn ended."""
    effect = f"The tool had started. {_PARTIAL}" if call.entries else NOT_RUN
    return Result(outcome="cancelled", text=f"The turn ended and this call was cancelled. {effect}")


def assumed(request: Request) -> Result:
    """For a call that was cut off, and that a person chose not to run again."""
    intro = f"{_in_doubt(request)}, so its output is lost. {request.answered_by} says"
    if request.said("decision") == "assume_done":
        return Result(outcome="succeeded", text=f"{intro} to treat it as done.")
    return failed(f"{intro} to treat it as failed.")


def not_repeated() -> Result:
    return failed(f"The tool was cut off by a crash, and was not run again. {_PARTIAL}")


def with_notes(result: Result, requests: Iterable[Request]) -> Result:
    """Adds what people did along the way, which the tool's own output would not show."""
    return (
        noted(result, notes_on(requests)) if result.outcome in ("succeeded", "failed") else result
    )


def noted(result: Result, notes: Iterable[str]) -> Result:
    return result.replace(text="\n\n".join([result.text, *(f"[{note}]" for note in notes)]))


def notes_on(requests: Iterable[Request]) -> list[str]:
    notes = (note for request in requests for note in (_note(request), *_comments(request)))
    return list(filter(None, notes))


def _comments(request: Request) -> list[str]:
    votes = request.votes if request.is_allowed else []
    return [f"{vote.by} approved, and commented: {vote.comment}" for vote in votes if vote.comment]


def calls_of_a_sub_agent(counts: Mapping[str, int]) -> str:
    return f"The sub-agent's calls: {counted(counts) or 'none'}."


def counted(counts: Mapping[str, int]) -> str:
    return ", ".join(what if n == 1 else f"{what} ({n} times)" for what, n in counts.items())


def apart_from_notes(text: str) -> tuple[str, str]:
    """A result's text as the tool's own output, and what `noted` added to it."""
    found = _NOTE.search(text)
    return (text[: found.start()], text[found.start() :]) if found else (text, "")


def outcome_in(block: JsonObject) -> str:
    """How a call ended, as its `tool_result` block tells."""
    if not block["is_error"]:
        return "succeeded"
    said = (outcome for words, outcome in _NOT_PASSED.items() if block["content"].startswith(words))
    return next(said, "failed")


def _note(request: Request) -> str | None:
    if request.status == "expired" and not request.is_for_a_machine:
        default = f" Its default applied: {_json(request.response)}" if request.response else ""
        return f"A request expired: nobody answered.{default}"
    if request.is_denied:
        return denial(request)
    if request.edited_by and request.is_allowed:
        return edit(request.edited_by, request.final_arguments)
    return None


def edit(by: str, arguments: JsonObject | None) -> str:
    return f"{by} edited the arguments. The tool was given: {_json(arguments)}"


def denial(request: RequestView) -> str:
    return denial_by(request.answered_by or _A_RULE, request.said("reason"))


def denial_by(who: str, reason: str | None) -> str:
    because = f" Reason: {reason}\n" if reason else ""
    return f"Permission was denied by {who}.{because}"


def _in_doubt(request: Request) -> str:
    if request.key.startswith(RESTORE_KEY_PREFIX):
        return "The record of this call was lost when a backup was restored"
    return "The tool was cut off by a crash"


def _json(value: object) -> str:
    return json.dumps(value, ensure_ascii=False)
