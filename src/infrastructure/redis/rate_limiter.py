"""Requests a minute for each user, summed over all processes without making any request wait."""

import asyncio
import time
from collections import Counter
from functools import partial

from redis.asyncio.client import Pipeline

from ...domain.errors import RateLimited
from ...domain.records import digest
from ...domain.users import User
from .link import RedisLink

_WINDOW_SECONDS = 60
_SHARE_SECONDS = 0.5


class RateLimiter:
    """Without Redis, each process counts for itself."""

    def __init__(self, link: RedisLink, per_minute: int) -> None:
        self._link = link
        self._limit = per_minute
        self._window = 0
        self._counts: Counter[tuple[str, str]] = Counter()
        self._unshared: Counter[tuple[str, str]] = Counter()

    def admit(self, user: User) -> None:
        window, elapsed = divmod(int(time.time()), _WINDOW_SECONDS)
        if window != self._window:
            self._window, self._counts, self._unshared = window, Counter(), Counter()
        who = (user.tenant, user.name)
        if self._counts[who] >= self._limit:
            message = (
                f"You may make {self._limit} requests a minute (SAYSO_MAX_REQUESTS_PER_MINUTE)."
            )
            raise RateLimited(message, _WINDOW_SECONDS - elapsed)
        self._counts[who] += 1
        self._unshared[who] += 1

    async def share_forever(self) -> None:
        while True:
            await asyncio.sleep(_SHARE_SECONDS)
            counts, unshared, self._unshared = self._counts, self._unshared, Counter()
            replies = await self._link.attempt(partial(self._add, unshared)) if unshared else None
            for who, total in zip(unshared, (replies or [])[::2], strict=False):
                counts[who] = max(counts[who], total)

    def _add(self, unshared: Counter[tuple[str, str]], redis: Pipeline) -> None:
        for who, count in unshared.items():
            key = self._link.key("rate", f"{self._window}:{digest(who)}")
            redis.incrby(key, count)
            redis.expire(key, 2 * _WINDOW_SECONDS)
