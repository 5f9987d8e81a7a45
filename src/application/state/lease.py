"""One attempt's right to work on a turn. Each of a worker's writes goes through it."""

import copy
from collections.abc import Callable
from functools import partial
from typing import Self, TypeVar

from ...domain.conversations import Conversation, Turn
from ...domain.ledger import ToolCall
from ...domain.requests import Request
from ...domain.sub_turns import SubMessage, SubTurn
from ...domain.transcript import Message
from ..drivers.driver import Driver
from ..limits import Limits
from ..ports.cache.write_marks import WriteMarks
from ..ports.storage.slices import Slice
from ..ports.storage.store import Store
from ..ports.storage.transaction import Transaction
from ..retries import with_retries
from .fence import Fence, TurnOver

T = TypeVar("T")


class Lease:
    """On the conversation's turn, or `within` one of its sub-turns. All share the one fence.

    What it shows is as of the attempt's last write.
    """

    def __init__(
        self,
        store: Store,
        limits: Limits,
        conversation_id: str,
        token: int,
        marks: WriteMarks | None = None,
    ) -> None:
        self.read = store.read
        self.attachments = store.attachments
        self.sub_turn_id: str | None = None
        self._fence = Fence(store, limits, conversation_id, token, marks)

    def within(self, sub_turn_id: str) -> Self:
        inner = copy.copy(self)
        inner.sub_turn_id = sub_turn_id
        return inner

    async def claim(self, *, is_retry: bool) -> bool:
        return await self._fence.claim(is_retry=is_retry)

    @property
    def conversation(self) -> Conversation:
        return self._fence.seen.conversation

    @property
    def turn(self) -> Turn:
        return self._seen.turn if self.sub_turn_id else self._fence.turn

    @property
    def lineage(self) -> list[Turn]:
        return self._seen.lineage

    @property
    def dialogue(self) -> Conversation | SubTurn:
        return self._seen.dialogue

    @property
    def requests(self) -> list[Request]:
        return self._fence.seen.requests

    @property
    def driver(self) -> Driver:
        return self._seen.driver

    @property
    def turn_is_running(self) -> bool:
        return self._fence.turn_is_running and self._is_open_in(self._fence.seen)

    def has_delegated(self, call: ToolCall) -> bool:
        return self._fence.seen.sub_turn_of(call) is not None

    @property
    def is_fenced_in(self) -> bool:
        return self._fence.is_fenced_in

    @property
    def loads(self) -> int:
        return self._fence.loads

    @property
    def has_secrets(self) -> bool:
        return self._fence.has_secrets

    @property
    def written_messages(self) -> list[Message]:
        """Those of its transcript that this attempt has stored."""
        return [
            message
            for message in self._fence.messages
            if (message.turn_id if isinstance(message, SubMessage) else None) == self.sub_turn_id
        ]

    async def read_messages(self, part: Slice[int]) -> list[Message]:
        reader, conversation_id = self.read.conversations, self.conversation.id
        if self.sub_turn_id:
            return await with_retries(
                partial(reader.sub_messages, conversation_id, self.sub_turn_id, part)
            )
        return await with_retries(partial(reader.messages, conversation_id, part))

    async def expect_changes(self) -> None:
        await self._fence.expect_changes()

    async def confirm(self) -> None:
        """Raises `Superseded` or `TurnOver` unless the turn is this attempt's right now."""
        await self.write(self.touch)

    def touch(self, tx: Transaction) -> None:
        self._fence.touch(tx)

    async def write(self, change: Callable[[Transaction], T]) -> T:
        """As `Fence.write`."""
        return await self._fence.write(lambda tx: change(self._inside(tx)))

    async def write_for(self, entry: ToolCall, change: Callable[[Transaction], T]) -> T:
        """As `Fence.write_for`."""
        return await self._fence.write_for(entry, lambda tx: change(self._inside(tx)))

    @property
    def _seen(self) -> Transaction:
        return self._inside(self._fence.seen)

    def _inside(self, tx: Transaction) -> Transaction:
        if not self._is_open_in(tx):
            raise TurnOver
        return tx.within(self.sub_turn_id)

    def _is_open_in(self, tx: Transaction) -> bool:
        return self.sub_turn_id is None or any(t.id == self.sub_turn_id for t in tx.open_sub_turns)
