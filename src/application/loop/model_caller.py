"""Gets one reply from the model: with quick retries, and with less of the past if need be."""

import itertools
import logging
from collections.abc import Sequence

from tenacity import AsyncRetrying, RetryCallState, before_sleep_log, retry_if_exception
from tenacity.stop import stop_after_attempt, stop_before_delay, stop_never
from tenacity.wait import wait_random_exponential

from ...domain.conversations import Usage
from ...domain.events import Delta
from ...domain.records import new_id
from ...domain.text import well_formed
from ...domain.transcript import Message, Prompt, Window, last_of, sendable
from ..agents.agents import Agent
from ..pause.attempt import Attempt
from ..ports.cache.live_bus import LiveBus
from ..ports.model import Model, ModelCall, ModelRejected, ModelUnavailable, PromptTooLong, Reply
from ..telemetry.log_context import traced

log = logging.getLogger(__name__)

# For so long, tries are made on the spot. Later ones are made without holding a slot in between.
_QUICK_SECONDS = 5
_FULL_CONTEXT = "model_context_window_exceeded"


class ModelCaller:
    def __init__(self, attempt: Attempt, agent: Agent, model: Model, bus: LiveBus) -> None:
        self._lease = attempt.lease
        self._limits = attempt.limits
        self._agent = agent
        self._model = model
        self._bus = bus
        # Of every reply, including those that were thrown away.
        self.usage = Usage()
        self.has_drafted = False

    async def call_to_fit(
        self, prompt: Prompt, transcript: Sequence[Message]
    ) -> tuple[Window, str, Reply]:
        """A narrower window is kept only if it works: one huge message must not cost the past."""
        turn, window = self._lease.turn.number, self._first_window(prompt, transcript)
        while True:
            messages = window.show(transcript, turn)
            call = ModelCall(prompt, messages, self._agent.max_tokens, self._agent.effort)
            try:
                message_id, reply = await self._with_retries().wraps(self._stream)(call)
            except PromptTooLong:
                if not (less := window.narrower(transcript, turn)):
                    raise
            except ModelRejected:
                if not (less := window.without_suspect_traces(transcript)):
                    raise
            else:
                if not (less := _for_a_better(reply, window, transcript, turn)):
                    return window, message_id, reply
            window = less

    def _first_window(self, prompt: Prompt, transcript: Sequence[Message]) -> Window:
        window, turn = self._lease.conversation.window, self._lease.turn
        if window.prompt_id != prompt.id:
            window = window.with_prompt(prompt.id, transcript[-1].number)
        last = last_of(turn.number, transcript)
        # As after a retry. The API takes its own words last only straight after a pause.
        is_stranded = last.role == "assistant" and turn.stop_reason != "pause_turn"
        return window.nudged_after(last) if is_stranded else window

    def _with_retries(self) -> AsyncRetrying:
        longest = self._limits.model_max_backoff_seconds
        backoff = wait_random_exponential(self._limits.model_backoff_seconds, max=longest)

        def wait(state: RetryCallState) -> float:
            error = state.outcome.exception() if state.outcome else None
            return backoff(state) + (
                error.retry_after if isinstance(error, ModelUnavailable) else 0
            )

        attempts = 1 if self._lease.turn.delay else self._limits.model_max_attempts
        can_wait = self._limits.model_wait_seconds > 0
        return AsyncRetrying(
            retry=retry_if_exception(
                lambda error: isinstance(error, ModelUnavailable) and error.retry_after <= longest
            ),
            stop=stop_after_attempt(attempts)
            | (stop_before_delay(_QUICK_SECONDS) if can_wait else stop_never),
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
            self.has_drafted = True

        with traced(f"chat {call.prompt.model}"):
            reply = await self._model.reply(call, on_text)
        self.usage += reply.usage
        return message_id, reply


def _for_a_better(
    reply: Reply, window: Window, transcript: Sequence[Message], turn: int
) -> Window | None:
    """The window to try next, if the reply is worth throwing away."""
    if reply.stop_reason == "refusal":
        return window.without_suspect_traces(transcript)
    if reply.stop_reason != _FULL_CONTEXT:
        return None
    narrower = window.narrower(transcript, turn)
    if narrower is None and not sendable(reply.content):
        raise PromptTooLong("This turn alone fills the model's context window.")
    return narrower
