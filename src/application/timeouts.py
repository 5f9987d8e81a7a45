"""Waiting only so long for work that goes on regardless."""

import asyncio
from collections.abc import Coroutine
from typing import Any, TypeVar

T = TypeVar("T")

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
