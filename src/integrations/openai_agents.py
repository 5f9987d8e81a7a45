"""The OpenAI Agents SDK: a runner that puts an agent's tool calls to Sayso.

A run pauses with the SDK's own interruptions. Approving one only leads the call to a guardrail on
its tool, and the claim that is made there is what lets it run.
"""

import asyncio
import copy
import json
import warnings
from collections.abc import Awaitable, Callable, Collection, Coroutine, Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from dataclasses import KW_ONLY, dataclass, field
from functools import partial
from typing import Any, TypeVar, Unpack
from weakref import WeakKeyDictionary

from ..client import Approvals, AskOptions, Verdict
from ..domain.errors import ConfigurationError, InvalidInput
from ..domain.records import JsonObject, digest, new_id
from ..domain.text import whole_object
from ._extras import needing_the_extra

with needing_the_extra("openai-agents"):
    from agents import (
        Agent,
        FunctionTool,
        ItemHelpers,
        ModelResponse,
        RunContextWrapper,
        Runner,
        RunResult,
        RunState,
        Tool,
        ToolApprovalItem,
        ToolGuardrailFunctionOutput,
        ToolInputGuardrail,
        ToolInputGuardrailData,
        ToolOutputGuardrail,
        ToolOutputGuardrailData,
        TResponseInputItem,
    )
    from agents.tool_context import ToolContext
    from openai.types.responses import ResponseFunctionToolCall

__all__ = ["AskSayso", "Paused"]

A = TypeVar("A", bound=Agent[Any])
T = TypeVar("T")
State = RunState[Any, Agent[Any]]
Input = str | list[TResponseInputItem] | State
Invoke = Callable[[ToolContext[Any], str], Awaitable[Any]]

_NOT_AN_OBJECT = (
    "The arguments must be one JSON object that names nothing twice. The tool did not run."
)
_current_run: ContextVar["_Run | None"] = ContextVar("sayso_run", default=None)


@dataclass(frozen=True)
class Paused:
    """A run whose calls wait for their answers.

    Attributes:
        thread: The `outside.thread` of its requests.
    """

    thread: str
    request_ids: list[str]
    _keys: dict[str, str] = field(repr=False)
    _state: State = field(repr=False)

    def to_string(self, **options: Any) -> str:
        """For `AskSayso.resume`. The options are those of `RunState.to_json`."""
        state = self._state.to_json(**options)
        return json.dumps({"thread": self.thread, "keys": self._keys, "state": state})


@dataclass(frozen=True)
class AskSayso:
    """Every call of an agent's function tools and MCP servers runs only once Sayso allows it.

    Each method that runs an agent takes the options of `Runner.run`.

    Attributes:
        unguarded: Names the tools that are not function tools, such as `web_search`, and so cannot
            be put to Sayso. An agent with one that is not named here is refused.
        webhook_url: Is told when a request opens and closes, and so when to resume.
    """

    approvals: Approvals
    _: KW_ONLY
    unguarded: Collection[str] = ()
    webhook_url: str | None = None

    def guard(self, agent: A) -> A:
        """Changes the agent, and those that it leads to, so that calls wait under any `Runner`."""
        _guard(agent, self)
        _guard_all_from(agent, self)
        return agent

    async def run(self, agent: Agent[Any], given: Input, /, **options: Any) -> RunResult:
        """Waits for each answer."""
        result = await self.start(agent, given, wait=None, **options)
        assert isinstance(result, RunResult)
        return result

    async def start(
        self, agent: Agent[Any], given: Input, /, *, wait: float | None = 0, **options: Any
    ) -> RunResult | Paused:
        """Pauses once no call has had an answer for `wait` seconds."""
        with _Run(self, agent, wait, options).in_progress() as run:
            return await run.to_its_end(given)

    async def resume(
        self, agent: Agent[Any], stored: str, /, *, wait: float | None = 0, **options: Any
    ) -> RunResult | Paused:
        """Runs the calls that have been allowed, and goes on as `start` does."""
        with _Run(self, agent, wait, options).in_progress() as run:
            return await run.to_its_end(await run.restore(stored))

    def run_sync(self, agent: Agent[Any], given: Input, /, **options: Any) -> RunResult:
        return _blocking(self.run(agent, given, **options))

    def start_sync(self, agent: Agent[Any], given: Input, /, **options: Any) -> RunResult | Paused:
        return _blocking(self.start(agent, given, **options))

    def resume_sync(self, agent: Agent[Any], stored: str, /, **options: Any) -> RunResult | Paused:
        return _blocking(self.resume(agent, stored, **options))


