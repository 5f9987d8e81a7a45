"""Gets one reply from the model: with quick retries, and within the turn's limit of tokens."""

import itertools
import logging
from collections.abc import Sequence

from tenacity import AsyncRetrying, RetryCallState, before_sleep_log, retry_if_exception
from tenacity.stop import stop_after_attempt, stop_before_delay, stop_never
from tenacity.wait import wait_random_exponential

from ...domain.conversations import Usage
from ...domain.events import Delta, Draft
from ...domain.records import new_id
from ...domain.text import well_formed
from ..agents.agents import Agent
from ..pause.attempt import Attempt
from ..ports.cache.live_bus import LiveBus
from ..ports.model import (
    Listener,
    Model,
    ModelCall,
    ModelUnavailable,
    Reply,
    TooManyTokens,
    unheard,
)
from ..telemetry.log_context import traced

log = logging.getLogger(__name__)

# For so long, tries are made on the spot. Later ones are made without holding a slot in between.
_QUICK_SECONDS = 5


class ModelCaller:
    def __init__(
        self, attempt: Attempt, chain: Sequence[Agent], model: Model, bus: LiveBus
    ) -> None:
        self._lease = attempt.lease
        self._limits = attempt.limits
        self._chain = chain
        self._model = model
        self._bus = bus
        # Of every reply, including those that were thrown away.
        self.usage = Usage()
        self.has_drafted = False
        # Of the last try that streamed anything, unless a reply has come since.
        self._deltas: list[Delta] = []

    @property
    def broken_off(self) -> Draft | None:
        """What readers still show of a try that failed in mid-stream."""
        return Draft.of(self._deltas, [])

    async def reply(self, call: ModelCall) -> tuple[str, Reply]:
        """With the id of the message that readers have seen it drafted as."""
        self._check_token_limits()
        message_id, reply = await self._with_retries().wraps(self._stream)(call)
        self.usage += reply.usage
        self._deltas = []
        return message_id, reply

    async def unseen_reply(self, call: ModelCall) -> Reply:
        """Nobody sees its text, and its usage is the caller's to record."""
        self._check_token_limits()
        return await self._with_retries().wraps(self._try)(call)

    def _check_token_limits(self) -> None:
        for agent, turn in zip(self._chain, self._lease.lineage, strict=True):
            spent, limit = turn.tokens_spent + self.usage.total, agent.max_tokens_per_turn
            if limit is not None and spent >= limit:
                raise TooManyTokens(
                    f"The turn of {agent.name} has used {spent:,} tokens, and its "
                    f"max_tokens_per_turn is {limit:,}."
                )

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

        def publish(text: str = "", thinking: str | None = None) -> None:
            delta = Delta(
                message_id=message_id,
                index=next(index),
                text=well_formed(text),
                thinking=well_formed(thinking),
                after=conversation.last_event_id,
            )
            self._bus.publish_delta(conversation.id, delta)
            self.has_drafted = True
            if delta.index == 0:
                self._deltas = []
            self._deltas.append(delta)

        if not self._lease.driver.shows_drafts:
            return message_id, await self._try(call)
        return message_id, await self._try(call, publish, lambda piece: publish(thinking=piece))

    async def _try(
        self, call: ModelCall, on_text: Listener = unheard, on_thinking: Listener = unheard
    ) -> Reply:
        with traced(f"chat {call.prompt.model}"):
            return await self._model.reply(call, on_text, on_thinking)
