"""One entry into one tool call: through the gates, into the body, to a result or a pause."""

import logging
import traceback
from collections.abc import Awaitable, Callable, Sequence
from datetime import datetime
from functools import partial

from opentelemetry.trace import StatusCode

from ...domain import outcomes
from ...domain.approval import DEFAULT
from ...domain.errors import (
    HITLCancelledException,
    HITLPendingException,
    HITLTimeoutException,
    ToolFailed,
)
from ...domain.ledger import Outcome, Result, ToolCall
from ...domain.records import digest, utcnow
from ...domain.requests import Request
from ...domain.sub_turns import SubTurn
from ...domain.text import trimmed, well_formed
from ..agents.agent_tool import AgentTool
from ..agents.parameters import Arguments
from ..agents.tools import AnyTool, Toolbox
from ..drivers.results import result_with_outputs
from ..files.returned_files import with_files_kept
from ..isolation.user_code import Ending, run_user_code
from ..isolation.user_tasks import tasks_of
from ..pause.asker import Asker
from ..pause.attempt import Attempt
from ..pause.call_scope import CallScope
from ..ports.storage.transaction import Transaction
from ..state.journal import audit
from ..state.turns import begin_sub_turn, consume_answers
from ..telemetry.log_context import traced
from ..telemetry.metrics import RESUME
from .gates import Gate
from .interruptions import RUN_ALL, interruption_key, verdict_on_interruption, verdict_on_restore
from .stops import Finished, Paused, RuledOut, Stop, Waiting

log = logging.getLogger(__name__)

# Takes a sub-turn as far as it can go. `None` if it has ended, or can go on at once.
RunSubTurn = Callable[[SubTurn, datetime], Awaitable[Waiting | None]]


class _CheckAgain(Exception):
    """The start was held up, so the answers that it rests on may no longer count."""


class _Overtaken(Exception):
    """An earlier attempt's entry into the call has come to an end of its own meanwhile."""


