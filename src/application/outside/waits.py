"""Waiting, for a short while, until a request is settled."""

import asyncio
from contextlib import aclosing, suppress
from dataclasses import dataclass
from functools import partial

from ...domain.records import utcnow
from ...domain.requests import Request, RequestView
from ...domain.users import User
from ..ports.storage.store import Store
from ..requests.requests import Requests
from ..state.optimistic_commit import change
from ..streams.event_feed import EventFeed
from ..streams.open_streams import Ending
from .upkeep import keep_up


@dataclass(frozen=True)
class Waits:
    store: Store
    requests: Requests
    feed: EventFeed

    async def until_settled(
        self, user: User, request_id: str, seconds: float, until: Ending
    ) -> RequestView:
        """As it then is: still pending, if the time is up or `until` is done."""
        request = await self.requests.get(user, request_id)
        if not request.is_pending:
            return request.view()
        if request.outside and request.expires_at:
            seconds = min(seconds, (request.expires_at - utcnow()).total_seconds())
        with suppress(TimeoutError):
            async with asyncio.timeout(seconds):
                if closed := await self._closing_of(request, until):
                    return closed
        if request.outside and request.is_due(utcnow()):
            await change(self.store, request.conversation_id, partial(keep_up, utcnow()))
        [request] = await self.requests.as_of_now([await self.requests.get(user, request_id)])
        return request.view()

    async def _closing_of(self, request: Request, until: Ending) -> RequestView | None:
        state = await self.store.load(request.conversation_id)
        if not any(r.id == request.id and r.is_pending for r in state.requests):
            return None
        after = state.conversation.last_event_id
        following = self.feed.follow(request.conversation_id, after, with_text=False, until=until)
        async with aclosing(following) as events:
            async for event in events:
                if event.type == "request.closed" and event.data["id"] == request.id:
                    return event.request
        return None
