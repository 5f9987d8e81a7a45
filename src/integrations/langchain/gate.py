"""What stands between one tool call and its tool."""

from collections.abc import Awaitable, Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

from langchain_core.messages import AIMessage, ToolCall, ToolMessage
from langchain_core.runnables import RunnableConfig
from langchain_core.tools import BaseTool
from langchain_core.utils.function_calling import convert_to_openai_function
from langgraph.constants import CONFIG_KEY_CHECKPOINTER
from langgraph.errors import GraphInterrupt, ParentCommand
from langgraph.prebuilt.tool_node import ToolCallRequest
from langgraph.types import Command

from ...client import Approvals, Verdict
from ...domain.records import digest
from ...domain.text import as_json
from ...infrastructure.client.blocking import blocking
from .pauses import pause

Result = ToolMessage | Command[Any]
Handler = Callable[[ToolCallRequest], Result]
AsyncHandler = Callable[[ToolCallRequest], Awaitable[Result]]
# Marks the config of calls that run in one task. A sub-agent in one of them inherits it.
SHARED_TASK = "__sayso_shared_task"


@dataclass(frozen=True)
class Gate:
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
        wait = 0 if may_pause(config) else None
        verdict = await self.ask(
            request.tool_call, tool, request.state, config, wait=wait, claim=True
        )
        if verdict.outcome == "pending":
            pause([verdict])
        return verdict


def _key(call: ToolCall, config: RunnableConfig, tries: int) -> str | None:
    """The namespace ends in the task's id, which LangGraph derives from its stored checkpoint."""
    if not _is_stored(config):
        return None
    task = config["configurable"]["checkpoint_ns"]
    return digest(["langgraph", task, call["id"], call["name"], as_json(call["args"]), tries])


def _is_stored(config: RunnableConfig) -> bool:
    return bool(config.get("configurable", {}).get(CONFIG_KEY_CHECKPOINTER))


def may_pause(config: RunnableConfig) -> bool:
    """Not if nothing could resume the graph, nor beside calls that may have been claimed."""
    return _is_stored(config) and SHARED_TASK not in config["configurable"]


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
