"""How long to wait: only so long for what goes on regardless, and for ever for the database."""

import asyncio
import logging
import random
from collections.abc import Awaitable, Callable, Coroutine
from typing import Any, TypeVar

from ..domain.errors import Unavailable

T = TypeVar("T")
log = logging.getLogger(__name__)

RETRY_SECONDS = 0.5

# The event loop holds only weak references to tasks.
_unfinished: set[asyncio.Task[Any]] = set()


async def within(
    seconds: float, work: Coroutine[Any, Any, T], otherwise: T | None = None
) -> T | None:
    """The work's result, or `otherwise` if it takes longer. It is not cancelled."""
    task = asyncio.create_task(work)
    _unfinished.add(task)
    task.add_done_callback(_unfinished.discard)
    done, _ = await asyncio.wait([task], timeout=seconds)
    return task.result() if done else otherwise


async def with_retries(read: Callable[[], Awaitable[T]]) -> T:
    """A worker's read, which waits out a database that is down."""
    while True:
        try:
            return await read()
        except Unavailable as error:
            log.warning("A read will be tried again: %s", error)
            await asyncio.sleep(RETRY_SECONDS * random.uniform(1, 2))
