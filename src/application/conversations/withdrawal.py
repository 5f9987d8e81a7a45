"""Takes a message out of the queue, before its turn has begun."""

from collections.abc import Awaitable, Callable
from typing import TypeVar

from ...domain.conversations import Turn
from ...domain.errors import NotFound, NotQueued
from ...domain.events import Event
from ...domain.transcript import Message
from ..ports.storage.slices import Slice
from ..ports.storage.store import Store
from ..ports.storage.transaction import Transaction
from ..state.turns import withdraw_turn

R = TypeVar("R", Event, Message, Turn)

_PAGE = 50


async def withdraw(tx: Transaction, store: Store, turn_id: str) -> Turn:
    """A turn begins in a commit too, so only one of the two can win."""
    within, read = tx.conversation.id, store.read
    if queued := next((turn for turn in tx.queued_turns if turn.id == turn_id), None):
        message = await newest(read.conversations.messages, within, lambda m: m.turn_id == turn_id)
        created = await newest(read.events.page, within, lambda event: _queues(event, turn_id))
        if message and created:
            withdraw_turn(tx, queued, message, created)
            return queued
    turn = await newest(read.conversations.turns, within, lambda found: found.id == turn_id)
    if turn is None:
        raise NotFound("This conversation has no such turn.")
    if not turn.withdrawn:
        raise NotQueued("This message has left the queue, so it can no longer be withdrawn.")
    return turn


async def newest(
    read: Callable[[str, Slice[int]], Awaitable[list[R]]],
    conversation_id: str,
    is_wanted: Callable[[R], bool],
) -> R | None:
    cursor = None
    while page := await read(conversation_id, Slice(_PAGE, cursor, newest_first=True)):
        if found := next(filter(is_wanted, page), None):
            return found
        last = page[-1]
        cursor = last.id if isinstance(last, Event) else last.number
    return None


def _queues(event: Event, turn_id: str) -> bool:
    return event.type == "message.created" and event.data["turn_id"] == turn_id
