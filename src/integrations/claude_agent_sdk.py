"""Puts the tool calls of an agent on the Claude Agent SDK to Sayso.

It is a `PreToolUse` hook, since `can_use_tool` never sees a call that a rule or a mode allows.
"""

import asyncio
import logging
import re
from collections.abc import AsyncIterator, Mapping
from dataclasses import dataclass, replace
from typing import Any
from weakref import WeakValueDictionary

import mcp
from mcp.types import Tool

from ..client import Approvals, Verdict
from ..domain.records import digest, same_json
from ._extras import needing_the_extra

with needing_the_extra("claude-agent-sdk"):
    from claude_agent_sdk import ClaudeAgentOptions, HookMatcher
    from claude_agent_sdk.types import HookEvent, HookJSONOutput

__all__ = ["no_prompt", "with_approvals"]

log = logging.getLogger(__name__)

# 23 days: about the most that a JavaScript timer holds. After it, the call is refused.
_LONGEST_HOLD_SECONDS = 2_000_000
# These go on to `can_use_tool` for a person's reply, unless a hook hands back their arguments.
_ASKS_THE_USER = ("AskUserQuestion", "ExitPlanMode")
_BEHIND_ANOTHER = (
    "An earlier call is waiting for approval, so this one did not run. Make it again afterwards."
)

_HookInput = Mapping[str, Any]


def with_approvals(
    approvals: Approvals,
    options: ClaudeAgentOptions | None = None,
    *,
    matcher: str | None = None,
    defer: bool = False,
    webhook_url: str | None = None,
) -> ClaudeAgentOptions:
    """A copy of the options, under which every tool call goes to Sayso before it runs.

    A call that its policy lets through is left to the options' own permission rules.

    Args:
        matcher: Only calls of the tools that it matches go to Sayso, as in `HookMatcher`.
        defer: Ends the run at a call that has no answer yet, in place of waiting. Go on with
            `query(prompt=no_prompt(), …)`, these options and `resume=` the session's id.
        webhook_url: Is told when each request opens and closes.
    """
    options = options or ClaudeAgentOptions()
    gate = _Gate(approvals, _OwnTools(options), defer, webhook_url)
    ours: dict[HookEvent, HookMatcher] = {
        "PreToolUse": HookMatcher(
            matcher, [gate.before_a_call], _LONGEST_HOLD_SECONDS, on_failure="block"
        ),
        "PostToolUse": HookMatcher(matcher, [gate.after_a_call]),
        "PostToolUseFailure": HookMatcher(matcher, [gate.after_a_call]),
        "Stop": HookMatcher(hooks=[gate.after_a_turn]),
        "SubagentStop": HookMatcher(hooks=[gate.after_a_turn]),
    }
    theirs = options.hooks or {}
    both = {event: [*theirs.get(event, []), hook] for event, hook in ours.items()}
    return replace(options, hooks=theirs | both)


async def no_prompt() -> AsyncIterator[dict[str, Any]]:
    """For resuming a deferred call. Any other prompt, even "", drops one that still waits."""
    nothing: tuple[dict[str, Any], ...] = ()
    for message in nothing:
        yield message


@dataclass(frozen=True)
class _CallId:
    session: str
    sub_agent: str | None
    tool_use: str | None

    @classmethod
    def of(cls, hook: _HookInput) -> "_CallId":
        return cls(hook["session_id"], hook.get("agent_id"), hook.get("tool_use_id"))


