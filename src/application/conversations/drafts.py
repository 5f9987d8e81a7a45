"""Keeps what has been streamed of a reply when its turn is stopped. It needs no worker."""

from ...domain.events import Draft
from ..ports.cache.live_bus import LiveBus
from ..ports.storage.events import EventSource
from ..ports.storage.slices import Slice
from ..ports.storage.transaction import Transaction


async def draft_in(tx: Transaction, bus: LiveBus, events: EventSource) -> Draft | None:
    """Of the running turn. If the reply is stored after this, `tx` loses its commit."""
    conversation = tx.conversation
    if conversation.turn_id is None or not (deltas := await bus.draft(conversation.id)):
        return None
    # The bus hears late, or never, that a draft has ended. The stored events are sure.
    began = deltas[0].after
    has_moved_on = began < conversation.last_event_id
    since = await events.page(conversation.id, Slice(None, began)) if has_moved_on else []
    return Draft.of(deltas, since)
