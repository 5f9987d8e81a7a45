"""The Redis client, used so that a Redis that is down or frozen costs almost nothing."""

import asyncio
import logging
import time
from collections.abc import Callable
from contextlib import suppress
from typing import Any

from redis.asyncio import BlockingConnectionPool, Redis
from redis.asyncio.client import Pipeline
from redis.asyncio.retry import Retry
from redis.backoff import NoBackoff
from redis.exceptions import ConnectionError as RedisConnectionError
from redis.exceptions import RedisError

from ..settings import Settings
from .faults import advice, unavailable
from .url_options import connection_options

log = logging.getLogger(__name__)

FAILURES = (RedisError, OSError)
# After a failure Redis is left alone this long. Otherwise each read would wait for a timeout.
REST_SECONDS = 2
_MOST_UNSENT = 10_000

Commands = Callable[[Pipeline], object]


class RedisLink:
    def __init__(self, settings: Settings) -> None:
        timeout = settings.redis_timeout_seconds
        options: dict[str, Any] = {
            "timeout": timeout,
            "socket_timeout": timeout,
            "socket_connect_timeout": timeout,
            "socket_keepalive": True,
            # Once, for a pooled connection that a restart of Redis has closed.
            "retry": Retry(NoBackoff(), 1, supported_errors=(RedisConnectionError,)),
        }
        options |= connection_options(settings.redis_url.get_secret_value())
        if "path" in options:
            del options["socket_keepalive"]
        self.client = Redis.from_pool(BlockingConnectionPool(**options))
        self._prefix = settings.redis_prefix
        self._resting_until = 0.0
        self._failure: Exception | None = None
        self._unsent: list[Commands] = []
        self._has_unsent = asyncio.Event()
        # A command that only checks Redis reports the failure itself.
        self._is_sending = False

    def key(self, kind: str, subject: str) -> str:
        return f"{self._prefix}{kind}:{subject}"

    async def attempt(self, *batch: Commands) -> list[Any] | None:
        """Sends the commands in one round trip. Returns their replies, or `None` on failure.

        Of any kind, since the client has errors besides its own when a connection dies under it.
        """
        if time.monotonic() < self._resting_until:
            return None
        pipeline = self.client.pipeline(transaction=False)
        for commands in batch:
            commands(pipeline)
        task = asyncio.current_task()
        assert task
        cancels = task.cancelling()
        try:
            replies: list[Any] = await pipeline.execute()
        except Exception as error:
            if self._failure is None and self._is_sending:
                log.warning(
                    "Redis failed; PostgreSQL stands in until it is back. %s", advice(error)
                )
            self._failure, self._resting_until = error, time.monotonic() + REST_SECONDS
            # The others may be as dead as this one, or lead to a primary that has been deposed.
            with suppress(*FAILURES):
                await self.client.connection_pool.disconnect(inuse_connections=False)
            return None
        finally:
            # On Python 3.11 the client can swallow a cancel, and its caller would never stop.
            if task.cancelling() > cancels:
                raise asyncio.CancelledError
        if time.monotonic() >= self._resting_until:
            self._failure = None
        return replies

    def send(self, commands: Commands) -> None:
        """Does not wait. What is sent goes out in order, and in one round trip where it can."""
        if len(self._unsent) < _MOST_UNSENT:
            self._unsent.append(commands)
            self._has_unsent.set()

    async def send_forever(self) -> None:
        self._is_sending = True
        while True:
            await self._has_unsent.wait()
            self._has_unsent.clear()
            batch, self._unsent = self._unsent, []
            await self.attempt(*batch)

    def probe(self, redis: Pipeline) -> None:
        """A write that changes nothing. A replica refuses it, though it would answer a ping."""
        redis.delete(self.key("probe", "nothing"))

    async def check(self) -> None:
        if await self.attempt(self.probe) is None:
            assert self._failure
            raise unavailable(self._failure) from self._failure

    async def aclose(self) -> None:
        if self._unsent:
            await self.attempt(*self._unsent)
        with suppress(*FAILURES):
            await self.client.aclose()
