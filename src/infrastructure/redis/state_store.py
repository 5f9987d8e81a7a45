"""The paused agent's snapshot."""

import math

from pydantic import ValidationError

from ...application.ports.cache.snapshots import Snapshot
from .link import RedisLink


class HITLStateStore:
    def __init__(self, link: RedisLink) -> None:
        self._link = link

    async def save(self, conversation_id: str, snapshot: Snapshot, ttl_seconds: float) -> None:
        key, ttl = self._key(conversation_id), math.ceil(ttl_seconds)
        await self._link.attempt(lambda redis: redis.set(key, snapshot.model_dump_json(), ex=ttl))

    async def load(self, conversation_id: str) -> Snapshot | None:
        """One that is damaged, or of another version, counts as lost."""
        [stored] = await self._link.attempt(lambda r: r.get(self._key(conversation_id))) or [None]
        try:
            return Snapshot.model_validate_json(stored) if stored else None
        except ValidationError:
            return None

    def discard(self, conversation_id: str) -> None:
        self._link.send(lambda redis: redis.delete(self._key(conversation_id)))

    def _key(self, conversation_id: str) -> str:
        return self._link.key("snapshot", conversation_id)
