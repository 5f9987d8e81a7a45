"""Pydantic AI: a capability that puts an agent's tool calls to Sayso."""

import json
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import KW_ONLY, dataclass, replace
from typing import Any, TypedDict

from pydantic import ValidationError

from ..client import Approvals, NotAllowed, Verdict
from ..domain.errors import InvalidInput
from ..domain.records import JsonObject, same_json
from ..infrastructure.client.python_values import shown, spells
from ._extras import needing_the_extra

with needing_the_extra("pydantic-ai"):
    from pydantic_ai import (
        ApprovalRequired,
        CallDeferred,
        Conversation,
        DeferredToolRequests,
        DeferredToolResults,
        ModelResponse,
        ModelRetry,
        RunContext,
        ToolCallPart,
        ToolDefinition,
        ToolDenied,
        ToolFailed,
        ToolReturn,
    )
    from pydantic_ai.capabilities import AbstractCapability, CapabilityOrdering
    from pydantic_ai.toolsets import AbstractToolset, ToolsetTool, WrapperToolset

__all__ = ["AskSayso", "Resumption"]

# In the metadata of each tool that is guarded, and of each call that has paused for Sayso.
_MARK = "sayso"


class Resumption(TypedDict):
    """Keyword arguments for `run`, `run_sync`, `run_stream` or `iter`."""

    conversation: Conversation
    deferred_tool_results: DeferredToolResults
    capabilities: list[AbstractCapability[Any]]


@dataclass
class AskSayso(AbstractCapability[Any]):
    """Every call of the agent's function tools and toolsets runs only once Sayso allows it.

    Attributes:
        wait: How many seconds a call waits for its answer before the run ends with
            `DeferredToolRequests`. By default, until the request is settled.
        webhook_url: Is told when a request opens and closes, and so when to resume.
    """

    approvals: Approvals
    _: KW_ONLY
    wait: float | None = None
    webhook_url: str | None = None
    # With an id, one that is given to a run replaces the agent's. Two would both claim each call.
    id: str | None = "sayso"

    def resuming(
        self, conversation: Conversation, others: DeferredToolResults | None = None
    ) -> Resumption:
        """Has each paused call look for its answer. One that still has none pauses again.

        Args:
            others: Your results for calls that were deferred for something other than Sayso.
        """
        requests = conversation.deferred_tool_requests
        if requests is None:
            raise InvalidInput.at("conversation", "has no paused call to resume")
        paused = {call: data for call, data in requests.metadata.items() if _MARK in data}
        results = DeferredToolResults()
        results.update(others or DeferredToolResults())
        results.update(DeferredToolResults(approvals=dict.fromkeys(paused, True), metadata=paused))
        # Those approvals only lead to the guard, so they never go anywhere without it.
        return Resumption(
            conversation=conversation, deferred_tool_results=results, capabilities=[self]
        )

    def get_wrapper_toolset(self, toolset: AbstractToolset[Any]) -> AbstractToolset[Any]:
        return _GuardedToolset(toolset, self)

    def get_ordering(self) -> CapabilityOrdering:
        """Next to the tools, so that nothing changes the arguments once they have been shown."""
        return CapabilityOrdering(position="innermost")

    async def handle_deferred_tool_calls(
        self, ctx: RunContext[Any], *, requests: DeferredToolRequests
    ) -> DeferredToolResults | None:
        """A call that a validator or a hook has held for approval goes on to the guard."""
        held = [
            call.tool_call_id
            for call in requests.approvals
            if _is_guarded(ctx, call) and _MARK not in requests.metadata.get(call.tool_call_id, {})
        ]
        return requests.build_results(approvals=dict.fromkeys(held, True)) if held else None

    def durable_unsupported_reason(self, spec: object) -> str:
        return "a replay would find that each call has been claimed already"

    @classmethod
    def get_serialization_name(cls) -> None:
        """A spec file cannot hold an `Approvals`."""


@dataclass
class _GuardedToolset(WrapperToolset[Any]):
    options: AskSayso

    async def get_tools(self, ctx: RunContext[Any]) -> dict[str, ToolsetTool[Any]]:
        tools = await super().get_tools(ctx)
        return {name: replace(t, tool_def=_as_guarded(t.tool_def)) for name, t in tools.items()}

    async def call_tool(
        self, name: str, tool_args: dict[str, Any], ctx: RunContext[Any], tool: ToolsetTool[Any]
    ) -> Any:
        call = _Call(name, tool_args, ctx, tool)
        verdict = await self._verdict_on(call)
        if not verdict:
            return ToolDenied(verdict.message)
        report = self.options.approvals.report
        try:
            result = await self._run(call, verdict)
        except CallDeferred:
            # It has gone on elsewhere, and how it ends is not known here.
            raise
        except NotAllowed as refusal:
            await report(verdict, False, type(refusal).__name__)
            return ToolDenied(str(refusal))
        except Exception as error:
            await report(verdict, False, type(error).__name__)
            if verdict.is_edited and isinstance(error, ModelRetry | ToolFailed):
                error.message = f"{verdict.message}\n{error.message}"
            raise
        await report(verdict, True)
        return _with_note(result, verdict.message) if verdict.is_edited else result

    async def _verdict_on(self, call: "_Call") -> Verdict:
        """Whatever the run was resumed with, only this claim lets the tool run."""
        asked, response = call.as_first_shown(), call.response
        # Models reuse ids such as call_0. The run and the time are stored with the response.
        place = [response.run_id, response.timestamp.timestamp(), call.ctx.tool_call_id]
        verdict = await self.options.approvals.ask(
            call.name,
            asked,
            key=json.dumps(["pydantic-ai", response.conversation_id, *place, call.name]),
            thread=response.conversation_id,
            schema=call.tool.tool_def.parameters_json_schema,
            allow_edit=call.can_be_edited(),
            reason=response.text,
            description=call.tool.tool_def.description,
            webhook_url=self.options.webhook_url,
            wait=self.options.wait,
        )
        if verdict.outcome == "pending" and verdict.request:
            raise ApprovalRequired({_MARK: {"request_id": verdict.request.id, "arguments": asked}})
        return verdict

    async def _run(self, call: "_Call", verdict: Verdict) -> Any:
        # Or a tool that raises ApprovalRequired itself would ask for what it has just been given.
        call = replace(call, ctx=replace(call.ctx, tool_call_approved=True))
        arguments = await call.as_claimed(verdict)
        return await super().call_tool(call.name, arguments, call.ctx, call.tool)


