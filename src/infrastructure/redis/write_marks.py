"""The `WriteMarks` port, and the dropping of what Redis holds from after a backup."""

import re

from .faults import unavailable
from .link import FAILURES, RedisLink

_KEPT_SECONDS = 7 * 24 * 3600
_KINDS_OF_A_CONVERSATION = ("mark", "snapshot", "draft")


class RedisWriteMarks:
    def __init__(self, link: RedisLink) -> None:
        self._link = link

    def note(self, conversation_id: str, write: tuple[int, int]) -> None:
        key, mark = self._link.key("mark", conversation_id), "{}:{}".format(*write)
        self._link.send(lambda redis: redis.set(key, mark, ex=_KEPT_SECONDS))

    async def last(self, conversation_id: str) -> tuple[int, int]:
        key = self._link.key("mark", conversation_id)
        [mark] = await self._link.attempt(lambda redis: redis.get(key)) or [None]
        found = re.fullmatch(rb"(\d+):(\d+)", mark or b"")
        return (int(found[1]), int(found[2])) if found else (0, 0)

    async def forget_conversations(self) -> None:
        redis = self._link.client
        try:
            for kind in _KINDS_OF_A_CONVERSATION:
                literal = re.sub(r"[][*?\\]", r"\\\g<0>", self._link.key(kind, ""))
                async for key in redis.scan_iter(f"{literal}*", count=1000):
                    await redis.delete(key)
        except FAILURES as error:
            raise unavailable(error) from error
