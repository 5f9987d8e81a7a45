"""One run, from each of the SDK's interruptions to the next."""

from __future__ import annotations

import asyncio
import copy
import json
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

from agents import (
    Agent,
    FunctionTool,
    ItemHelpers,
    ModelResponse,
    Runner,
    RunResult,
    RunState,
    ToolApprovalItem,
    TResponseInputItem,
)
from openai.types.responses import ResponseFunctionToolCall

from ...client import Verdict
from ...domain.errors import InvalidInput
from ...domain.records import new_id
from .calls import Call
from .gate import guard_all_from, is_guarded, within

if TYPE_CHECKING:
    from .ask_sayso import AskSayso

State = RunState[Any, Agent[Any]]
Input = str | list[TResponseInputItem] | State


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


class Run:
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

    def for_an_agent_as_a_tool(self) -> Run:
        """Its calls interrupt only if they must: the SDK cannot tell apart two that share an id."""
        nested = copy.copy(self)
        nested.interrupts = self._is_ever_stored
        return nested

    @contextmanager
    def in_progress(self) -> Iterator[Run]:
        guard_all_from(self._agent, self.sayso)
        with within(self):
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

    async def _first_answers(self, calls: list[Call]) -> list[Verdict]:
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

    async def _ask(self, call: Call, wait: float | None) -> Verdict:
        return await call.ask(
            self.sayso,
            self.tools.get((call.agent_name, call.tool_name)),
            key=self._waiting.setdefault(call.identity, new_id("call")),
            thread=self.thread,
            reason=self._words_beside(call),
            wait=wait,
            claim=False,
        )

    def _words_beside(self, call: Call) -> str | None:
        output = self._responses[-1].output if self._responses else []
        if call.raw not in output:
            return None
        return "\n".join(filter(None, map(ItemHelpers.extract_text, output)))


def _calls_in(interruptions: list[ToolApprovalItem]) -> list[tuple[ToolApprovalItem, Call]]:
    """Any other is left to the caller, since no claim would stand behind its approval."""
    return [
        (item, Call(item.agent.name, item.raw_item))
        for item in interruptions
        if isinstance(item.raw_item, ResponseFunctionToolCall) and is_guarded(item.agent)
    ]


def _thread_in(options: dict[str, Any]) -> str:
    config = options.get("run_config")
    group = config.get("group_id") if isinstance(config, dict) else getattr(config, "group_id", "")
    session = getattr(options.get("session"), "session_id", None)
    return str(group or session or options.get("conversation_id") or new_id("run"))
