"""Works off one channel's part of the outbox: paces the sends, backs off, and gives up."""

import asyncio
import logging
from collections import Counter
from contextlib import suppress
from typing import Generic

from ...domain.errors import Unavailable
from ...domain.retry_policy import FOREVER, SendFailed
from ..ports.channel import Channel
from ..ports.outbox import Item, Outbox

log = logging.getLogger(__name__)

_GONE = "The destination of %s is gone, and gets nothing more until an admin retries a delivery."
_POLL_SECONDS = 0.25
_BATCH_SIZE = 8
# One with this many under way gets no more, so that a slow one holds up no other.
_MOST_FOR_A_DESTINATION = 8
_MOST_FOR_A_SERVER = 32
# Past this, only a server with nothing under way gets more.
_MOST_AT_ONCE = 128


class Sender(Generic[Item]):
    def __init__(
        self,
        outbox: Outbox[Item],
        channel: Channel[Item],
        database_timeout_seconds: float,
        *,
        poll_seconds: float | None = None,
        most_at_once: int | None = None,
    ) -> None:
        self._outbox = outbox
        self._channel = channel
        self._policy = channel.retry_policy
        # Outlasts a send, so that only a dead worker's item is taken over.
        self._hold_seconds = channel.timeout_seconds + database_timeout_seconds
        self._poll_seconds = poll_seconds or min(
            self._policy.interval / 4 or _POLL_SECONDS, _POLL_SECONDS
        )
        self._most_at_once = most_at_once
        self._under_way: list[Item] = []
        self._one_has_ended = asyncio.Event()

    async def run_forever(self) -> None:
        async with asyncio.TaskGroup() as sends:
            while True:
                self._one_has_ended.clear()
                claimed = await self._claim()
                for item in claimed:
                    self._under_way.append(item)
                    sends.create_task(self._deliver(item))
                if len(claimed) < _BATCH_SIZE:
                    with suppress(TimeoutError):
                        async with asyncio.timeout(self._poll_seconds):
                            await self._one_has_ended.wait()

    async def _claim(self) -> list[Item]:
        room = _BATCH_SIZE
        if self._most_at_once is not None:
            room = min(room, self._most_at_once - len(self._under_way))
        with suppress(Unavailable):
            return await self._outbox.claim(self._hold_seconds, room, self._busy())
        return []

    def _busy(self) -> list[str]:
        destinations = Counter(item.destination for item in self._under_way)
        servers = Counter(item.server for item in self._under_way)
        share = _MOST_FOR_A_SERVER if len(self._under_way) < _MOST_AT_ONCE else 1
        return [
            *(name for name, count in destinations.items() if count >= _MOST_FOR_A_DESTINATION),
            *(name for name, count in servers.items() if count >= share),
        ]

    async def _deliver(self, item: Item) -> None:
        # While the database is down, the item's hold runs out and it is claimed again.
        with suppress(Unavailable):
            try:
                was_sent = await self._send(item)
            except SendFailed as failure:
                await self._note_failure(item, failure)
            else:
                await self._outbox.finish(item, self._policy.interval if was_sent else 0)
        self._under_way.remove(item)
        self._one_has_ended.set()

    async def _send(self, item: Item) -> bool:
        try:
            return await self._channel.send(item)
        except (SendFailed, Unavailable):
            raise
        except Exception as error:
            # One item that cannot be rendered must not stop the worker.
            log.exception("Sending %s raised an error", item.label)
            raise SendFailed(type(error).__name__) from None

    async def _note_failure(self, item: Item, failure: SendFailed) -> None:
        log.warning("Sending %s by %s failed: %s", item.label, self._channel.name, failure)
        decision = self._policy.after(failure, item)
        if decision.pause_seconds == FOREVER:
            log.error(_GONE, item.label)
        await self._outbox.note_failure(item, decision)
