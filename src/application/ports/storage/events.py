"""The stored events of conversations, or those of runs."""

from collections.abc import Collection
from typing import Protocol

from ....domain.events import Event
from .slices import Slice


class EventSource(Protocol):
    async def page(self, stream_id: str, part: Slice[int], /) -> list[Event]: ...

    async def last_event_ids(self, stream_ids: Collection[str], /) -> dict[str, int]: ...
