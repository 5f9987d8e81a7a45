"""One model call, and what its reply or its failure does to the turn."""

import logging
from datetime import datetime
from functools import partial

from ...domain.ledger import ToolCall, ToolUse
from ...domain.records import new_id, utcnow
from ...domain.text import well_formed
from ...domain.transcript import Message, PinnedPrompt, Prompt, Window, last_of, sendable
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
from ..retries import with_retries
from ..state.turns import append_message, fail_turn, finish_call, finish_turn
from .delays import end_delay, hand_back, wait_for_the_model
from .model_caller import ModelCaller
from .vetted_reply import VettedReply, vet
from .working_transcript import WorkingTranscript

log = logging.getLogger(__name__)


class ModelStep:
    def __init__(
        self,
        attempt: Attempt,
        agent: Agent,
        model: Model,
        bus: LiveBus,
        transcript: WorkingTranscript,
    ) -> None:
        self._lease = attempt.lease
        self._limits = attempt.limits
        self._agent = agent
        self._caller = ModelCaller(attempt, agent, model, bus)
        self._transcript = transcript

    async def run(self, now: datetime) -> datetime | None:
        """When to try again, if the turn has to wait."""
        limit = self._limits.max_model_calls_per_turn
        if not self._lease.is_fenced_in:
            await self._lease.confirm()
        try:
            if self._lease.turn.model_calls >= limit:
                raise TooManyModelCalls(
                    f"The turn reached {limit} model calls (SAYSO_MAX_MODEL_CALLS_PER_TURN)."
                )
            prompt, transcript = await self._prompt(), await self._transcript.current()
            window, message_id, reply = await self._caller.call_to_fit(prompt, transcript)
        except ModelError as error:
            log.warning("A model call failed: %s", error)
            return await self._lease.write(partial(self._wait_or_fail, error, max(now, utcnow())))
        vetted, answered = vet(reply, transcript), last_of(self._lease.turn.number, transcript)
        await self._lease.write(partial(self._store, prompt, window, message_id, vetted, answered))
        return None

    async def _prompt(self) -> Prompt:
        """A turn keeps the prompt that it began with: its thinking is signed over that one."""
        pinned, current = self._lease.conversation.window.prompt_id, self._agent.prompt
        if pinned and pinned != current.id and self._lease.turn.model_calls:
            return await with_retries(lambda: self._lease.read.conversations.prompt(pinned))
        return current

    def _wait_or_fail(self, error: ModelError, now: datetime, tx: Transaction) -> datetime | None:
        tx.turn.usage += self._caller.usage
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
            _fail(error, tx)
        return next_try

    def _store(
        self,
        prompt: Prompt,
        window: Window,
        message_id: str,
        vetted: VettedReply,
        answered: Message,
        tx: Transaction,
    ) -> None:
        turn, reply = tx.turn, vetted.reply
        end_delay(tx)
        turn.model_calls += 1
        turn.usage += self._caller.usage
        turn.stop_reason = reply.stop_reason
        if reply.stop_reason == "refusal":
            _fail(ModelRefused("The model declined to answer this message."), tx)
            return
        if tx.conversation.window.prompt_id != prompt.id:
            tx.add(PinnedPrompt(id=prompt.id, prompt=prompt))
        tx.conversation.window = window
        content = sendable(reply.content)
        if content:
            append_message(tx, turn, message_id, "assistant", content)
        uses = [ToolUse.model_validate(block) for block in content if block["type"] == "tool_use"]
        for position, use in enumerate(uses):
            call = ToolCall(
                id=new_id("call"),
                conversation_id=turn.conversation_id,
                turn_id=turn.id,
                reply_id=message_id,
                position=position,
                use=use,
            )
            tx.save(call)
            if refusal := vetted.refusals.get(use.id):
                finish_call(tx, call, refusal)
        if uses:
            turn.open_reply_id = message_id
        elif not content and reply.stop_reason not in ("pause_turn", "max_tokens"):
            _ask_once_more(answered, tx)
        elif reply.stop_reason != "pause_turn":
            tx.conversation.window = window.replace(last_completed_turn=turn.number)
            finish_turn(tx, "completed")


def _ask_once_more(answered: Message, tx: Transaction) -> None:
    """With a word added, since the same messages tend to get the same silence."""
    window = tx.conversation.window
    if answered.number in window.nudges:
        _fail(EmptyReply("The model ended its turn without a reply, even when asked again."), tx)
    else:
        tx.conversation.window = window.nudged_after(answered)


def _storable(error: ModelError) -> str:
    return str(well_formed(str(error))).replace("\x00", " ")


def _fail(error: ModelError, tx: Transaction) -> None:
    """Leaves the window so that the next turn can work."""
    conversation = tx.conversation
    if isinstance(error, ModelRejected):
        turn, last = tx.turn.number, conversation.last_message
        conversation.window = conversation.window.without_unfinished(turn, last)
    fail_turn(tx, error.code, _storable(error))