class _Gate:
    """The hooks. One serves any number of sessions at once."""

    def __init__(
        self, approvals: Approvals, tools: "_OwnTools", defers: bool, webhook_url: str | None
    ) -> None:
        self._approvals = approvals
        self._tools = tools
        self._defers = defers
        self._webhook_url = webhook_url
        self._unreported: dict[_CallId, Verdict] = {}
        # By session: the prompt in whose turn a call was deferred.
        self._deferred_in: dict[str, str] = {}
        self._one_at_a_time: WeakValueDictionary[str, asyncio.Lock] = WeakValueDictionary()

    async def before_a_call(self, hook: _HookInput, *_: object) -> HookJSONOutput:
        try:
            return await self._decide(hook)
        except Exception:
            # The SDK would swallow it, and a missing SAYSO_URL would be a riddle.
            log.exception("A call of %s could not be put to Sayso", hook["tool_name"])
            return _denial("No approval could be had. The tool did not run.")

    async def after_a_call(self, hook: _HookInput, *_: object) -> HookJSONOutput:
        if verdict := self._unreported.pop(_CallId.of(hook), None):
            is_as_allowed = hook["tool_name"] in _ASKS_THE_USER or same_json(
                hook["tool_input"], verdict.arguments
            )
            summary = None if is_as_allowed else "Its arguments were changed after it was allowed."
            await self._approvals.report(verdict, hook["hook_event_name"] == "PostToolUse", summary)
        return {}

    async def after_a_turn(self, hook: _HookInput, *_: object) -> HookJSONOutput:
        """No hook tells of an allowed call that a rule or another hook then refused."""
        ended = _CallId.of(hook)
        left = [call for call in self._unreported if replace(call, tool_use=None) == ended]
        for verdict in [self._unreported.pop(call) for call in left]:
            await self._approvals.report(verdict, False, "The agent refused it, or was stopped.")
        return {}

    async def _decide(self, hook: _HookInput) -> HookJSONOutput:
        # A sub-agent's deferred call would be dropped, and never come back.
        if self._defers and not hook.get("agent_id"):
            async with self._one_at_a_time.setdefault(hook["session_id"], asyncio.Lock()):
                return await self._decide_or_defer(hook)
        # With no key, since it cannot be resumed: an interrupt then takes it out of the inbox.
        return self._decision(hook, await self._ask(hook, key=None, wait=None))

    async def _decide_or_defer(self, hook: _HookInput) -> HookJSONOutput:
        session, prompt = hook["session_id"], hook.get("prompt_id")
        if prompt and self._deferred_in.get(session) == prompt:
            # Only one call is resumed. A request for this one would be answered for nothing.
            return _denial(_BEHIND_ANOTHER)
        self._deferred_in.pop(session, None)
        key = digest([session, hook["tool_use_id"], hook["tool_name"], hook["tool_input"]])
        verdict = await self._ask(hook, key=f"claude-agent-sdk:{key}", wait=0)
        if verdict.outcome != "pending":
            return self._decision(hook, verdict)
        if prompt:
            self._deferred_in[session] = prompt
        return _output(permissionDecision="defer")

    async def _ask(self, hook: _HookInput, key: str | None, wait: float | None) -> Verdict:
        own = await self._tools.find(hook["tool_name"])
        return await self._approvals.ask(
            own.name if own else hook["tool_name"],
            hook["tool_input"],
            key=key,
            wait=wait,
            thread=hook["session_id"],
            schema=own.input_schema if own else None,
            description=own.description if own else f"Working directory: {hook['cwd']}",
            reason=_reason(hook),
            allow_edit=hook["tool_name"] not in _ASKS_THE_USER,
            webhook_url=self._webhook_url,
        )

    def _decision(self, hook: _HookInput, verdict: Verdict) -> HookJSONOutput:
        if not verdict:
            return _denial(verdict.message)
        self._unreported[_CallId.of(hook)] = verdict
        if not (verdict.request and verdict.request.approvers):
            # It was put to nobody. An allow would lift the agent's own limits, such as its folders.
            return {}
        if hook["tool_name"] in _ASKS_THE_USER:
            return _output(permissionDecision="allow")
        note = {"additionalContext": verdict.message} if verdict.is_edited else {}
        # Even unedited arguments go back, or another hook's rewrite would run under this allow.
        return _output(permissionDecision="allow", updatedInput=verdict.arguments, **note)


class _OwnTools:
    """The tools that run in this process. A hook is told only their long names."""

    def __init__(self, options: ClaudeAgentOptions) -> None:
        servers: Any = options.mcp_servers if isinstance(options.mcp_servers, dict) else {}
        self._servers = {
            f"mcp__{_as_claude_spells(name)}__": server["instance"]
            for name, server in servers.items()
            if server.get("type") == "sdk"
        }
        self._known: dict[str, Tool] = {}

    async def find(self, long_name: str) -> Tool | None:
        for prefix, server in self._servers.items():
            if long_name.startswith(prefix) and long_name not in self._known:
                tools = await _tools_of(server)
                self._known |= {prefix + _as_claude_spells(tool.name): tool for tool in tools}
        return self._known.get(long_name)


async def _tools_of(server: Any) -> list[Tool]:
    async with mcp.Client(server) as client:
        page = await client.list_tools()
        tools = list(page.tools)
        while page.next_cursor:
            page = await client.list_tools(cursor=page.next_cursor)
            tools += page.tools
        return tools


def _as_claude_spells(name: str) -> str:
    return re.sub(r"[^a-zA-Z0-9_-]", "_", name)


def _reason(hook: _HookInput) -> str | None:
    """Claude says what a shell command is for among its arguments."""
    return hook["tool_input"].get("description") if hook["tool_name"] == "Bash" else None


def _denial(reason: str) -> HookJSONOutput:
    return _output(permissionDecision="deny", permissionDecisionReason=reason)


def _output(**fields: Any) -> HookJSONOutput:
    specific: Any = {"hookEventName": "PreToolUse", **fields}
    return {"hookSpecificOutput": specific}
