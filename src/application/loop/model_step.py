"""One model call, and what its reply or its failure does to the turn."""

import logging
from collections.abc import Sequence
from datetime import datetime
from functools import partial

from ...domain.ledger import ToolCall, ToolUse
from ...domain.records import new_id, utcnow
from ...domain.text import well_formed
from ...domain.transcript import Message, PinnedPrompt, Prompt, sendable, written_in
from ...domain.window import Window
from ..agents.agents import Agent
from ..pause.attempt import Attempt
from ..ports.cache.live_bus import LiveBus
from ..ports.model import (
    AccountBlocked,
    EmptyReply,
    KeyRefused,
    Model,
    ModelError,
    ModelRefused,
    ModelRejected,
    ModelUnavailable,
    TooManyModelCalls,
)
from ..ports.storage.transaction import Transaction
from ..state.turns import add_usage, append_message, fail_turn, finish_call, keep_draft
from ..window.working_transcript import WorkingTranscript
from .call_fitter import CallFitter
from .delays import end_delay, hand_back, wait_for_the_model
from .last_reply import LastReply
from .model_caller import ModelCaller
from .prompts import prompt_for
from .vetted_reply import VettedReply, vet

log = logging.getLogger(__name__)


class ModelStep:
    """`chain` is the turn's agent, after any that it is a sub-agent of."""

    def __init__(
        self,
        attempt: Attempt,
        chain: Sequence[Agent],
        model: Model,
        bus: LiveBus,
        transcript: WorkingTranscript,
    ) -> None:
        self._attempt = attempt
        self._lease = attempt.lease
        self._limits = attempt.limits
        self._agent = chain[-1]
        self._caller = ModelCaller(attempt, chain, model, bus)
        self._fitter = CallFitter(attempt.lease, self._agent, model, transcript, self._caller)
        self._transcript = transcript

    async def run(self, now: datetime) -> datetime | None:
        """When to try again, if the turn has to wait."""
        limit, turn = self._limits.max_model_calls_per_turn, self._lease.turn
        if not self._lease.is_fenced_in:
            await self._lease.confirm()
        try:
            if turn.model_calls >= limit:
                raise TooManyModelCalls(
                    f"The turn reached {limit} model calls (SAYSO_MAX_MODEL_CALLS_PER_TURN)."
                )
            prompt = await prompt_for(self._attempt, self._agent)
            window, message_id, reply = await self._fitter.call_to_fit(prompt)
        except ModelError as error:
            log.warning("A model call failed: %s", error)
            return await self._lease.write(partial(self._wait_or_fail, error, max(now, utcnow())))
        transcript = await self._transcript.current()
        vetted = vet(reply, transcript)
        last = await LastReply.of(vetted.reply.content, self._agent.output)
        earlier = written_in(turn.number, transcript)
        store = partial(self._store, prompt, window, message_id, vetted, last, earlier)
        await self._lease.write(store)
        return None

    def _wait_or_fail(self, error: ModelError, now: datetime, tx: Transaction) -> datetime | None:
        add_usage(tx, self._caller.usage)
        message, limits, next_try = _storable(error), self._limits, None
        wait = partial(wait_for_the_model, tx, has_drafted=self._caller.has_drafted)
        if isinstance(error, ModelUnavailable):
            next_try = wait(
                "model_unavailable", message, limits, now, retry_after=error.retry_after
            )
        elif isinstance(error, AccountBlocked):
            # Whatever date it names, someone may top it up sooner.
            next_try = wait("model_account", message, limits, now, retry_after=0)
        elif isinstance(error, KeyRefused):
            next_try = hand_back(tx, message, limits, now)
        if next_try is None:
            if draft := self._caller.broken_off:
                keep_draft(tx, draft)
            self._fail(error, tx)
        return next_try

    def _store(
        self,
        prompt: Prompt,
        window: Window,
        message_id: str,
        vetted: VettedReply,
        last: LastReply,
        earlier: Sequence[Message],
        tx: Transaction,
    ) -> None:
        turn, reply = tx.turn, vetted.reply
        end_delay(tx)
        turn.model_calls += 1
        add_usage(tx, self._caller.usage)
        turn.stop_reason = reply.stop_reason
        if reply.stop_reason == "refusal":
            self._fail(ModelRefused("The model declined to answer this message."), tx)
            return
        if tx.dialogue.window.prompt_id != prompt.id:
            tx.add(
                PinnedPrompt(id=prompt.id, prompt=prompt, conversation_id=prompt.conversation_id)
            )
        tx.dialogue.window = window
        content = sendable(reply.content)
        if content:
            append_message(tx, turn, message_id, "assistant", content)
        uses = [ToolUse.model_validate(block) for block in content if block["type"] == "tool_use"]
        for position, use in enumerate(uses):
            call = ToolCall(
                id=new_id("call"),
                conversation_id=turn.conversation_id,
                turn_id=tx.top.turn.id,
                sub_turn_id=self._lease.sub_turn_id,
                reply_id=message_id,
                position=position,
                use=use,
            )
            tx.save(call)
            if refusal := vetted.refusals.get(use.id):
                finish_call(tx, call, refusal)
        if uses:
            turn.open_reply_id = message_id
        elif reply.stop_reason == "pause_turn":
            return
        elif not content and (reply.stop_reason != "max_tokens" or last.fault):
            self._ask_once_more(earlier[-1], tx)
        else:
            last.apply(tx, earlier, self._limits.max_tool_result_chars)

    def _ask_once_more(self, answered: Message, tx: Transaction) -> None:
        """With a word added, since the same messages tend to get the same silence."""
        window = tx.dialogue.window
        if answered.number in window.nudges or answered.number in window.corrections:
            silence = "The model ended its turn without a reply, even when asked again."
            self._fail(EmptyReply(silence), tx)
        else:
            tx.dialogue.window = window.nudged_after(answered)

    def _fail(self, error: ModelError, tx: Transaction) -> None:
        """Leaves the window so that the next turn can work."""
        dialogue = tx.dialogue
        if isinstance(error, ModelRejected):
            # One huge message must not cost the past, so what was summarised in vain comes back.
            window = self._fitter.window_before_shrinking or dialogue.window
            dialogue.window = window.without_unfinished(tx.turn.number, dialogue.last_message)
        fail_turn(tx, error.code, _storable(error))


def _storable(error: ModelError) -> str:
    return str(well_formed(str(error))).replace("\x00", " ")
