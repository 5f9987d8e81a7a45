"""Tells each batch of calls in a turn, at any depth, what people have done meanwhile."""

import asyncio
from weakref import WeakSet


class News:
    """A request has been settled, or a person has told a delayed sub-agent to try now."""

    def __init__(self) -> None:
        self._listeners = WeakSet[asyncio.Event]()
        self._has_heard = False

    def announce(self) -> None:
        self._has_heard = True
        for listener in self._listeners:
            listener.set()

    def listener(self) -> asyncio.Event:
        """Set from the start if there may have been some since the state was last read."""
        self._listeners.add(event := asyncio.Event())
        if self._has_heard:
            event.set()
        return event
