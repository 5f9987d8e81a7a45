"""The fence: once a later attempt has written to a conversation, an earlier one starts nothing."""

import asyncio
import logging
from collections.abc import Callable
from contextlib import suppress
from datetime import timedelta
from functools import partial
from typing import TypeVar

from ...domain.conversations import Conversation, Turn
from ...domain.errors import SaysoError, Unavailable
from ...domain.ledger import ToolCall
from ...domain.records import utcnow
from ...domain.transcript import Message
from ..limits import Limits
from ..ports.cache.write_marks import WriteMarks
from ..ports.storage.store import Store
from ..ports.storage.transaction import State, Transaction
from ..retries import RETRY_SECONDS, with_retries
from .doubt import put_in_doubt

T = TypeVar("T")
log = logging.getLogger(__name__)

_WRITES_WERE_LOST = (
    "The database has lost later work on %s, so a person decides on each of its calls. If it was "
    "restored from a backup, stop the workers and run `sayso restored`."
)


class Superseded(SaysoError):
    """Another attempt has written to the conversation."""


class Held(Superseded):
    """The database has been restored, and no attempt may write to it yet."""


class TurnOver(SaysoError):
    """The turn has ended: someone cancelled it."""


class Fence:
    """It keeps the state that it last saw, so a write that meets no other is one round trip."""

    # As last seen. Set by `claim`.
    seen: Transaction
    # It stays once it has ended.
    turn: Turn

    def __init__(
        self,
        store: Store,
        limits: Limits,
        conversation_id: str,
        token: int,
        marks: WriteMarks | None = None,
    ) -> None:
        # The messages that this attempt has stored.
        self.messages: list[Message] = []
        # How often it has read the state: again after each write that was overtaken or failed.
        self.loads = 0
        self.has_secrets = False
        self._store = store
        self._marks = marks
        self._redelivery = timedelta(seconds=limits.redelivery_seconds)
        self._conversation_id = conversation_id
        self._token = token
        self._tries = 0
        # The turn that it is working on. There is none between two that its driver makes.
        self._turn_id: str | None = None
        self._state: State | None = None
        self._one_at_a_time = asyncio.Lock()

    async def claim(self, *, is_retry: bool) -> bool:
        """False if there is no work. The first write fences off earlier attempts.

        Only a retry is likely to have one that is still running, so only it writes at once.
        """
        # Before the state, since a mark is made after its write.
        marked = await self._marks.last(self._conversation_id) if self._marks else (0, 0)
        while True:
            tx = Transaction(await self._current())
            if _last_write(tx.conversation) > (self._token, self._tries):
                raise Superseded
            self.seen = tx
            self._turn_id = tx.conversation.turn_id
            if self._turn_id:
                self.turn = tx.turn
            if self._turn_id or tx.driver.has_more_turns:
                if marked > _last_write(tx.conversation):
                    log.error(_WRITES_WERE_LOST, self._conversation_id)
                    await self.write(put_in_doubt)
                elif is_retry:
                    await self.write(self.touch)
                return True
            tx.wake_at(None)
            if tx.is_empty or await self._try_commit(tx):
                return False

    @property
    def turn_is_running(self) -> bool:
        return self._turn_id is not None

    @property
    def is_fenced_in(self) -> bool:
        return self.seen.conversation.lease == self._token

    async def expect_changes(self) -> None:
        async with self._one_at_a_time:
            self._state = None

    def touch(self, tx: Transaction) -> None:
        """The least change, for a write that is only made to pass the fence."""
        tx.top.wake_at(utcnow() + self._redelivery)

    async def write(self, change: Callable[[Transaction], T]) -> T:
        """Commits `change` exactly once, or raises `Superseded` or `TurnOver`.

        It waits out a database that is down, which keeps a finished call's result alive.
        `change` may be run several times, so it must have no effect outside its transaction.
        """
        async with self._one_at_a_time:
            # A commit can land although its acknowledgement is lost. Each try leaves its number.
            tried: dict[int, tuple[Transaction, T]] = {}
            while True:
                tx = Transaction(await self._current())
                row = tx.conversation
                if row.lease == self._token and row.lease_writes in tried:
                    return self._after(*tried[row.lease_writes])
                is_news = _last_write(row) != _last_write(self.seen.conversation)
                if row.lease != self._token and is_news:
                    # A later attempt has written; or an earlier one has, since this one looked.
                    raise Superseded
                if row.turn_id != self._turn_id:
                    raise TurnOver
                result = change(tx)
                if not tx.is_empty:
                    if not tx.has_set_wake_at:
                        row.wake_at = utcnow() + self._redelivery
                    self._tries += 1
                    row.lease, row.lease_writes = self._token, self._tries
                    tried[self._tries] = tx, result
                    if not await self._try_commit(tx):
                        continue
                    if self._marks:
                        self._marks.note(row.id, _last_write(row))
                return self._after(tx, result)

    async def write_for(self, entry: ToolCall, change: Callable[[Transaction], T]) -> T:
        """For a tool that is running, which outlives its attempt while its entry is open.

        Past the fence a write has no number, so `change` must do no harm if it lands twice.
        """
        with suppress(Superseded):
            return await self.write(change)
        async with self._one_at_a_time:
            self._state = None
            while True:
                tx = Transaction(await self._current())
                if not any(map(entry.is_open_in, tx.calls_at_every_depth)):
                    raise Superseded
                result = change(tx)
                if tx.is_empty:
                    return result
                # Whoever has taken over may have gone to rest, and recovery then wakes it.
                tx.wake_at(utcnow())
                if await self._try_commit(tx):
                    return result

    def _after(self, tx: Transaction, result: T) -> T:
        self.seen = tx
        if tx.conversation.turn_id and self._turn_id in (None, tx.conversation.turn_id):
            self._turn_id, self.turn = tx.turn.id, tx.turn
            self.messages += [added for added in tx.additions if isinstance(added, Message)]
        else:
            self._turn_id, self.messages = None, []
        return result

    async def _current(self) -> State:
        if self._state is None:
            self._state = await with_retries(partial(self._store.load, self._conversation_id))
            self.loads += 1
            self.has_secrets = self._state.has_secrets
        if self._state.is_held:
            raise Held
        return self._state

    async def _try_commit(self, tx: Transaction) -> bool:
        self._state = None
        try:
            if await self._store.commit(tx):
                self._state = tx.committed()
                self.has_secrets = self._state.has_secrets
        except Unavailable as error:
            log.warning("A write will be tried again: %s", error)
            await asyncio.sleep(RETRY_SECONDS)
        return self._state is not None


def _last_write(conversation: Conversation) -> tuple[int, int]:
    return conversation.lease, conversation.lease_writes
