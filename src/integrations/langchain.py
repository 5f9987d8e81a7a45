"""Sayso's approvals in LangChain's `create_agent`, and in a LangGraph graph's tool node.

A call that has no answer yet interrupts the graph. LangGraph runs an interrupted task again from
its start, so the call then asks again under the same key, and claims its answer. A resume value
decides nothing, and none is needed: `graph.invoke(None, config)` goes on.
"""

import asyncio
from collections.abc import Awaitable, Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any, NoReturn

from ..client import APIError, Approvals, Verdict
from ..domain.records import digest
from ..domain.text import as_json
from ..infrastructure.client.blocking import blocking
from ._extras import needing_the_extra

with needing_the_extra("langchain"):
    from langchain.agents.middleware import AgentMiddleware
    from langchain_core.messages import AIMessage, ToolCall, ToolMessage
    from langchain_core.runnables import Runnable, RunnableConfig, ensure_config
    from langchain_core.tools import BaseTool
    from langchain_core.utils.function_calling import convert_to_openai_function
    from langgraph.constants import CONFIG_KEY_CHECKPOINTER
    from langgraph.errors import GraphInterrupt, ParentCommand
    from langgraph.prebuilt import ToolNode
    from langgraph.prebuilt.tool_node import ToolCallRequest
    from langgraph.types import Command, GraphOutput, Interrupt, interrupt

__all__ = [
    "SaysoMiddleware",
    "SaysoToolNode",
    "ainvoke_and_wait",
    "await_answer",
    "invoke_and_wait",
    "wait_for_answer",
]

Result = ToolMessage | Command[Any]
Handler = Callable[[ToolCallRequest], Result]
AsyncHandler = Callable[[ToolCallRequest], Awaitable[Result]]

_WAITING_FOR = "sayso_requests"
# Marks the config of calls that run in one task. A sub-agent in one of them inherits it.
_SHARED_TASK = "__sayso_shared_task"


class SaysoMiddleware(AgentMiddleware[Any, Any]):
    """Puts every tool call to Sayso. List it last, so that nothing changes a call after it.

    Args:
        webhook_url: Is told when each request opens and closes.
    """

    def __init__(self, approvals: Approvals, *, webhook_url: str | None = None) -> None:
        super().__init__()
        self._gate = _Gate(approvals, webhook_url)

    def wrap_tool_call(self, request: ToolCallRequest, handler: Handler) -> Result:
        return self._gate.run(request, handler)

    async def awrap_tool_call(self, request: ToolCallRequest, handler: AsyncHandler) -> Result:
        return await self._gate.arun(request, handler)


class SaysoToolNode(ToolNode):
    """A `ToolNode` that puts every tool call to Sayso.

    LangGraph keeps nothing of a node that is interrupted, so a call that ran beside one that waits
    would lose its result. Calls that reach the node together are therefore all asked first, and
    none is claimed until each has its answer.

    Args:
        webhook_url: Is told when each request opens and closes.
        options: Those of `ToolNode`, except its wrappers.
    """

    def __init__(
        self,
        approvals: Approvals,
        tools: Sequence[BaseTool | Callable[..., Any]],
        *,
        webhook_url: str | None = None,
        messages_key: str = "messages",
        **options: Any,
    ) -> None:
        self._gate = _Gate(approvals, webhook_url, messages_key)
        super().__init__(
            tools,
            messages_key=messages_key,
            wrap_tool_call=self._gate.run,
            awrap_tool_call=self._gate.arun,
            **options,
        )

    def invoke(self, input: Any, config: RunnableConfig | None = None, **kwargs: Any) -> Any:  # noqa: A002
        config = blocking(self._once_all_are_answered, input, ensure_config(config))
        return super().invoke(input, config, **kwargs)

    async def ainvoke(self, input: Any, config: RunnableConfig | None = None, **kwargs: Any) -> Any:  # noqa: A002
        config = await self._once_all_are_answered(input, ensure_config(config))
        return await super().ainvoke(input, config, **kwargs)

    async def _once_all_are_answered(self, state: Any, config: RunnableConfig) -> RunnableConfig:
        calls, _ = self._parse_input(state)
        if len(calls) < 2 or not _may_pause(config):
            return config
        asking = [
            self._gate.ask(call, tool, state, config, wait=0, claim=False)
            for call in calls
            if (tool := self.tools_by_name.get(call["name"]))
        ]
        if pending := [v for v in await asyncio.gather(*asking) if v.outcome == "pending"]:
            _pause(pending)
        return {**config, "configurable": {**config["configurable"], _SHARED_TASK: True}}


