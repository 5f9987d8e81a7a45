"""The one way a call waits: find the request's outcome, or pause until there is one."""

import time
from collections.abc import Sequence
from datetime import datetime
from functools import partial
from itertools import chain, count
from typing import NoReturn

from ...domain.approval import Terms
from ...domain.asks import Ask
from ...domain.consent import Standing, why_it_lapsed
from ...domain.errors import HITLPendingException
from ...domain.ledger import ToolCall
from ...domain.records import digest, same_json
from ...domain.requests import Origin, Request, latest_by_question, secrets_scope
from ..retries import with_retries
from ..state.request_maker import RequestMaker, standing_behind
from .attempt import Attempt


class Asker:
    """Serves one entry into one call."""

    def __init__(
        self, attempt: Attempt, call: ToolCall, turn_requests: Sequence[Request], now: datetime
    ) -> None:
        self.now = now
        self._attempt = attempt
        self._call = call
        self._agent = attempt.lease.dialogue.agent
        self._turn_number = attempt.lease.turn.number
        self._denials = {
            r.question_key: r for r in turn_requests if r.is_denied and r.origin != "interruption"
        }
        self._taken_keys: set[str] = set()
        self._standing = Standing()
        self._looked_up_at_load: int | None = None
        self._looked_up_at = time.monotonic()
        self._own = [request for request in turn_requests if request.call_id == call.id]
        self.known = latest_by_question(turn_requests, call.id)
        self.is_paused = False
        self.to_open: list[Request] = []
        self.repeated_denial: Request | None = None

    @property
    def settled(self) -> list[Request]:
        return [r for r in self.known.values() if not r.is_pending and not r.void_because]

    @property
    def secrets_scope(self) -> str:
        return secrets_scope(self._call.use.name, self._agent if self._call.sub_turn_id else None)

    @property
    def gate(self) -> Request | None:
        """The last time that the call's approval gate was put to anyone."""
        return next((r for r in self.known.values() if r.origin == "gate"), None)

    async def look_up_standing(self) -> None:
        """Reads how the people and the grants behind this call's answers stand now."""
        lease = self._attempt.lease
        loads, self._looked_up_at = lease.loads, time.monotonic()
        standing = await with_retries(partial(standing_behind, self.settled, lease.read))
        self._standing = standing or Standing()
        self._looked_up_at_load = loads if standing else None

    @property
    def standing_age(self) -> float:
        return time.monotonic() - self._looked_up_at

    def has_gone_on_from(self, asked_again: Request) -> bool:
        """Whether the tool had an allow for it, and has come to a later wait since."""
        key = asked_again.question_key
        allowed = [r.closed_at for r in self._own if r.question_key == key and r.is_allowed]
        return any(
            r.origin == "tool" and r.question_key != key and r.created_at > at
            for r in self._own
            for at in filter(None, allowed)
        )

    def has_waited_since(self, settled: Request) -> bool:
        """Whether the tool itself has asked for something since that was settled."""
        at = settled.closed_at
        return at is not None and any(r.origin == "tool" and r.created_at > at for r in self._own)

    @property
    def standing_may_be_stale(self) -> bool:
        """A write has had to wait or start again since it was read, perhaps for a long outage."""
        return self._looked_up_at_load not in (None, self._attempt.lease.loads)

    def key_for(
        self, ask: Ask, scope: object = None, *, shown: Ask | None = None, in_order: bool = True
    ) -> str:
        """The same question, asked for the nth time, has the same key at every entry.

        Position alone would hand an answer to a question that has changed since it was shown.
        A new key is made from the form that is `shown`: the hash of a secret could be guessed.
        Branches are not `in_order`: those that ask the same are told apart by their context.
        """
        key = self._next_key(ask, scope, None if in_order else shown or ask)
        if shown is None or shown == ask.replace(context=shown.context) or key in self.known:
            return key
        return self._next_key(shown, scope, None if in_order else shown)

    def _next_key(self, ask: Ask, scope: object, about: Ask | None) -> str:
        question = digest([self._call.use.name, scope, ask.model_dump(exclude={"context"})])
        about_the_same = [
            key
            for key, known in self.known.items()
            if about
            and key.rpartition(":")[0] == question
            and same_json(known.data.context, about.context)
        ]
        # By number, since branches may have stored their requests the other way round.
        about_the_same.sort(key=lambda key: int(key.rpartition(":")[2]))
        numbered = (f"{question}:{number}" for number in count(1))
        key = next(key for key in chain(about_the_same, numbered) if key not in self._taken_keys)
        self._taken_keys.add(key)
        return key

    def outcome(self, key: str, ask: Ask, terms: Terms, origin: Origin) -> Request:
        """Returns the settled request, or raises `HITLPendingException`."""
        request = self.known.get(key)
        if request is None and (denial := self._denials.get(key)):
            self.repeated_denial = denial
            return denial
        if request and request.is_pending:
            self.pause()
        today = self.new_request(key, ask, terms, origin)
        if request is None:
            self.pause(today)
        if why := self.why_it_lapsed(request, today):
            self.pause(today.in_place_of(request, why))
        return request

    def why_it_lapsed(
        self, settled: Request, today: Request, *, is_needed: bool = True
    ) -> str | None:
        return why_it_lapsed(settled, today, self._standing, is_needed=is_needed)

    def pause(self, *to_open: Request) -> NoReturn:
        self.to_open += to_open
        self.is_paused = True
        raise HITLPendingException

    def new_request(self, key: str, ask: Ask, terms: Terms, origin: Origin) -> Request:
        attempt = self._attempt
        maker = RequestMaker(
            attempt.lease.conversation,
            self._agent,
            self._turn_number,
            self._call,
            attempt.limits,
            attempt.channels,
        )
        return maker.new(key, ask, terms, origin)
