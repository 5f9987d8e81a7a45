"""The two ways in: a middleware, and a tool node."""

import asyncio
from collections.abc import Callable, Sequence
from typing import Any

from langchain.agents.middleware import AgentMiddleware
from langchain_core.runnables import RunnableConfig, ensure_config
from langchain_core.tools import BaseTool
from langgraph.prebuilt import ToolNode
from langgraph.prebuilt.tool_node import ToolCallRequest

from ...client import Approvals
from ...infrastructure.client.blocking import blocking
from .gate import SHARED_TASK, AsyncHandler, Gate, Handler, Result, may_pause
from .pauses import pause


class SaysoMiddleware(AgentMiddleware[Any, Any]):
    """Puts every tool call to Sayso. List it last, so that nothing changes a call after it.

    Args:
        webhook_url: Is told when each request opens and closes.
    """

    def __init__(self, approvals: Approvals, *, webhook_url: str | None = None) -> None:
        super().__init__()
        self._gate = Gate(approvals, webhook_url)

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
        self._gate = Gate(approvals, webhook_url, messages_key)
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
        if len(calls) < 2 or not may_pause(config):
            return config
        asking = [
            self._gate.ask(call, tool, state, config, wait=0, claim=False)
            for call in calls
            if (tool := self.tools_by_name.get(call["name"]))
        ]
        if pending := [v for v in await asyncio.gather(*asking) if v.outcome == "pending"]:
            pause(pending)
        return {**config, "configurable": {**config["configurable"], SHARED_TASK: True}}
