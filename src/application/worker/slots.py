"""A worker's slots, shared so that one user's turns cannot keep another's from starting.

Temporal's fairness orders the work that is queued, but takes no slot back from work that runs.
"""

import asyncio
from collections import Counter, deque
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager

# A user gets another slot while holding under this many for each that is free. So one alone gets
# four fifths of them, and several who all want more end up with equal parts.
_HELD_PER_FREE = 4


class Slots:
    def __init__(self, size: int) -> None:
        self._free = size
        self._held = Counter[str]()
        self._waiting: dict[str, deque[asyncio.Future[None]]] = {}

    def is_over_share(self, user: str) -> bool:
        """One who has nothing here is not, even if they must wait: they are served first."""
        return user in self._waiting or (user in self._held and not self._may_take(user))

    @asynccontextmanager
    async def held_by(self, user: str) -> AsyncIterator[bool]:
        """Yields whether it had to wait."""
        given = asyncio.get_running_loop().create_future()
        self._waiting.setdefault(user, deque()).append(given)
        self._hand_out()
        try:
            has_waited = not given.done()
            # Shielded, so that only `_hand_out` ever settles it.
            await asyncio.shield(given)
            yield has_waited
        finally:
            if given.done():
                self._free += 1
                self._held -= Counter([user])
                self._hand_out()
            else:
                self._stop_waiting(user, given)

    def _may_take(self, user: str) -> bool:
        held = self._held[user]
        is_the_last = self._free == 1 and held > 0
        return held < _HELD_PER_FREE * self._free and not is_the_last

    def _hand_out(self) -> None:
        while self._waiting:
            user = min(self._waiting, key=self._held.__getitem__)
            if not self._may_take(user):
                return
            given = self._waiting[user][0]
            self._stop_waiting(user, given)
            self._free -= 1
            self._held[user] += 1
            given.set_result(None)

    def _stop_waiting(self, user: str, given: asyncio.Future[None]) -> None:
        self._waiting[user].remove(given)
        if not self._waiting[user]:
            del self._waiting[user]
