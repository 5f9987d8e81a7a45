"""What stands before each tool of an agent, and of every agent that it can reach."""

from __future__ import annotations

import asyncio
import copy
from collections.abc import Awaitable, Callable, Collection, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from functools import partial
from typing import TYPE_CHECKING, Any
from weakref import WeakKeyDictionary

from agents import (
    Agent,
    FunctionTool,
    RunContextWrapper,
    Tool,
    ToolGuardrailFunctionOutput,
    ToolInputGuardrail,
    ToolInputGuardrailData,
    ToolOutputGuardrail,
    ToolOutputGuardrailData,
)
from agents.tool_context import ToolContext

from ...client import Verdict
from ...domain.errors import ConfigurationError
from .calls import Call

if TYPE_CHECKING:
    from .ask_sayso import AskSayso
    from .runs import Run

Invoke = Callable[[ToolContext[Any], str], Awaitable[Any]]
_current_run: ContextVar[Run | None] = ContextVar("sayso_run", default=None)


class _Gate:
    """Stands before one tool: it claims each call, and reports how the call ended."""

    def __init__(self, sayso: AskSayso, run: Run | None, tool: FunctionTool) -> None:
        self._sayso, self._run, self._tool = sayso, run, tool
        self._claimed: WeakKeyDictionary[ToolContext[Any], Verdict] = WeakKeyDictionary()

    def guarded_tool(self) -> FunctionTool:
        tool = copy.copy(self._tool)
        tool.needs_approval = self._run is not None and self._run.interrupts
        # Last, so that no other guardrail wastes a claim. The tool's timeout starts after it.
        claim = ToolInputGuardrail[Any](self._claim, "sayso")
        tool.tool_input_guardrails = [*(tool.tool_input_guardrails or ()), claim]
        succeeded = ToolOutputGuardrail[Any](self._succeeded, "sayso")
        tool.tool_output_guardrails = [succeeded, *(tool.tool_output_guardrails or ())]
        # The SDK's own invoker turns an error into text, and only beneath it can one be seen.
        invoker: Any = tool.on_invoke_tool
        if hasattr(invoker, "_invoke_tool_impl"):
            invoker._invoke_tool_impl = partial(self._invoke, invoker._invoke_tool_impl)
        else:
            tool.on_invoke_tool = partial(self._invoke, invoker)
        return tool

    async def _claim(self, data: ToolInputGuardrailData) -> ToolGuardrailFunctionOutput:
        context, run = data.context, self._run
        assert context.tool_call
        call = Call(data.agent.name, context.tool_call)
        key = run.claimable.pop(call.identity, None) if run else None
        if run and run.interrupts and key is None and _checks_before_approval(context):
            return ToolGuardrailFunctionOutput.allow()
        group = context.run_config.group_id if context.run_config else None
        thread = run.thread if run else group
        verdict = await call.ask(self._sayso, self._tool, key=key, thread=thread)
        if not verdict:
            return ToolGuardrailFunctionOutput.reject_content(verdict.message)
        self._claimed[context] = verdict
        return ToolGuardrailFunctionOutput.allow()

    async def _invoke(self, invoke: Invoke, context: ToolContext[Any], arguments: str) -> Any:
        # An agent as a tool is invoked again, past its guardrails, after each pause within it.
        is_an_agent = self._tool._agent_instance is not None
        if not (is_an_agent or context in self._claimed):
            raise PermissionError("Sayso has not allowed this call. The tool did not run.")
        # A run that a function starts is no part of this one, and cannot pause it.
        nested = self._run.for_an_agent_as_a_tool() if self._run and is_an_agent else None
        try:
            with within(nested):
                return await invoke(context, arguments)
        except asyncio.CancelledError:
            # As after a timeout. A thread may still be at work, so the outcome is not known.
            self._claimed.pop(context, None)
            raise
        except Exception as error:
            await self._report(context, False, type(error).__name__)
            raise

    async def _succeeded(self, data: ToolOutputGuardrailData) -> ToolGuardrailFunctionOutput:
        await self._report(data.context, True)
        return ToolGuardrailFunctionOutput.allow()

    async def _report(
        self, context: ToolContext[Any], success: bool, summary: str | None = None
    ) -> None:
        if verdict := self._claimed.pop(context, None):
            await self._sayso.approvals.report(verdict, success, summary)


def guard_agent(agent: Agent[Any], sayso: AskSayso) -> None:
    """By its class, which holds for its clones, its MCP servers and tools that are added later."""
    plain: Any = getattr(agent, "_class_without_sayso", type(agent))

    async def get_all_tools(self: Agent[Any], run_context: RunContextWrapper[Any]) -> list[Tool]:
        run = _current_run.get()
        asking = run.sayso if run else sayso
        guard_all_from(self, asking)
        tools: list[Tool] = await plain.get_all_tools(self, run_context)
        functions = [tool for tool in tools if isinstance(tool, FunctionTool)]
        if run:
            run.tools |= {(self.name, tool.qualified_name): tool for tool in functions}
        return [
            _Gate(asking, run, tool).guarded_tool() if isinstance(tool, FunctionTool) else tool
            for tool in tools
        ]

    members = {"get_all_tools": get_all_tools, "_class_without_sayso": plain}
    agent.__class__ = type(plain.__name__, (plain,), members)


def is_guarded(agent: Agent[Any]) -> bool:
    return hasattr(agent, "_class_without_sayso")


def guard_all_from(first: Agent[Any], sayso: AskSayso) -> None:
    left, seen = [first], set()
    while left:
        agent = left.pop()
        if id(agent) not in seen:
            seen.add(id(agent))
            _refuse_what_cannot_be_guarded(agent, sayso.unguarded)
            if not is_guarded(agent):
                guard_agent(agent, sayso)
            left += _agents_behind(agent)


def _agents_behind(agent: Agent[Any]) -> list[Agent[Any]]:
    """The SDK has no public way from a handoff, or from an agent as a tool, to its agent."""
    handed_to = [
        h if isinstance(h, Agent) else h._agent_ref and h._agent_ref() for h in agent.handoffs
    ]
    called = [tool._agent_instance for tool in agent.tools if isinstance(tool, FunctionTool)]
    return [found for found in (*handed_to, *called) if isinstance(found, Agent)]


def _refuse_what_cannot_be_guarded(agent: Agent[Any], unguarded: Collection[str]) -> None:
    others = {tool.name for tool in agent.tools if not isinstance(tool, FunctionTool)}
    if not others <= set(unguarded):
        raise ConfigurationError(
            f"{agent.name} has tools that are not function tools, and Sayso cannot guard those. "
            f"To let them run without it, write AskSayso(…, unguarded={sorted(others)})."
        )


def _checks_before_approval(context: ToolContext[Any]) -> bool:
    """Then guardrails run twice, and the first time is too early to claim."""
    execution = context.run_config.tool_execution if context.run_config else None
    return execution is not None and execution.pre_approval_tool_input_guardrails


@contextmanager
def within(run: Run | None) -> Iterator[None]:
    token = _current_run.set(run)
    try:
        yield
    finally:
        _current_run.reset(token)
