"""What a running tool says of its progress. It is stored in the background, at a bounded rate."""

import asyncio
import contextvars
from collections import deque
from contextlib import suppress
from functools import partial

from ...domain.errors import NotFound
from ...domain.ledger import ToolCall
from ...domain.text import trimmed, well_formed
from ..ports.storage.transaction import Transaction
from ..state.fence import Superseded, TurnOver
from .attempt import Attempt

MAX_PROGRESS_CHARS = 1_000
# Each of the first so many is stored. After that, only the latest in each longer rest.
_ALL_STORED = 100
_SHORT_REST_SECONDS = 0.1
_LONG_REST_SECONDS = 1


class Progress:
    def __init__(self, attempt: Attempt, call: ToolCall) -> None:
        self._attempt = attempt
        self._call = call
        self._said = 0
        self._unsent = deque[str]()
        self._sending: asyncio.Task[None] | None = None
        self._is_closed = asyncio.Event()

    def say(self, text: str) -> None:
        self._said += 1
        if self._said > _ALL_STORED + 1 and self._unsent:
            self._unsent.pop()
        self._unsent.append(text)
        if self._sending is None or self._sending.done():
            # In a context of its own, or a pause would take it for one of the tool's tasks.
            self._sending = asyncio.create_task(self._send(), context=contextvars.Context())

    async def close(self) -> None:
        """The last of it is stored before the call's result, unless the call is being cancelled."""
        self._is_closed.set()
        task = asyncio.current_task()
        if self._sending and task and task.cancelling():
            self._sending.cancel()
        elif self._sending:
            await self._sending

    async def _send(self) -> None:
        while self._unsent:
            # Blanked before it is trimmed, or half a secret could survive at the cut.
            texts = [well_formed(self._attempt.blanker.text(text)) for text in self._unsent]
            self._unsent.clear()
            with suppress(Superseded, TurnOver, NotFound):
                await self._attempt.lease.write_for(self._call, partial(self._emit, texts))
            rest = _SHORT_REST_SECONDS if self._said < _ALL_STORED else _LONG_REST_SECONDS
            with suppress(TimeoutError):
                async with asyncio.timeout(rest):
                    await self._is_closed.wait()

    def _emit(self, texts: list[str], tx: Transaction) -> None:
        for text in texts:
            tx.emit("tool.progress", self._call.progress(trimmed(text, MAX_PROGRESS_CHARS)))
