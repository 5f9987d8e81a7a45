"""Tells a user when their lists are worth reading again.

It carries no data, so there is nothing to lose or repeat, and nothing that could leak.
"""

import asyncio
from collections.abc import AsyncGenerator
from contextlib import suppress

from ...domain.events import Change
from ...domain.users import User
from ..limits import Limits
from ..ports.cache.live_bus import LiveBus

# A burst of changes costs a reader one read.
_QUIET_SECONDS = 0.25


class ChangeFeed:
    def __init__(self, bus: LiveBus, limits: Limits) -> None:
        self._bus = bus
        self._poll_seconds = limits.inbox_poll_seconds

    async def follow(self, user: User) -> AsyncGenerator[None]:
        """Yields at once, after changes, and now and then in case the bus lost one."""
        changed = asyncio.Event()

        def hear(change: Change | None) -> None:
            if change is None or user.admin or set(change.principals) & set(user.principals):
                changed.set()

        with self._bus.watching(user.tenant, hear):
            while True:
                changed.clear()
                yield
                await asyncio.sleep(_QUIET_SECONDS)
                with suppress(TimeoutError):
                    async with asyncio.timeout(self._poll_seconds):
                        await changed.wait()
