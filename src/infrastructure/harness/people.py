"""Whoever a request is put to, giving the answers that they were told to."""

import itertools
from collections import deque
from collections.abc import Callable, Iterable, Iterator, Mapping
from enum import Enum
from typing import Any, Final

from ...application.ports.storage.transaction import Transaction
from ...application.state.journal import fire_timers
from ...application.state.optimistic_commit import change
from ...domain.answers import CallbackResult
from ...domain.records import JsonObject, utcnow
from ...domain.requests import Request, RequestView
from ...domain.users import ADMINS, Actor
from ..http.services import Services


class NoAnswer(Enum):
    EXPIRE = "expire"
    CANCEL = "cancel"


EXPIRE: Final = NoAnswer.EXPIRE
CANCEL: Final = NoAnswer.CANCEL

# A response as the HTTP API takes it, or a callback's body.
Given = Mapping[str, Any] | NoAnswer
Answer = Given | Callable[[RequestView], Given]


def allow(**arguments: Any) -> JsonObject:
    """With arguments, they replace the call's."""
    return {"action": "allow", "arguments": arguments or None}


def deny(reason: str | None = None) -> JsonObject:
    return {"action": "deny", "reason": reason}


class People:
    def __init__(self, use: Services, owner: Actor, script: Iterable[Answer]) -> None:
        self._use = use
        self._owner = self._stand_in = owner
        self.unsaid = deque(script)

    async def attend(self, request: Request) -> None:
        if request.type == "timer":
            await self._let_expire(request)
        elif request.type != "poll":
            if not self.unsaid:
                raise AssertionError(f"No answer is left for the {request.type}: {request.title}")
            answer = self.unsaid.popleft()
            await self._give(request, answer(request.view()) if callable(answer) else answer)

    async def _give(self, request: Request, given: Given) -> None:
        if given is NoAnswer.EXPIRE:
            await self._let_expire(request)
        elif given is NoAnswer.CANCEL:
            await self._use.requests.cancel(self._owner, request.id)
        elif request.type == "callback":
            await self._use.callbacks.settle(request, CallbackResult(**given))
        else:
            for person in self._approvers(request):
                await self._use.accounts.vouched_for(person)
                if not (
                    await self._use.requests.respond(person, request.id, dict(given))
                ).is_pending:
                    return
            raise AssertionError(f"Too few people may answer this to settle it: {request.title}")

    def _approvers(self, request: Request) -> Iterator[Actor]:
        """Enough of them for its quorum."""
        names = (f"approver-{number}" for number in itertools.count(1))
        for kind, _, name in (approver.partition(":") for approver in request.approvers):
            if kind == "user":
                if not request.refusal_of(named := self._owner.replace(name=name)):
                    yield named
                continue
            # They keep each role, or their earlier answers would stop counting.
            if f"{kind}:{name}" == ADMINS:
                self._stand_in = self._stand_in.replace(admin=True)
            else:
                self._stand_in = self._stand_in.replace(groups=[*self._stand_in.groups, name])
            for _ in range(request.quorum):
                yield self._stand_in.replace(name=next(names))

    async def _let_expire(self, request: Request) -> None:
        if request.expires_at is None:
            raise AssertionError(f"This request waits without limit: {request.title}")

        def expire(tx: Transaction) -> None:
            if (current := tx.request(request.id)) and current.expires_at:
                fire_timers(tx, current, current.expires_at)
                tx.wake_at(utcnow())

        await change(self._use.store, request.conversation_id, expire)
        await self._use.requests.scheduler.wake(request.conversation_id)
