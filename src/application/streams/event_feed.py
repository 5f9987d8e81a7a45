"""A stream's events in order, with no gap and no repeat, whichever process wrote them.

The live bus only makes it quick. Whatever the bus loses is read from the store.
"""

import asyncio
from collections.abc import AsyncGenerator
from contextlib import aclosing, suppress
from dataclasses import dataclass, field

from ...domain.errors import Unavailable
from ...domain.events import Delta, DraftReader, Event
from ..limits import Limits
from ..ports.cache.live_bus import LiveBus
from ..ports.storage.events import EventSource
from ..ports.storage.slices import Slice

_INBOX_SIZE = 2_000
_PAGE_SIZE = 200
_SUBSCRIBING_SECONDS = 0.05


@dataclass(eq=False)
class _Follower:
    stream_id: str
    cursor: int
    with_text: bool
    draft: DraftReader
    inbox: asyncio.Queue[Event | Delta | None] = field(
        default_factory=lambda: asyncio.Queue(_INBOX_SIZE)
    )

    # A `None` is in the inbox, and one catching up serves for any number of them.
    is_told_to_catch_up: bool = False
    has_ended: bool = False

    def end(self) -> None:
        self.has_ended = True
        self.hear(None)

    def hear(self, item: Event | Delta | None) -> None:
        if item is None and self.is_told_to_catch_up:
            return
        # A slow reader costs no more memory than this. It catches up from the store.
        with suppress(asyncio.QueueFull):
            self.inbox.put_nowait(item)
            self.is_told_to_catch_up |= item is None

    async def next(self) -> Event | Delta | None:
        item = await self.inbox.get()
        self.is_told_to_catch_up &= item is not None
        return item

    def take(self, event: Event) -> list[Event]:
        if event.id != self.cursor + 1:
            return []
        self.cursor += 1
        return self.draft.on_stored(event)

    def has_missed_something(self, item: Event | Delta | None) -> bool:
        if isinstance(item, Event):
            return (item.id or 0) > self.cursor + 1
        return item is None or item.after > self.cursor


class EventFeed:
    def __init__(self, source: EventSource, bus: LiveBus, limits: Limits) -> None:
        self._source = source
        self._bus = bus
        self._poll_seconds = limits.event_poll_seconds
        self._followers: set[_Follower] = set()

    async def follow(
        self,
        stream_id: str,
        after: int,
        *,
        with_text: bool = True,
        with_thinking: bool = False,
        until: asyncio.Future[None] | None = None,
    ) -> AsyncGenerator[Event]:
        """Ends when `until` is done, or when what it follows has been deleted."""
        draft = DraftReader(resumed=after > 0, with_thinking=with_thinking)
        follower = _Follower(stream_id, after, with_text, draft)
        self._followers.add(follower)
        if until:
            until.add_done_callback(lambda _: follower.end())
        try:
            with self._bus.listening(stream_id, follower.hear, with_text=with_text):
                # The bus says when it has begun to listen, and a read before then must be repeated.
                with suppress(TimeoutError):
                    async with asyncio.timeout(_SUBSCRIBING_SECONDS):
                        await follower.next()
                item = None
                while not follower.has_ended:
                    if follower.has_missed_something(item):
                        async with aclosing(self._catch_up(follower)) as missed:
                            async for event in missed:
                                yield event
                    if isinstance(item, Event):
                        for event in follower.take(item):
                            yield event
                    elif item:
                        for event in follower.draft.on_delta(item):
                            yield event
                    item = await follower.next()
        finally:
            self._followers.remove(follower)

    async def poll_forever(self) -> None:
        """One query for all followers finds those that the bus has left behind."""
        while True:
            await asyncio.sleep(self._poll_seconds)
            followers = list(self._followers)
            if not followers:
                continue
            with suppress(Unavailable):
                last = await self._source.last_event_ids({f.stream_id for f in followers})
                for follower in followers:
                    if follower.stream_id not in last:
                        follower.end()
                    elif last[follower.stream_id] > follower.cursor:
                        follower.hear(None)

    async def _catch_up(self, follower: _Follower) -> AsyncGenerator[Event]:
        # The draft is read first: if it ends meanwhile, the stored events will say so.
        draft = await self._bus.draft(follower.stream_id) if follower.with_text else []
        while True:
            try:
                page = await self._source.page(
                    follower.stream_id, Slice(_PAGE_SIZE, follower.cursor)
                )
            except Unavailable:
                return  # The poll tries again.
            for stored in page:
                for event in follower.take(stored):
                    yield event
            if len(page) < _PAGE_SIZE or follower.has_ended:
                break
        for delta in draft:
            for event in follower.draft.on_delta(delta, replayed=True):
                yield event
