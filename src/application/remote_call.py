"""One call to an MCP server's tool, through however many questions the server asks."""

import asyncio
from collections.abc import Awaitable, Callable
from dataclasses import dataclass
from functools import partial
from typing import Protocol

from ..domain import outcomes
from ..domain.approval import DEFAULT
from ..domain.errors import ToolFailed
from ..domain.records import JsonObject, Record, digest
from ..domain.text import trimmed, well_formed
from .call_scope import CallScope
from .context import Context
from .elicitation import elicited
from .mcp_server import MCPServer

_MOST_ROUNDS = 30

Elicit = Callable[[JsonObject], Awaitable[JsonObject]]


@dataclass(frozen=True)
class Round:
    tool_name: str
    arguments: JsonObject
    responses: JsonObject | None = None
    state: str | None = None


class RoundResult(Record):
    # `None` while the server wants another round.
    text: str | None = None
    is_error: bool = False
    questions: dict[str, JsonObject] = {}
    state: str | None = None
    # The server has forgotten the state that it gave out: it restarted, or the wait was long.
    is_stale: bool = False


class ToolServers(Protocol):
    """Raises `ToolFailed` for a server that is down or refuses."""

    async def tools(self, server: MCPServer) -> list[JsonObject]:
        """Each with `name`, `description` and `input_schema`."""

    async def call(self, server: MCPServer, sent: Round, elicit: Elicit) -> RoundResult:
        """`elicit` serves the older protocol, in which the server asks while the call is open."""


async def call_remotely(
    servers: ToolServers, server: MCPServer, first: Round, scope: CallScope
) -> str:
    """Each round is a `once`, so after a pause on any worker the call goes on from the last."""
    sent, ctx = first, Context(scope)
    answers: dict[str, JsonObject] = {}
    reusable: dict[str, JsonObject] = {}
    for number in range(_MOST_ROUNDS):
        send = partial(_send, servers, server, sent, scope)
        result = RoundResult(**await scope.once(f"round {number}", send))
        if result.is_error:
            raise ToolFailed(result.text or "The tool failed, and gave no reason.")
        if result.text is not None:
            return result.text
        if result.is_stale:
            sent, reusable = first, dict(answers)
            continue
        responses = {}
        for name, question in result.questions.items():
            key = digest([name, question])
            answer = reusable.pop(key, None) or await elicited(ctx, server.name, question)
            responses[name] = answers[key] = answer
        sent = Round(first.tool_name, first.arguments, responses or None, result.state)
    raise ToolFailed(f"The MCP server {server.name} had not finished after {_MOST_ROUNDS} rounds.")


async def _send(
    servers: ToolServers, server: MCPServer, sent: Round, scope: CallScope
) -> RoundResult:
    limits, loop = scope.attempt.limits, asyncio.get_running_loop()
    seconds = server.timeout_seconds
    seconds = limits.tool_timeout_seconds if seconds is DEFAULT else seconds

    async def elicit(question: JsonObject) -> JsonObject:
        timeout.reschedule(None)
        scope.holds_open = True
        try:
            return await elicited(Context(scope), server.name, question)
        finally:
            if not scope.closed:
                timeout.reschedule(seconds and loop.time() + seconds)

    try:
        async with asyncio.timeout(seconds) as timeout:
            result = await servers.call(server, sent, elicit)
    except TimeoutError:
        raise ToolFailed(outcomes.timed_out(seconds).text) from None
    if result.text is None:
        return result
    text = well_formed(scope.attempt.blanker.text(result.text))
    return result.replace(text=trimmed(text, limits.max_tool_result_chars - 50))