def invoke_and_wait(
    approvals: Approvals,
    graph: Runnable[Any, Any],
    input: Any,  # noqa: A002
    config: RunnableConfig | None = None,
    **options: Any,
) -> Any:
    """As `graph.invoke`, but it goes on after each answer. It returns at any other interrupt."""
    result = graph.invoke(input, config, **options)
    while interrupts := _only_ours(result):
        wait_for_answer(approvals, interrupts)
        result = graph.invoke(None, _at_the_latest(config), **options)
    return result


async def ainvoke_and_wait(
    approvals: Approvals,
    graph: Runnable[Any, Any],
    input: Any,  # noqa: A002
    config: RunnableConfig | None = None,
    **options: Any,
) -> Any:
    """As `graph.ainvoke`, but it goes on after each answer. It returns at any other interrupt."""
    result = await graph.ainvoke(input, config, **options)
    while interrupts := _only_ours(result):
        await await_answer(approvals, interrupts)
        result = await graph.ainvoke(None, _at_the_latest(config), **options)
    return result


def wait_for_answer(approvals: Approvals, interrupts: Iterable[Interrupt]) -> None:
    """Returns once the graph can go on: one of its requests is settled, or Sayso is unreachable."""
    blocking(await_answer, approvals, interrupts)


async def await_answer(approvals: Approvals, interrupts: Iterable[Interrupt]) -> None:
    """`wait_for_answer`, for async code."""
    ids = [request["id"] for each in interrupts for request in _requests_in(each)]
    if not ids:
        return
    async with approvals.client() as client:
        waits = [asyncio.create_task(client.request(each, wait=None)) for each in ids]
        try:
            done, _ = await asyncio.wait(waits, return_when=asyncio.FIRST_COMPLETED)
            done.pop().result()
        except APIError as error:
            # The model is told of an outage. Going on after a refusal would pause again, for ever.
            if 400 <= error.status < 500:
                raise
        finally:
            for wait in waits:
                wait.cancel()
            await asyncio.gather(*waits, return_exceptions=True)


@dataclass(frozen=True)
class _Gate:
    """What stands between one call and its tool."""

    approvals: Approvals
    webhook_url: str | None
    messages_key: str = "messages"

    def run(self, request: ToolCallRequest, handler: Handler) -> Result:
        if request.tool is None:
            return _no_such_tool(request)
        verdict = blocking(self._claim, request, request.tool)
        if not verdict:
            return _not_run(request, verdict.message)
        try:
            result = handler(_as_claimed(request, verdict))
        except Exception as error:
            self.approvals.report_sync(verdict, *_outcome_of(error))
            raise
        self.approvals.report_sync(verdict, _has_succeeded(request, result))
        return _telling_of_an_edit(request, result, verdict)

    async def arun(self, request: ToolCallRequest, handler: AsyncHandler) -> Result:
        if request.tool is None:
            return _no_such_tool(request)
        verdict = await self._claim(request, request.tool)
        if not verdict:
            return _not_run(request, verdict.message)
        try:
            result = await handler(_as_claimed(request, verdict))
        except Exception as error:
            await self.approvals.report(verdict, *_outcome_of(error))
            raise
        await self.approvals.report(verdict, _has_succeeded(request, result))
        return _telling_of_an_edit(request, result, verdict)

    async def ask(
        self,
        call: ToolCall,
        tool: BaseTool,
        state: Any,
        config: RunnableConfig,
        *,
        wait: float | None,
        claim: bool,
    ) -> Verdict:
        """A claim covers one run of a tool, so a try after a failed one is a new request."""
        thread = config.get("configurable", {}).get("thread_id")
        ask = partial(
            self.approvals.ask,
            tool.name,
            call["args"],
            thread=None if thread is None else str(thread),
            schema=convert_to_openai_function(tool).get("parameters"),
            description=tool.description,
            webhook_url=self.webhook_url,
            wait=wait,
            claim=claim,
        )
        words, tries = _words_beside(call, _messages_in(state, self.messages_key)), 0
        verdict = await ask(key=_key(call, config, tries), reason=words)
        while _ran_without_success(verdict):
            tries += 1
            reason = f"This call was started before, and failed or paused. {words}".strip()
            verdict = await ask(key=_key(call, config, tries), reason=reason)
        return verdict

    async def _claim(self, request: ToolCallRequest, tool: BaseTool) -> Verdict:
        config = request.runtime.config
        wait = 0 if _may_pause(config) else None
        verdict = await self.ask(
            request.tool_call, tool, request.state, config, wait=wait, claim=True
        )
        if verdict.outcome == "pending":
            _pause([verdict])
        return verdict


