"""A tool's approval gate. A call passes it at every entry, on the terms of that moment."""

import asyncio
import copy
import logging
from dataclasses import dataclass
from functools import partial
from weakref import WeakValueDictionary

from ...domain import outcomes
from ...domain.approval import Approval
from ...domain.asks import Permission
from ...domain.consent import forbidden_edits
from ...domain.errors import InvalidInput
from ...domain.ledger import Result, ToolCall
from ...domain.records import JsonObject
from ...domain.requests import Request
from ..agents.parameters import Arguments
from ..agents.tools import AnyTool
from ..isolation.child_pool import off_the_loop
from ..isolation.user_code import run_user_code
from ..pause.asker import Asker

log = logging.getLogger(__name__)

# What would run, and the same without an edit.
Checked = tuple[Arguments | Result, Arguments | Result]

# By conversation. Calls leave their checks in the order in which the model made them.
_checking: WeakValueDictionary[str, asyncio.Lock] = WeakValueDictionary()


@dataclass(frozen=True)
class Gate:
    asker: Asker
    call: ToolCall
    tool: AnyTool
    # What would run.
    arguments: Arguments
    # Whether today's rule wants a yes for them.
    is_needed: bool
    asked: Request | None
    # What is asked about again if today's terms forbid the edit.
    unedited: Arguments | Result

    @classmethod
    async def before(
        cls, asker: Asker, call: ToolCall, tool: AnyTool, rule_timeout: float
    ) -> "Gate | Result":
        """A result if the call cannot run whatever the terms are."""
        asked = asker.gate
        # A no holds, even if a deploy has since taken the rule away.
        if asked and outcomes.is_refused(asked):
            return outcomes.refused(asked, call)
        arguments, unedited = await checked_arguments(call, tool, asked)
        if isinstance(arguments, Result):
            return arguments
        rule = tool.approval
        is_needed = rule is not None and await rule_applies(rule, arguments, rule_timeout)
        return cls(asker, call, tool, arguments, is_needed, _with_original(asked, call), unedited)

    def passed(self) -> Arguments | Result:
        """The arguments to run with, or why it must not run. It pauses if a yes is missing."""
        if self.asked is None:
            return self._asked_first() if self.is_needed else self.arguments
        if self.asked.is_pending:
            self.asker.pause()
        today = self._as_it_would_be_asked() if self.tool.approval else self.asked
        why = self.asker.why_it_lapsed(self.asked, today, is_needed=self.is_needed)
        return self._asked_again(self.asked, today, why) if why else self.arguments

    @property
    def _terms(self) -> Approval:
        return self.tool.approval or Approval()

    def _asked_first(self) -> Result:
        """It returns only if the same call was denied earlier in this turn."""
        ask = self._ask(self.arguments)
        key = self.asker.key_for(ask)
        denial = self.asker.outcome(key, self._as_offered(ask), self._terms, "gate")
        return outcomes.refused(denial, self.call)

    def _asked_again(self, lapsed: Request, today: Request, why: str) -> Result:
        """An edit is kept if today's terms allow it, or if the call has already started with it."""
        arguments: Arguments | Result = self.arguments
        edit = lapsed.model_dump(include={"edited_by", "original_arguments"})
        if self.call.entries:
            edit["original_arguments"] = self.arguments.shown
        elif forbidden_edits(lapsed, today):
            arguments, edit = self.unedited, {}
        if isinstance(arguments, Arguments):
            ask = self._as_offered(self._ask(arguments))
            if edit.get("edited_by"):
                ask = ask.replace(default_action=None, allow_remember=False)
            again = self.asker.new_request(lapsed.key, ask, self._terms, "gate").replace(**edit)
            self.asker.pause(again.in_place_of(lapsed, why))
        return arguments

    def _as_it_would_be_asked(self) -> Request:
        return self.asker.new_request("", self._ask(self.arguments), self._terms, "gate")

    def _ask(self, arguments: Arguments) -> Permission:
        tool = self.tool
        return self._terms.ask_for(
            tool.name, tool.description, arguments.shown, tool.parameters.schema
        )

    def _as_offered(self, ask: Permission) -> Permission:
        """A call that has started has done part of its work with these arguments."""
        return ask.replace(allow_edit=False) if self.call.entries else ask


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


def _with_original(asked: Request | None, call: ToolCall) -> Request | None:
    """Release 0.2.0 did not keep what an edit replaced."""
    if asked and asked.edited_by and asked.original_arguments is None:
        return asked.replace(original_arguments=call.use.input)
    return asked


async def checked_arguments(call: ToolCall, tool: AnyTool, asked: Request | None) -> Checked:
    if not tool.parameters.may_wait:
        return _checked(call, tool, asked)
    async with _checking.setdefault(call.conversation_id, asyncio.Lock()):
        return await off_the_loop(_checked, call, tool, asked)


def _checked(call: ToolCall, tool: AnyTool, asked: Request | None) -> Checked:
    shown = asked.final_arguments if asked else call.arguments
    arguments = _as_the_model_gave(call, tool) if shown is None else _exactly(shown, call, tool)
    is_edited = asked and (asked.edited_by or asked.original_arguments is not None)
    return arguments, _as_the_model_gave(call, tool) if is_edited else arguments


def _as_the_model_gave(call: ToolCall, tool: AnyTool) -> Arguments | Result:
    try:
        return tool.parameters.validate(tool.as_meant(call.use.input), "arguments")
    except InvalidInput as error:
        return outcomes.failed(f"Invalid arguments, so the tool did not run. {error}")


def _exactly(shown: JsonObject, call: ToolCall, tool: AnyTool) -> Arguments | Result:
    return tool.parameters.reproduce(shown, tool.as_meant(call.use.input)) or outcomes.failed(
        "The tool's parameters changed while this call waited, so it was stopped. "
        "Call it again if it is still needed."
    )
