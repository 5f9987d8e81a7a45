"""Giving a conversation another title."""

from dataclasses import dataclass

from ...domain.titles import given_title
from ...domain.users import User
from ..ports.cache.live_bus import LiveBus, Stream
from ..ports.listing.titles import Titles
from ..ports.storage.store import Store
from ..ports.storage.transaction import Transaction
from .access import check_access


@dataclass(frozen=True)
class Renaming:
    store: Store
    titles: Titles
    bus: LiveBus

    async def rename(self, user: User, conversation_id: str, title: str) -> None:
        tx = Transaction(await self.store.load(conversation_id))
        check_access(tx, user)
        conversation = tx.conversation
        await self.titles.rename(conversation, given_title(title))
        self.bus.publish_change(Stream(conversation.id, conversation.tenant, conversation.owner))