@dataclass(frozen=True)
class _Call:
    agent_name: str
    raw: ResponseFunctionToolCall

    @property
    def tool_name(self) -> str:
        return ".".join(filter(None, [self.raw.namespace, self.raw.name]))

    @property
    def arguments(self) -> JsonObject | None:
        return whole_object(self.raw.arguments or "{}")

    @property
    def identity(self) -> str:
        """Tells apart the calls that one run has open. Between runs, models reuse their ids."""
        return digest([self.agent_name, self.raw.call_id, self.tool_name, self.raw.arguments])

    async def ask(
        self, sayso: AskSayso, tool: FunctionTool | None, **options: Unpack[AskOptions]
    ) -> Verdict:
        if self.arguments is None:
            return Verdict("error", _NOT_AN_OBJECT)
        if tool:
            options |= {"schema": tool.params_json_schema, "description": tool.description}
        options |= {"allow_edit": False, "webhook_url": sayso.webhook_url}
        return await sayso.approvals.ask(self.tool_name, self.arguments, **options)


class _Run:
    """Takes a run from one interruption to the next."""

    def __init__(
        self, sayso: AskSayso, agent: Agent[Any], wait: float | None, options: dict[str, Any]
    ) -> None:
        self.sayso = sayso
        self.thread = _thread_in(options)
        self.tools: dict[tuple[str, str], FunctionTool] = {}
        # Idempotency keys by a call's identity: while it waits, and from its allow to its claim.
        self._waiting: dict[str, str] = {}
        self.claimable: dict[str, str] = {}
        self._agent, self._wait, self._options = agent, wait, options
        self._responses: list[ModelResponse] = []
        self._is_ever_stored = wait is not None
        self.interrupts = True

    def for_an_agent_as_a_tool(self) -> "_Run":
        """Its calls interrupt only if they must: the SDK cannot tell apart two that share an id."""
        nested = copy.copy(self)
        nested.interrupts = self._is_ever_stored
        return nested

    @contextmanager
    def in_progress(self) -> Iterator["_Run"]:
        _guard_all_from(self._agent, self.sayso)
        with _within(self):
            yield self

    async def restore(self, stored: str) -> State:
        try:
            found = json.loads(stored)
            self.thread, self._waiting, state = found["thread"], dict(found["keys"]), found["state"]
        except (ValueError, KeyError, TypeError):
            raise InvalidInput.at("stored", "is not from Paused.to_string()") from None
        self._is_ever_stored = True
        context = self._options.get("context")
        return await RunState.from_json(self._agent, state, context_override=context)

    async def to_its_end(self, given: Input) -> RunResult | Paused:
        while not (paused := await self._decide(given)):
            result = await Runner.run(self._agent, given, **self._options)
            if not _calls_in(result.interruptions):
                return result
            given, self._responses = result.to_state(), result.raw_responses
            # The state knows of a later response.
            self._options.pop("previous_response_id", None)
        return paused

    async def _decide(self, state: Input) -> Paused | None:
        """Writes into the state each answer that has come. If there is none, the run pauses."""
        if not (isinstance(state, RunState) and (calls := _calls_in(state.get_interruptions()))):
            return None
        verdicts = await self._first_answers([call for _, call in calls])
        for (item, call), verdict in zip(calls, verdicts, strict=True):
            if verdict.outcome == "claimable":
                state.approve(item)
                self.claimable[call.identity] = self._waiting.pop(call.identity)
            elif verdict.outcome != "pending":
                state.reject(item, rejection_message=verdict.message)
                del self._waiting[call.identity]
        if any(verdict.outcome != "pending" for verdict in verdicts):
            return None
        request_ids = [verdict.request.id for verdict in verdicts if verdict.request]
        return Paused(self.thread, request_ids, self._waiting, state)

    async def _first_answers(self, calls: list[_Call]) -> list[Verdict]:
        """One that is allowed must not wait for the others, or its allow might lapse."""
        verdicts = await asyncio.gather(*(self._ask(call, wait=0) for call in calls))
        if self._wait == 0 or any(verdict.outcome != "pending" for verdict in verdicts):
            return verdicts
        async with asyncio.TaskGroup() as group:
            asking = [group.create_task(self._ask(call, self._wait)) for call in calls]
            done, rest = await asyncio.wait(asking, return_when=asyncio.FIRST_COMPLETED)
            for task in rest:
                task.cancel()
        return [t.result() if t in done else v for t, v in zip(asking, verdicts, strict=True)]

    async def _ask(self, call: _Call, wait: float | None) -> Verdict:
        return await call.ask(
            self.sayso,
            self.tools.get((call.agent_name, call.tool_name)),
            key=self._waiting.setdefault(call.identity, new_id("call")),
            thread=self.thread,
            reason=self._words_beside(call),
            wait=wait,
            claim=False,
        )

    def _words_beside(self, call: _Call) -> str | None:
        output = self._responses[-1].output if self._responses else []
        if call.raw not in output:
            return None
        return "\n".join(filter(None, map(ItemHelpers.extract_text, output)))


