"""Waiting out a database that is down."""

import asyncio
import logging
import random
from collections.abc import Awaitable, Callable
from typing import TypeVar

from ..domain.errors import Unavailable

T = TypeVar("T")
log = logging.getLogger(__name__)

RETRY_SECONDS = 0.5


async def with_retries(read: Callable[[], Awaitable[T]]) -> T:
    """For a worker's read. It never gives up."""
    while True:
        try:
            return await read()
        except Unavailable as error:
            log.warning("A read will be tried again: %s", error)
            await asyncio.sleep(RETRY_SECONDS * random.uniform(1, 2))