class CallEntry:
    def __init__(
        self,
        attempt: Attempt,
        toolbox: Toolbox,
        call: ToolCall,
        turn_requests: Sequence[Request],
        now: datetime,
        run_sub_turn: RunSubTurn,
    ) -> None:
        self._run_sub_turn = run_sub_turn
        self._attempt = attempt
        self._toolbox = toolbox
        self._call = call
        self._driver = attempt.lease.driver
        self._new_asker = partial(Asker, attempt, call, turn_requests, now)
        self._asker = self._new_asker()
        self._has_run = False

    async def run(self) -> Stop | Waiting | None:
        """`Waiting` if it is a sub-agent that waits. `None` if it has to be looked at afresh."""
        try:
            result = await self._result_on_fresh_standing()
        except HITLPendingException:
            return Paused(self._call, self._asker.to_open, self._has_run)
        except _Overtaken:
            return None
        if isinstance(result, SubTurn):
            return await self._run_sub_turn(result, self._asker.now)
        if isinstance(result, RuledOut):
            return self._ruled_out(result)
        denial = self._asker.repeated_denial
        requests = [*self._asker.settled, *([denial] if denial else [])]
        result = outcomes.with_notes(result, requests)
        return Finished(self._call, result, denial is not None, self._has_run)

    def _ruled_out(self, ruling: RuledOut) -> Finished:
        call, earlier = self._call, self._attempt.ruled_out
        same_call = digest([call.sub_turn_id, call.use.name, ruling.arguments])
        is_a_repeat = earlier.setdefault(same_call, call.reply_id) != call.reply_id
        return Finished(
            call, outcomes.ruled_out(ruling.reason, call), is_a_repeat, ruled_out=ruling
        )

    async def _result_on_fresh_standing(self) -> Result | SubTurn | RuledOut:
        unstarted = self._call
        while True:
            try:
                return await self._result()
            except _CheckAgain:
                self._call, self._asker = unstarted, self._new_asker()

    async def _result(self) -> Result | SubTurn | RuledOut:
        call, limits = self._call, self._attempt.limits
        tool = self._toolbox.tools.get(call.use.name)
        if tool and not isinstance(tool, AgentTool) and self._attempt.lease.has_delegated(call):
            return outcomes.failed(f"{tool.name} is no longer a sub-agent, so it was stopped.")
        if self._attempt.lease.has_secrets:
            await self._attempt.learn_secrets()
        gate = (
            await Gate.before(self._asker, call, tool, self._attempt)
            if tool
            else outcomes.lacking(self._toolbox.why_it_lacks(call.use.name), self._asker.gate, call)
        )
        # After all that may be slow, since it must still be true when the call starts.
        await self._asker.look_up_standing()
        if verdict := (
            verdict_on_restore(self._asker, self._attempt.lease, call, tool)
            or verdict_on_interruption(self._asker, call, tool)
        ):
            return verdict
        cleared = await gate.passed() if isinstance(gate, Gate) else gate
        if not isinstance(cleared, Arguments):
            return cleared
        assert tool
        self._call = call.started(cleared.shown)
        if isinstance(tool, AgentTool):
            return await self._attempt.lease.write(partial(self._delegate, call, cleared))
        # The last wait before the body, since this write is what checks the fence.
        await self._attempt.lease.write(partial(self._record_start, call))
        self._has_run = True
        answered = [request for request in self._asker.settled if request.status == "answered"]
        latest = max(
            answered, key=lambda request: request.closed_at or request.created_at, default=None
        )
        if latest and latest.closed_at:
            self._attempt.counters.add(RESUME.sample((utcnow() - latest.closed_at).total_seconds()))
        with traced(
            f"execute_tool {tool.name}", call_id=call.id, request_id=latest.id if latest else None
        ) as span:
            result = await self._run_body(tool, cleared)
            if result.outcome == "failed":
                span.set_status(StatusCode.ERROR)
        # Blank before trimming, or half a secret could survive at the cut.
        text = well_formed(self._attempt.blanker.text(result.text))
        return result.replace(text=trimmed(text, limits.max_tool_result_chars))

    def _delegate(self, call: ToolCall, task: Arguments, tx: Transaction) -> SubTurn | Result:
        """The call is never `running`: a crash leaves in doubt only the sub-agent's own calls."""
        self._check_may_start(call, tx)
        if begun := tx.sub_turn_of(call):
            if any(request.status == "answered" for request in self._asker.settled):
                self._record_start(call, tx)
                tx.save(self._call.paused())
            return begun
        limit = self._attempt.limits.max_sub_agents_per_turn
        if tx.top.turn.sub_turns >= limit:
            return outcomes.failed(
                f"It did not run: the turn has reached its limit of {limit} sub-agents "
                "(SAYSO_MAX_SUB_AGENTS_PER_TURN)."
            )
        self._record_start(call, tx)
        tx.save(self._call.paused())
        return begin_sub_turn(tx, call, task.values["task"])

    def _check_may_start(self, unstarted: ToolCall, tx: Transaction) -> None:
        if not any(map(unstarted.is_open_in, tx.calls)):
            raise _Overtaken
        if self._asker.standing_may_be_stale:
            raise _CheckAgain

    def _record_start(self, unstarted: ToolCall, tx: Transaction) -> None:
        self._check_may_start(unstarted, tx)
        tx.save(self._call)
        consume_answers(tx, self._call)
        if self._call.entries == 1:
            tx.emit("tool.started", self._call.view())
        for request in self._asker.settled:
            doubt = tx.conversation.doubt
            says_run_all = request.said("decision") == RUN_ALL
            if doubt and says_run_all and request.question_key == doubt.request_key:
                tx.conversation.doubt = doubt.replace(is_lifted=True)
            is_retry = request.question_key == interruption_key(self._call.entries - 1)
            is_first_use = self._call.entries == 1 or request.status == "answered"
            if is_retry or (request.origin == "gate" and is_first_use):
                audit(tx, request, "executed", arguments_run=self._call.arguments)

    async def _run_body(self, tool: AnyTool, arguments: Arguments) -> Result:
        scope = CallScope(self._attempt, self._call, self._asker)
        context = tool.context_for(scope)
        seconds = tool.timeout_seconds
        if seconds is DEFAULT:
            seconds = self._attempt.limits.tool_timeout_seconds
        try:
            # A tool without a context cannot pause, so its tasks need no tracking.
            with tasks_of(f"the tool {tool.name}", scope.tasks if context else None):
                body = partial(tool.function, **context, **arguments.values)
                ending = await run_user_code(body, seconds, scope.tasks.grow_from)
            if self._asker.is_paused:
                if (await run_user_code(scope.finish_side_effects, seconds)).timed_out:
                    # Paused with a `once` cut off, it would run that again unasked.
                    return outcomes.timed_out(seconds)
                if scope.fault is None:
                    raise HITLPendingException
        finally:
            await scope.close()
        if isinstance(scope.fault, Result):
            return scope.fault
        if ending.timed_out:
            return outcomes.timed_out(seconds)
        if scope.fault or (scope.unawaited and ending.error is None):
            ending = Ending(error=scope.fault or scope.unawaited[0])
        if ending.error is None:
            return await self._returned(ending.value)
        return self._raised(ending.error, scope.unanswered)

    async def _returned(self, value: object) -> Result:
        attempt = self._attempt
        value, files = await with_files_kept(attempt, value)
        max_chars = attempt.limits.max_tool_result_chars
        result = self._driver.result_of(self._call, value, attempt.blanker, max_chars)
        return result.with_files(files) if files else result

    def _raised(self, error: BaseException, unanswered: Request | None) -> Result:
        while isinstance(error, BaseExceptionGroup):
            error = error.exceptions[0]
        blanker = self._attempt.blanker
        if unanswered and isinstance(error, HITLTimeoutException | HITLCancelledException):
            return outcomes.unanswered(unanswered)
        if isinstance(error, ToolFailed):
            outcome: Outcome = "denied" if error.is_denial else "failed"
            return result_with_outputs(outcome, str(error), error.outputs, blanker)
        # As text, so that it is blanked whichever log handlers are installed.
        trace = blanker.text("".join(traceback.format_exception(error)))
        log.warning("Tool %s raised an error:\n%s", self._call.use.name, well_formed(trace))
        return outcomes.failed("".join(traceback.format_exception_only(error)).strip())