class _Gate:
    """Stands before one tool: it claims each call, and reports how the call ended."""

    def __init__(self, sayso: AskSayso, run: _Run | None, tool: FunctionTool) -> None:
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
        call = _Call(data.agent.name, context.tool_call)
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
            with _within(nested):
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


def _guard(agent: Agent[Any], sayso: AskSayso) -> None:
    """By its class, which holds for its clones, its MCP servers and tools that are added later."""
    plain: Any = getattr(agent, "_class_without_sayso", type(agent))

    async def get_all_tools(self: Agent[Any], run_context: RunContextWrapper[Any]) -> list[Tool]:
        run = _current_run.get()
        asking = run.sayso if run else sayso
        _guard_all_from(self, asking)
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


def _is_guarded(agent: Agent[Any]) -> bool:
    return hasattr(agent, "_class_without_sayso")


def _guard_all_from(first: Agent[Any], sayso: AskSayso) -> None:
    left, seen = [first], set()
    while left:
        agent = left.pop()
        if id(agent) not in seen:
            seen.add(id(agent))
            _refuse_what_cannot_be_guarded(agent, sayso.unguarded)
            if not _is_guarded(agent):
                _guard(agent, sayso)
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


def _calls_in(interruptions: list[ToolApprovalItem]) -> list[tuple[ToolApprovalItem, _Call]]:
    """Any other is left to the caller, since no claim would stand behind its approval."""
    return [
        (item, _Call(item.agent.name, item.raw_item))
        for item in interruptions
        if isinstance(item.raw_item, ResponseFunctionToolCall) and _is_guarded(item.agent)
    ]


def _checks_before_approval(context: ToolContext[Any]) -> bool:
    """Then guardrails run twice, and the first time is too early to claim."""
    execution = context.run_config.tool_execution if context.run_config else None
    return execution is not None and execution.pre_approval_tool_input_guardrails


def _thread_in(options: dict[str, Any]) -> str:
    config = options.get("run_config")
    group = config.get("group_id") if isinstance(config, dict) else getattr(config, "group_id", "")
    session = getattr(options.get("session"), "session_id", None)
    return str(group or session or options.get("conversation_id") or new_id("run"))


@contextmanager
def _within(run: _Run | None) -> Iterator[None]:
    token = _current_run.set(run)
    try:
        yield
    finally:
        _current_run.reset(token)


def _blocking(work: Coroutine[Any, Any, T]) -> T:
    """On the loop that `Runner.run_sync` leaves open, since the SDK's clients are tied to it."""
    return asyncio.Runner(loop_factory=_this_threads_loop).run(work)


def _this_threads_loop() -> asyncio.AbstractEventLoop:
    with suppress(RuntimeError), warnings.catch_warnings(action="ignore"):
        if not (loop := asyncio.get_event_loop()).is_closed():
            return loop
    asyncio.set_event_loop(loop := asyncio.new_event_loop())
    return loop
