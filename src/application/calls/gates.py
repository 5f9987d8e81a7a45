"""A tool's approval gate. A call passes it at every entry, on the terms of that moment."""

import asyncio
from dataclasses import dataclass
from functools import partial
from weakref import WeakValueDictionary

from ...domain import outcomes
from ...domain.approval import Approval
from ...domain.asks import Permission
from ...domain.consent import forbidden_edits, rests_on_its_preview
from ...domain.errors import InvalidInput
from ...domain.ledger import Result, ToolCall
from ...domain.records import JsonObject
from ...domain.requests import Request
from ..agents.agent_tool import AgentTool
from ..agents.parameters import Arguments
from ..agents.tools import AnyTool
from ..isolation.child_pool import off_the_loop
from ..pause.asker import Asker
from ..pause.attempt import Attempt
from .call_rules import CallRules
from .stops import RuledOut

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
    rules: CallRules
    # Whether today's rule wants a yes for them.
    is_needed: bool
    asked: Request | None
    # What is asked about again if today's terms forbid the edit.
    unedited: Arguments | Result
    # The question as it would be put now, with its preview if that is to be compared.
    ask_today: Permission | None

    @classmethod
    async def before(
        cls, asker: Asker, call: ToolCall, tool: AnyTool, attempt: Attempt
    ) -> "Gate | Result | RuledOut":
        """No gate if the call cannot run whatever anyone says."""
        asked = asker.gate
        # A no holds, even if a deploy has since taken the rule away.
        if asked and outcomes.is_refused(asked):
            return outcomes.refused(asked, call)
        arguments, unedited = await checked_arguments(call, tool, asked)
        if isinstance(arguments, Result):
            return arguments
        seconds = attempt.limits.rule_timeout_seconds
        rules = CallRules(tool.approval, arguments, seconds, attempt.blanker)
        try:
            revealed = await _with_secrets(arguments, call, tool, attempt)
        except InvalidInput as error:
            return outcomes.failed(attempt.blanker.text(f"A secret does not fit. {error}"))
        # What decides must see what would run. What is shown has only references to secrets.
        deciding = rules if revealed is arguments else rules.about(revealed)
        if reason := await deciding.denial():
            return RuledOut(reason, arguments.shown)
        is_needed = await deciding.need_a_yes()
        ask = _ask(tool, arguments) if asked and tool.approval else None
        if asked and ask and is_needed and _is_about_to_be_used(asked, call, asker):
            ask = await rules.previewed(ask)
        asked = _with_original(asked, call)
        return cls(asker, call, tool, revealed, rules, is_needed, asked, unedited, ask)

    async def passed(self) -> Arguments | Result:
        """The arguments to run with, or why it must not run. It pauses if a yes is missing.

        It waits for nothing on the way to a start, so what was just looked up still holds.
        """
        if self.asked is None:
            return await self._asked_first() if self.is_needed else self.arguments
        if self.asked.is_pending:
            self.asker.pause()
        today = self._request("", self.ask_today) if self.ask_today else self.asked
        why = self.asker.why_it_lapsed(self.asked, today, is_needed=self.is_needed)
        return await self._asked_again(self.asked, today, why) if why else self.arguments

    async def _asked_first(self) -> Result:
        """It returns only if the same call was denied earlier in this turn."""
        ask = _ask(self.tool, self.arguments)
        # Of the bare question, since other facts do not make it another call.
        key = self.asker.key_for(ask)
        offered = await self._as_offered(ask, self.rules)
        denial = self.asker.outcome(key, offered, self.rules.terms, "gate")
        return outcomes.refused(denial, self.call)

    async def _asked_again(self, lapsed: Request, today: Request, why: str) -> Result:
        """An edit is kept if today's terms allow it, or if the call has already started with it."""
        keeps_edit = bool(self.call.entries or not forbidden_edits(lapsed, today))
        arguments = self.arguments if keeps_edit else self.unedited
        if isinstance(arguments, Result):
            return arguments
        rules = self.rules if keeps_edit else self.rules.about(arguments)
        again = self._request(lapsed.key, await self._as_offered(_ask(self.tool, arguments), rules))
        if keeps_edit:
            again = again.keeping_edit_of(lapsed)
        if self.call.entries:
            again = again.replace(original_arguments=arguments.shown)
        return self.asker.pause(again.in_place_of(lapsed, why))

    def _request(self, key: str, ask: Permission) -> Request:
        return self.asker.new_request(key, ask, self.rules.terms, "gate")

    async def _as_offered(self, ask: Permission, rules: CallRules) -> Permission:
        """A call that has started has done part of its work with these arguments."""
        return await rules.presented(ask.replace(allow_edit=False) if self.call.entries else ask)


def _ask(tool: AnyTool, arguments: Arguments) -> Permission:
    terms = tool.approval or Approval()
    return terms.ask_for(tool.name, tool.description, arguments.shown, tool.parameters.schema)


async def _with_secrets(
    arguments: Arguments, call: ToolCall, tool: AnyTool, attempt: Attempt
) -> Arguments:
    """A sub-agent gets none, since its task goes to a model."""
    shown = arguments.shown
    revealed = attempt.lease.driver.arguments_for(call, shown, attempt.shared_secrets)
    if revealed == shown or isinstance(tool, AgentTool):
        return arguments
    validate = partial(tool.parameters.validate, revealed, "with")
    checked = await off_the_loop(validate) if tool.parameters.may_wait else validate()
    return Arguments(checked.values, shown)


def _is_about_to_be_used(asked: Request, call: ToolCall, asker: Asker) -> bool:
    """Once a call has gone on from a yes, its own work may have changed the facts."""
    # An answer is marked when it is used, but a default is not.
    is_used = (
        asker.has_waited_since(asked) if asked.status == "expired" else asked.status == "completed"
    )
    return rests_on_its_preview(asked) and not (call.entries and is_used)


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