@dataclass(frozen=True)
class _Call:
    """Its `arguments` are what the tool would be given: validated, and changed by any hook."""

    name: str
    arguments: dict[str, Any]
    ctx: RunContext[Any]
    tool: ToolsetTool[Any]

    @property
    def response(self) -> ModelResponse:
        responses = (m for m in reversed(self.ctx.messages) if isinstance(m, ModelResponse))
        return next(responses, ModelResponse([], conversation_id=self.ctx.conversation_id))

    def as_first_shown(self) -> JsonObject:
        """After a pause they are validated anew, and a default such as the time comes out anew."""
        metadata = self.ctx.tool_call_metadata
        if isinstance(metadata, Mapping) and _MARK in metadata:
            return dict(metadata[_MARK]["arguments"])
        return self._shown()

    def can_be_edited(self) -> bool:
        """Not if what is shown, such as a masked secret, would come back as something else."""
        return self._validates_to(self._shown(), self.arguments)

    async def as_claimed(self, verdict: Verdict) -> dict[str, Any]:
        if same_json(self._shown(), verdict.arguments):
            return self.arguments
        try:
            arguments = await self._through_the_hooks(json.dumps(verdict.arguments))
        except ValidationError as error:
            raise _refusal(verdict, f"They are invalid: {error.errors()[0]['msg']}.") from None
        except (ModelRetry, ToolFailed) as error:
            raise _refusal(verdict, error.message) from None
        if not spells(verdict.arguments, self._as_in_the_schema(arguments), but_for_defaults=True):
            raise _refusal(verdict, "Validation would have changed them.")
        return arguments

    async def _through_the_hooks(self, text: str) -> dict[str, Any]:
        """An edit passes the same checks as the model's own arguments."""
        manager, hooks = self.ctx.tool_manager, self.ctx.root_capability
        assert manager
        assert hooks
        call = ToolCallPart(self.ctx.tool_name or self.name, text, self.ctx.tool_call_id or "")
        valid = await manager.validate_tool_call(call, approved=True, wrap_validation_errors=False)
        if valid.deferral:
            raise valid.deferral
        return await hooks.before_tool_execute(
            self.ctx, call=call, tool_def=self.tool.tool_def, args=valid.validated_args or {}
        )

    def _shown(self) -> JsonObject:
        return dict(shown(self._as_in_the_schema(self.arguments)))

    def _as_in_the_schema(self, arguments: dict[str, Any]) -> Any:
        """Of a tool that takes one model and nothing else, the schema is that model's."""
        if len(arguments) != 1:
            return arguments
        [value] = arguments.values()
        data = shown(value)
        is_a_model = isinstance(data, dict) and (
            not isinstance(value, dict) or self._validates_to(data, arguments)
        )
        return value if is_a_model else arguments

    def _validates_to(self, data: JsonObject, arguments: dict[str, Any]) -> bool:
        validate = self.tool.args_validator.validate_json
        # A validator may raise anything at what it was never meant to read.
        with suppress(Exception):
            found = validate(json.dumps(data), context=self.ctx.validation_context)
            return bool(found == arguments)
        return False


def _as_guarded(tool: ToolDefinition) -> ToolDefinition:
    """One with `requires_approval` would reach the inbox only once the others had finished."""
    kind = "function" if tool.kind == "unapproved" else tool.kind
    return replace(tool, kind=kind, metadata={**(tool.metadata or {}), _MARK: True})


def _is_guarded(ctx: RunContext[Any], call: ToolCallPart) -> bool:
    tool = ctx.tool_manager.get_tool_def(call.tool_name) if ctx.tool_manager else None
    return tool is not None and _MARK in (tool.metadata or {})


def _refusal(verdict: Verdict, why: str) -> NotAllowed:
    approved = json.dumps(verdict.arguments, ensure_ascii=False)
    message = f"The tool did not run, since it cannot take the approved {approved}. {why}"
    return NotAllowed(replace(verdict, outcome="error", message=message, arguments=None))


def _with_note(result: Any, note: str) -> ToolReturn[Any]:
    returned = result if isinstance(result, ToolReturn) else ToolReturn(result)
    more = returned.content or []
    return replace(returned, content=[note, *([more] if isinstance(more, str) else more)])
