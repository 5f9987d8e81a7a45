"""The `GiveUps` port."""

import secrets

from .link import RedisLink

# Longer than a gateway holds any call.
_KEPT_SECONDS = 2 * 3600


class RedisGiveUps:
    def __init__(self, link: RedisLink) -> None:
        self._link = link

    async def note(self, message: str) -> None:
        key, mark = self._link.key("gave-up", message), secrets.token_hex(8)
        await self._link.attempt(lambda redis: redis.set(key, mark, ex=_KEPT_SECONDS))

    async def last(self, message: str) -> object:
        key = self._link.key("gave-up", message)
        [mark] = await self._link.attempt(lambda redis: redis.get(key)) or [None]
        return mark
