"""One model call: what it is shown, its retries, and what its reply does to the turn."""

import itertools
import logging
from functools import partial

from tenacity import AsyncRetrying, RetryCallState, before_sleep_log, retry_if_exception
from tenacity.stop import stop_after_attempt
from tenacity.wait import wait_random_exponential

from ..domain.events import Delta
from ..domain.ledger import ToolCall, ToolUse
from ..domain.records import JsonObject, new_id
from ..domain.text import well_formed
from ..domain.transcript import PinnedPrompt, Prompt, Window, sendable
from .agents import Agent
from .attempt import Attempt
from .log_context import traced
from .model import (
    Model,
    ModelCall,
    ModelError,
    ModelRefused,
    ModelRejected,
    ModelUnavailable,
    PromptTooLong,
    Reply,
    TooManyModelCalls,
)
from .patience import patiently
from .ports import LiveBus
from .transaction import Transaction
from .turns import append_message, fail_turn, finish_call, finish_turn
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
        self._model = model
        self._bus = bus
        self._transcript = transcript

    async def run(self) -> None:
        limit = self._limits.max_model_calls_per_turn
        if not self._lease.is_fenced_in:
            await self._lease.confirm()
        try:
            if self._lease.turn.model_calls >= limit:
                raise TooManyModelCalls(
                    f"The turn reached {limit} model calls (SAYSO_MAX_MODEL_CALLS_PER_TURN)."
                )
            prompt = await self._prompt()
            window, message_id, reply = await self._call_to_fit(prompt)
        except ModelError as error:
            log.warning("A model call failed: %s", error)
            await self._lease.write(partial(_fail, error))
        else:
            vetted = vet(reply, await self._transcript.current())
            await self._lease.write(partial(self._store, prompt, window, message_id, vetted))

    async def _call_to_fit(self, prompt: Prompt) -> tuple[Window, str, Reply]:
        """A narrower window is kept only if it works: one huge message must not cost the past."""
        conversation, turn = self._lease.conversation, self._lease.turn.number
        window, transcript = conversation.window, await self._transcript.current()
        if window.prompt_id != prompt.id:
            window = window.with_prompt(prompt.id, transcript[-1].number)
        while True:
            messages = window.show(transcript, turn)
            call = ModelCall(prompt, messages, self._agent.max_tokens, self._agent.effort)
            try:
                return window, *await self._with_retries().wraps(self._stream)(call)
            except PromptTooLong:
                if window.first_turn == turn:
                    raise
                window = window.halved(turn, transcript[-1].number)

    async def _prompt(self) -> Prompt:
        """A turn keeps the prompt that it began with: its thinking is signed over that one."""
        pinned, current = self._lease.conversation.window.prompt_id, self._agent.prompt
        if pinned and pinned != current.id and self._lease.turn.model_calls:
            return await patiently(lambda: self._lease.read.prompt(pinned))
        return current

    def _with_retries(self) -> AsyncRetrying:
        longest = self._limits.model_max_backoff_seconds
        backoff = wait_random_exponential(self._limits.model_backoff_seconds, max=longest)

        def wait(state: RetryCallState) -> float:
            error = state.outcome.exception() if state.outcome else None
            return backoff(state) + (
                error.retry_after if isinstance(error, ModelUnavailable) else 0
            )

        return AsyncRetrying(
            retry=retry_if_exception(
                lambda error: isinstance(error, ModelUnavailable) and error.retry_after <= longest
            ),
            stop=stop_after_attempt(self._limits.model_max_attempts),
            wait=wait,
            before_sleep=before_sleep_log(log, logging.INFO),
            reraise=True,
        )

    async def _stream(self, call: ModelCall) -> tuple[str, Reply]:
        conversation, message_id, index = self._lease.conversation, new_id("msg"), itertools.count()

        def on_text(text: str) -> None:
            delta = Delta(
                message_id=message_id,
                index=next(index),
                text=well_formed(text),
                after=conversation.last_event_id,
            )
            self._bus.publish_delta(conversation.id, delta)

        with traced(f"chat {call.prompt.model}"):
            return message_id, await self._model.reply(call, on_text)

    def _store(
        self, prompt: Prompt, window: Window, message_id: str, vetted: VettedReply, tx: Transaction
    ) -> None:
        turn, reply = tx.turn, vetted.reply
        turn.model_calls += 1
        turn.usage += reply.usage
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
        if content and tx.job:
            tx.report_output(_as_output(content))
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
        elif reply.stop_reason != "pause_turn":
            tx.conversation.window = window.replace(last_completed_turn=turn.number)
            finish_turn(tx, "completed")


def _fail(error: ModelError, tx: Transaction) -> None:
    """Leaves the window so that the next turn can work."""
    conversation = tx.conversation
    if isinstance(error, ModelRejected):
        turn, last = tx.turn.number, conversation.last_message
        conversation.window = conversation.window.without_unfinished(turn, last)
    fail_turn(tx, error.code, well_formed(str(error)))


def _as_output(content: list[JsonObject]) -> str:
    """A reply, as the live output of an `agent` step."""
    said = [block for block in content if block["type"] in ("text", "tool_use")]
    return "".join(f"{block.get('text') or '→ ' + block['name']}\n" for block in said)
