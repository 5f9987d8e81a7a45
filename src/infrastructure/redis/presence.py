"""The `Presence` port: a key that an attempt keeps alive for as long as it works."""

import asyncio
from collections.abc import Iterator
from contextlib import contextmanager

from ..settings import Settings
from .link import RedisLink

_POLL_SECONDS = 0.25


class RedisPresence:
    def __init__(self, link: RedisLink, settings: Settings) -> None:
        self._link = link
        self._interval = settings.heartbeat_interval_seconds
        # A dead worker's key is gone by the time that Temporal gives up on it.
        kept_seconds = max(settings.heartbeat_timeout_seconds / 2, 1.5 * self._interval)
        self._kept_ms = int(kept_seconds * 1000)

    @contextmanager
    def at_work(self, conversation_id: str) -> Iterator[None]:
        """Most attempts are over before the first renewal, and cost Redis nothing."""
        key, loop = self._link.key("at-work", conversation_id), asyncio.get_running_loop()

        timer: asyncio.TimerHandle

        def renew() -> None:
            nonlocal timer
            self._link.send(lambda redis: redis.set(key, 1, px=self._kept_ms))
            timer = loop.call_later(self._interval, renew)

        first = timer = loop.call_later(self._interval, renew)
        try:
            yield
        finally:
            timer.cancel()
            if timer is not first:
                self._link.send(lambda redis: redis.delete(key))

    async def wait_until_nobody_is_at_work(self, conversation_id: str) -> bool:
        key, has_waited = self._link.key("at-work", conversation_id), False
        while await self._link.attempt(lambda redis: redis.exists(key)) == [1]:
            has_waited = True
            await asyncio.sleep(_POLL_SECONDS)
        return has_waited
