"""A timeout for users' work, which is not charged for time in which the event loop was blocked."""

import asyncio
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager

_FEWEST_TICKS = 10
_LONGEST_TICK_SECONDS = 1


@asynccontextmanager
async def time_limit(seconds: float | None) -> AsyncIterator[None]:
    """As `asyncio.timeout`, but it counts ticks, and a tick that comes late still counts as one."""
    if seconds is None:
        yield
        return
    loop, step = asyncio.get_running_loop(), min(seconds / _FEWEST_TICKS, _LONGEST_TICK_SECONDS)
    timer: asyncio.TimerHandle

    def tick(left: float) -> None:
        nonlocal timer
        if left > 0:
            timer = loop.call_later(min(step, left), tick, left - step)
        else:
            timeout.reschedule(loop.time())

    async with asyncio.timeout(None) as timeout:
        timer = loop.call_later(step, tick, seconds - step)
        try:
            yield
        finally:
            timer.cancel()
