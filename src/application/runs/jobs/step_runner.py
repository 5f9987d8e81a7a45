"""One step that has `uses`: each attempt is a turn of the job's conversation."""

import copy
import time
from dataclasses import dataclass
from datetime import timedelta
from functools import partial

from ....domain import outcomes
from ....domain.approval import DEFAULT
from ....domain.errors import InvalidInput
from ....domain.ledger import Result, ToolCall, ToolUse
from ....domain.records import JsonObject, digest, new_id
from ....domain.runbooks import AGENT_STEP, RUNBOOK_PREFIX, Step
from ....domain.runs import Progress, StepRecord
from ....domain.secrets import Blanker
from ....domain.text import trimmed
from ....domain.window import Window
from ...agents.agents import AGENT_NAME
from ...agents.tools import AnyTool
from ...drivers.job import as_job
from ...drivers.results import result_with_outputs
from ...expressions.cel_values import ExpressionError
from ...isolation.time_limit import time_limit
from ...loop.host import Stopped
from ...loop.turn_runner import TurnRunner
from ...ports.runs.step_reader import StepReader, TurnEnd
from ...ports.storage.transaction import Transaction
from ...retries import with_retries
from ...runbooks.step_tools import BuiltIn, Catalog
from ...state.turns import begin_next_turn, fail_turn, queue_turn
from ..plans import Plan
from .frames import Frame
from .job_writer import JobWriter, Parked

_MAX_ERROR_CHARS = 2_000


@dataclass(frozen=True)
class _OneTool:
    tools: dict[str, AnyTool]
    fault: str = ""
    is_the_same_everywhere = False
    parallel_calls: bool = True

    def why_it_lacks(self, tool_name: str) -> str:
        return self.fault


