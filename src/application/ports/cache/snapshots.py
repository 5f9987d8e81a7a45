"""A paused turn's transcript, which spares the database a long read when it goes on."""

from typing import Literal, Protocol

from ....domain.records import Record
from ....domain.transcript import Message


class Snapshot(Record):
    version: Literal[1] = 1
    turn_id: str
    transcript: list[Message]


class Snapshots(Protocol):
    async def save(self, conversation_id: str, snapshot: Snapshot, ttl_seconds: float) -> None: ...
    async def load(self, conversation_id: str) -> Snapshot | None: ...
    def discard(self, conversation_id: str) -> None: ...
