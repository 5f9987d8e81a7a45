"""The `Counters` port on Redis. To Prometheus, a Redis that was emptied is a restart."""

from collections.abc import Mapping

from redis.asyncio.client import Pipeline

from .link import RedisLink


class RedisCounters:
    def __init__(self, link: RedisLink) -> None:
        self._link = link
        self._key = link.key("metrics", "sums")

    def add(self, amounts: Mapping[str, float]) -> None:
        def commands(redis: Pipeline) -> None:
            for name, amount in amounts.items():
                redis.hincrbyfloat(self._key, name, amount)

        self._link.send(commands)

    async def read(self) -> dict[str, float]:
        [sums] = await self._link.attempt(lambda redis: redis.hgetall(self._key)) or [{}]
        return {name.decode(): float(amount) for name, amount in sums.items()}