@dataclass(frozen=True)
class StepRunner:
    writer: JobWriter
    plan: Plan
    turns: TurnRunner
    records: StepReader
    catalog: Catalog
    allows_shell: bool

    async def run(
        self, step: Step, record: StepRecord, frame: Frame, *, is_protected: bool
    ) -> StepRecord:
        """Returns it ended, or raises `Parked`."""
        writer = self.writer
        is_cancelled = writer.job.requested == "cancel" and not is_protected
        while True:
            if record.turn_id is None:
                if is_cancelled:
                    return record.ended("cancelled", record.error)
                if record.retry_at and record.retry_at > writer.now:
                    await writer.park(f"the next attempt at {record.path}", record.retry_at)
                await writer.before_a_step()
                if self._time_limit(None, is_protected=is_protected) == 0:
                    return record.ended("failed", "The job has used up its timeout.")
                try:
                    record = await self._begin(step, record, frame, is_protected=is_protected)
                except (ExpressionError, InvalidInput) as fault:
                    return record.ended("failed", str(fault))
            if writer.lease.turn_is_running:
                await self._drive(step, record, is_protected=is_protected)
            result = await self.result_of(record)
            error = (
                None if result.outcome == "succeeded" else trimmed(result.text, _MAX_ERROR_CHARS)
            )
            record = record.replace(outcome=result.outcome, error=error, turn_id=None)
            # A denial, an expiry and a cancel are somebody's word, and are never tried again.
            if (
                result.outcome != "failed"
                or not step.retry
                or record.attempts >= step.retry.max_attempts
            ):
                status: Progress = "failed" if error is not None else "completed"
                was_stopped = is_cancelled and result.outcome == "cancelled"
                return record.ended("cancelled" if was_stopped else status, error, result.outputs)
            delay = timedelta(seconds=step.retry.delay_after(record.attempts))
            record = writer.note(record.replace(retry_at=writer.now + delay))

    async def result_of(self, record: StepRecord) -> Result:
        assert record.turn_id
        end = await with_retries(partial(self.records.turn_end, record.turn_id))
        return _result_in(end)

    async def _begin(
        self, step: Step, record: StepRecord, frame: Frame, *, is_protected: bool
    ) -> StepRecord:
        assert step.uses
        name, given, prompt = step.uses, await self._arguments(step, frame), None
        agent = RUNBOOK_PREFIX + self.plan.name
        if name == AGENT_STEP:
            values = self.catalog.tools[name].parameters.validate(given, "with").values
            agent, prompt = values["agent"], values["prompt"]
            if not AGENT_NAME.fullmatch(agent) or not prompt.strip():
                raise InvalidInput.at("with", "needs an agent's name, and a prompt")

        def begin(tx: Transaction) -> StepRecord:
            driver, conversation = as_job(tx.driver), tx.conversation
            job = driver.job
            job.step, job.step_is_protected = record.path, is_protected
            if not record.is_clean_up:
                job.checkpoint = record.path
            driver.wait_for(None)
            conversation.agent = agent
            conversation.window = Window.opening_at(
                conversation.last_turn + 1, conversation.last_message
            )
            turn = queue_turn(tx, prompt)
            begin_next_turn(tx)
            self.writer.lease.touch(tx)
            if prompt is None:
                turn.open_reply_id = turn.id
                tx.save(_call(tx, record, name, given))
            begun = record.replace(turn_id=turn.id, retry_at=None, attempts=record.attempts + 1)
            # In place of the one that was noted: a statement cannot write a row twice.
            tx.additions = [added for added in tx.additions if added is not record]
            tx.add(begun)
            return begun

        return await self.writer.write(begin)

    async def _arguments(self, step: Step, frame: Frame) -> JsonObject:
        tool, frame = self.catalog.tools.get(step.uses or ""), await frame.with_env(step.env)
        if not isinstance(tool, BuiltIn):
            return await frame.scope.arguments(step.with_, tool.parameters.schema if tool else {})
        places = tool.places(step.with_)
        given = await frame.scope.arguments(step.with_, tool.parameters.schema, places)
        if tool.is_a_command and frame.env:
            given["env"] = {**frame.env, **(given.get("env") or {})}
        return given

    async def _drive(self, step: Step, record: StepRecord, *, is_protected: bool) -> None:
        writer, lease, began = self.writer, self.writer.lease, time.monotonic()
        is_a_call = step.uses != AGENT_STEP
        toolbox = self._toolbox(step, is_protected=is_protected) if is_a_call else None
        seconds = None if is_a_call else self._time_limit(step.timeout, is_protected=is_protected)
        waiting = None
        writer.host.enter(f"step {record.path}")
        try:
            async with time_limit(seconds):
                waiting = await self.turns.run(lease, writer.now, writer.host, toolbox)
        except TimeoutError:
            await lease.expect_changes()
            message = f"The agent timed out after {seconds:g} seconds."
            await lease.write(lambda tx: fail_turn(tx, "timeout", message))
        writer.worked_seconds += time.monotonic() - began
        if waiting and self.plan.runbook.jobs[writer.job.planned_name].timeout:
            await writer.flush()
        if lease.turn_is_running:
            raise Parked(waiting or Stopped(has_more_to_do=True))

    def _toolbox(self, step: Step, *, is_protected: bool) -> _OneTool:
        assert step.uses
        found = self.catalog.tools.get(step.uses)
        if found is None:
            return _OneTool({}, f"This worker's app has no tool named {step.uses}.")
        if isinstance(found, BuiltIn) and found.acts_on_the_machine and not self.allows_shell:
            return _OneTool({}, f"{step.uses} runs only on a worker started with --allow-shell.")
        tool, own = copy.copy(found), found.timeout_seconds
        seconds = step.timeout or (
            self.turns.limits.tool_timeout_seconds if own is DEFAULT else own
        )
        tool.timeout_seconds = self._time_limit(seconds, is_protected=is_protected)
        is_harmless = isinstance(found, BuiltIn) and found.is_harmless(step.with_)
        tool.idempotent = found.idempotent or step.idempotent or is_harmless
        return _OneTool({step.uses: tool})

    def _time_limit(self, seconds: float | None, *, is_protected: bool) -> float | None:
        """Without a timeout of its own, a job has the sum of those of its steps and items."""
        budget = self.plan.runbook.jobs[self.writer.job.planned_name].timeout
        if budget is None or is_protected:
            return seconds
        return min(max(budget - self.writer.worked_seconds, 0), seconds or budget)


def _call(tx: Transaction, record: StepRecord, name: str, given: JsonObject) -> ToolCall:
    # The same at each attempt, since one that timed out may have taken effect.
    step_id = f"step_{digest([record.job_id, record.run_attempt, record.path])}"
    return ToolCall(
        id=new_id("call"),
        conversation_id=tx.conversation.id,
        turn_id=tx.turn.id,
        reply_id=tx.turn.id,
        position=0,
        use=ToolUse(id=step_id, name=name, input=given),
    )


def _result_in(end: TurnEnd) -> Result:
    if end.turn.error and end.turn.error.code == "repeated_denials":
        return Result(outcome="denied", text=end.turn.error.message)
    if end.turn.error:
        return outcomes.failed(end.turn.error.message)
    if end.call and end.call.result:
        return end.call.result
    if end.turn.status == "cancelled":
        return Result(outcome="cancelled", text="The agent's turn was cancelled.")
    if end.turn.stop_reason in ("max_tokens", "model_context_window_exceeded"):
        return outcomes.failed(f"The agent's reply was cut short ({end.turn.stop_reason}).")
    text = end.message.view().text if end.message and end.message.role == "assistant" else ""
    output = {} if end.turn.output is None else {"output": end.turn.output}
    return result_with_outputs("succeeded", "", {"text": text} | output, Blanker())
