"""How calls share a connection in the older protocol, where a question does not name its call.

Only one call runs at a time, so a question is that call's. While it waits for a person the next
one runs, and the answer is held back until it is the first one's turn again.
"""

import asyncio
from collections.abc import Awaitable, Callable, Coroutine
from dataclasses import dataclass, field
from typing import Any, TypeVar

from ...application.isolation.time_limit import time_limit
from ...application.mcp.caller import Caller
from ...domain.records import JsonObject

T = TypeVar("T")

_CANCEL: JsonObject = {"action": "cancel"}


@dataclass(frozen=True)
class _Question:
    params: JsonObject
    # Cancelled if the server stops waiting.
    answer: asyncio.Future[JsonObject] = field(default_factory=asyncio.Future)

    def settle(self, answer: JsonObject | None) -> None:
        if not self.answer.done():
            self.answer.set_result(answer or _CANCEL)


@dataclass(frozen=True, eq=False)
class _Call:
    questions: list[_Question] = field(default_factory=list)
    unread: asyncio.Queue[_Question] = field(default_factory=asyncio.Queue)


class TurnTaking:
    def __init__(self) -> None:
        self._turn = asyncio.Lock()
        # Those that are open, and last of them the one that ran last.
        self._calls: list[_Call] = []

    async def ask(self, params: JsonObject) -> JsonObject | None:
        """`None` if no call is under way."""
        if not self._calls:
            return None
        call, question = self._calls[-1], _Question(params)
        call.questions.append(question)
        call.unread.put_nowait(question)
        return await question.answer

    async def run(
        self,
        prepare: Callable[[], Awaitable[None]],
        send: Callable[[], Coroutine[Any, Any, T]],
        caller: Caller,
    ) -> T:
        """The caller's timeout runs only during its turns."""
        call, reply = _Call(), None
        try:
            async with self._turn:
                await prepare()
                reply = asyncio.create_task(send())
                question = await self._until_it_asks(call, reply, caller)
            while question:
                answer = await _unless(caller.elicit(question.params), reply, question.answer)
                async with self._turn:
                    question.settle(answer)
                    question = await self._until_it_asks(call, reply, caller)
            return reply.result()
        finally:
            self._calls = self._all_but(call)
            for unanswered in call.questions:
                unanswered.settle(None)
            if reply:
                await _stop(reply)

    async def _until_it_asks(
        self, call: _Call, reply: asyncio.Future[Any], caller: Caller
    ) -> _Question | None:
        self._calls = [*self._all_but(call), call]
        async with time_limit(caller.timeout_seconds):
            return await _unless(call.unread.get(), reply)

    def _all_but(self, call: _Call) -> list[_Call]:
        return [other for other in self._calls if other is not call]


async def _unless(work: Coroutine[Any, Any, T], *sooner: asyncio.Future[Any]) -> T | None:
    """The work's result, or `None` if one of the others is done first."""
    task = asyncio.create_task(work)
    try:
        await asyncio.wait([task, *sooner], return_when="FIRST_COMPLETED")
        return None if any(other.done() for other in sooner) else task.result()
    finally:
        await _stop(task)


async def _stop(task: asyncio.Task[Any]) -> None:
    task.cancel()
    await asyncio.gather(task, return_exceptions=True)
