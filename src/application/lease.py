"""One attempt's right to work on one turn. Every write that a worker makes goes through it."""

import asyncio
import logging
from collections.abc import Awaitable, Callable
from datetime import timedelta
from typing import TypeVar

from tenacity import AsyncRetrying, before_sleep_log, retry_if_exception_type
from tenacity.wait import wait_random_exponential

from ..domain.conversations import Conversation, Turn
from ..domain.errors import SaysoError, Unavailable
from ..domain.records import utcnow
from .limits import Limits
from .ports import Store, Transaction

T = TypeVar("T")
log = logging.getLogger(__name__)


class Superseded(SaysoError):
    """A later attempt has claimed the conversation."""


class TurnOver(SaysoError):
    """The turn has ended: someone cancelled it."""


class Lease:
    """A fence: once an attempt with a higher token has written, this one can write nothing."""

    # As of the last write. Set by `claim`.
    conversation: Conversation
    turn: Turn

    def __init__(self, store: Store, limits: Limits, conversation_id: str, token: int) -> None:
        self._store = store
        self._redelivery = timedelta(seconds=limits.redelivery_seconds)
        self._conversation_id = conversation_id
        self._token = token
        self._writes = 0
        self._one_at_a_time = asyncio.Lock()

    async def claim(self) -> bool:
        """Fences off earlier attempts. False if there is no turn to work on."""

        async def take(tx: Transaction) -> Turn | None:
            if tx.conversation.lease >= self._token:
                raise Superseded
            if tx.conversation.turn_id is None:
                tx.conversation.wake_at = None
                return None
            return tx.turn

        turn = await self._commit(take)
        if turn:
            self.turn = turn
        return turn is not None

    @property
    def turn_is_running(self) -> bool:
        return self.turn.status == "running"

    async def write(self, change: Callable[[Transaction], Awaitable[T]]) -> T:
        """Commits `change` exactly once, or raises `Superseded` or `TurnOver`.

        `change` may be run several times, so it must have no effect outside its transaction.
        """

        async def fenced(tx: Transaction) -> tuple[Turn, T]:
            if tx.conversation.lease != self._token:
                raise Superseded
            if tx.conversation.turn_id != self.turn.id:
                raise TurnOver
            return tx.turn, await change(tx)

        self.turn, result = await self._commit(fenced)
        return result

    async def _commit(self, change: Callable[[Transaction], Awaitable[T]]) -> T:
        """Waits out a database that is down, which keeps a finished call's result alive."""
        async with self._one_at_a_time:
            self._writes += 1
            mark = (self._token, self._writes)
            results: list[T] = []
            async for attempt in AsyncRetrying(
                retry=retry_if_exception_type(Unavailable),
                wait=wait_random_exponential(0.1, max=2),
                before_sleep=before_sleep_log(log, logging.WARNING),
            ):
                with attempt:
                    async with self._store.edit(self._conversation_id) as tx:
                        row = tx.conversation
                        # The last try may have committed, with only its acknowledgement lost.
                        if not results or (row.lease, row.lease_writes) != mark:
                            row.wake_at = utcnow() + self._redelivery
                            results.append(await change(tx))
                            row.lease, row.lease_writes = mark
            self.conversation = row
            return results[-1]