def _key(call: ToolCall, config: RunnableConfig, tries: int) -> str | None:
    """The namespace ends in the task's id, which LangGraph derives from its stored checkpoint."""
    if not _is_stored(config):
        return None
    task = config["configurable"]["checkpoint_ns"]
    return digest(["langgraph", task, call["id"], call["name"], as_json(call["args"]), tries])


def _is_stored(config: RunnableConfig) -> bool:
    return bool(config.get("configurable", {}).get(CONFIG_KEY_CHECKPOINTER))


def _may_pause(config: RunnableConfig) -> bool:
    """Not if nothing could resume the graph, nor beside calls that may have been claimed."""
    return _is_stored(config) and _SHARED_TASK not in config["configurable"]


def _pause(pending: Sequence[Verdict]) -> NoReturn:
    requests = [
        {"id": v.request.id, "tool_name": v.request.tool_name} for v in pending if v.request
    ]
    # `interrupt` returns for each resume value that was sent, and none of them is an answer.
    while True:
        interrupt({_WAITING_FOR: requests})


def _requests_in(paused: Interrupt) -> Sequence[Mapping[str, str]]:
    return paused.value.get(_WAITING_FOR, ()) if isinstance(paused.value, dict) else ()


def _only_ours(result: Any) -> Sequence[Interrupt]:
    """Its interrupts, unless one of them is for the caller to answer."""
    interrupts: Sequence[Interrupt] = ()
    if isinstance(result, GraphOutput):
        interrupts = result.interrupts
    elif isinstance(result, dict):
        interrupts = result.get("__interrupt__", ())
    return interrupts if all(map(_requests_in, interrupts)) else ()


def _at_the_latest(config: RunnableConfig | None) -> RunnableConfig:
    """To name a checkpoint again would fork the thread again, and ask again."""
    settings = dict((config or {}).get("configurable", {}))
    for name in ("checkpoint_id", "checkpoint_ns", "checkpoint_map"):
        settings.pop(name, None)
    return {**(config or {}), "configurable": settings}


def _messages_in(state: Any, key: str) -> Sequence[Any]:
    if isinstance(state, list):
        return state
    return (state.get(key) if isinstance(state, Mapping) else getattr(state, key, None)) or ()


def _words_beside(call: ToolCall, messages: Sequence[Any]) -> str:
    for message in reversed(messages):
        if isinstance(message, AIMessage) and call["id"] in [c["id"] for c in message.tool_calls]:
            return str(message.text)
    return ""


def _ran_without_success(verdict: Verdict) -> bool:
    outcome = verdict.request and verdict.request.outcome
    return verdict.outcome == "already_claimed" and bool(outcome and not outcome.success)


def _as_claimed(request: ToolCallRequest, verdict: Verdict) -> ToolCallRequest:
    assert verdict.arguments is not None
    return request.override(tool_call={**request.tool_call, "args": dict(verdict.arguments)})


def _no_such_tool(request: ToolCallRequest) -> ToolMessage:
    """Nobody is asked about it, so it must not reach a later middleware that could supply one."""
    names = ", ".join(tool.name for tool in request.runtime.tools)
    return _not_run(request, f"There is no tool {request.tool_call['name']}. There are: {names}.")


def _not_run(request: ToolCallRequest, why: str) -> ToolMessage:
    call = request.tool_call
    return ToolMessage(why, name=call["name"], tool_call_id=call["id"], status="error")


def _outcome_of(error: Exception) -> tuple[bool, str | None]:
    """Only the kind of an error, since its words may hold a secret."""
    if isinstance(error, ParentCommand):
        return True, None
    return False, "The tool paused." if isinstance(error, GraphInterrupt) else type(error).__name__


def _has_succeeded(request: ToolCallRequest, result: Result) -> bool:
    return all(reply.status != "error" for reply in _replies_to(request, result))


def _telling_of_an_edit(request: ToolCallRequest, result: Result, verdict: Verdict) -> Result:
    """Or the model would find that its call was not carried out, and make it again."""
    for reply in _replies_to(request, result) if verdict.is_edited else ():
        if isinstance(reply.content, str):
            reply.content = f"{verdict.message}\n\n{reply.content}"
        else:
            reply.content = [{"type": "text", "text": verdict.message}, *reply.content]
    return result


def _replies_to(request: ToolCallRequest, result: Any) -> Iterator[ToolMessage]:
    """A tool may return its reply as it is, in a `Command`'s update, or in a list of either."""
    match result:
        case ToolMessage() if result.tool_call_id == request.tool_call["id"]:
            yield result
        case Command():
            yield from _replies_to(request, result.update)
        case list() | dict():
            for part in result.values() if isinstance(result, dict) else result:
                yield from _replies_to(request, part)
