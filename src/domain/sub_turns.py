"""A sub-turn: all that a sub-agent does about one call of its parent's.

It has a transcript of its own, and shares the rest with its conversation: the commit, the stream,
the workflow and the turn's requests. So one write cancels a whole tree of them.
"""

from collections import Counter
from collections.abc import Iterable

from pydantic import Field

from . import outcomes
from .conversations import Turn, TurnView
from .ledger import Result, ToolCall
from .records import Record
from .requests import Request
from .text import trimmed
from .transcript import Message
from .window import Window

# Between the names in a chain of agents, as in `support/researcher`.
CHAIN_SEPARATOR = "/"

_NOTE_CHARS = 1_000


class SubTurnView(TurnView):
    """A sub-turn as clients see it. Its `number` is that of the turn which it is part of."""

    agent: str = Field(description="The chain from the top agent, as in `support/researcher`.")
    turn_id: str = Field(description="The conversation's turn.")
    parent_id: str | None = Field(description="The sub-turn that called it, if one did.")
    call_id: str = Field(description="The call that it answers.")
    tool_use_id: str


class Report(Record):
    """What its parent must know whatever the sub-agent says: it may fail, or gloss over a no."""

    # How often each tool ended in each way.
    calls: dict[str, int] = {}
    notes: list[str] = []

    def with_call(self, call: ToolCall, requests: Iterable[Request]) -> "Report":
        assert call.result
        has_run = call.result.outcome in ("succeeded", "failed")
        notes = outcomes.notes_on(requests) if has_run else [call.result.text]
        return Report(
            calls=Counter(self.calls) + Counter([f"{call.use.name} {call.result.outcome}"]),
            notes=[*self.notes, *(trimmed(f"{call.use.name}: {n}", _NOTE_CHARS) for n in notes)],
        )


class SubTurn(SubTurnView, Turn):
    window: Window
    last_message: int = 0
    report: Report = Report()
    idempotency_key: str | None = None
    text_digest: str = ""

    def view(self) -> SubTurnView:
        return SubTurnView(**{name: getattr(self, name) for name in SubTurnView.model_fields})

    def result(self, reply: str) -> Result:
        """For its parent's call, once it has ended."""
        if self.status == "completed" and self.stop_reason not in outcomes.CUT_SHORT:
            return outcomes.noted(Result(outcome="succeeded", text=reply), self.report.notes)
        why = self.error.message if self.error else f"Its reply was cut short. {reply}".strip()
        result = outcomes.failed(f"The sub-agent failed. {why}")
        if self.status == "cancelled":
            result = Result(outcome="cancelled", text="The sub-agent was cancelled.")
        return self.reported_in(result)

    def reported_in(self, result: Result) -> Result:
        """For one that did not get to say what it had done."""
        return outcomes.noted(
            result, [outcomes.calls_of_a_sub_agent(self.report.calls), *self.report.notes]
        )


class SubMessage(Message):
    """Its `turn_id` is its sub-turn's, within which it is numbered."""
