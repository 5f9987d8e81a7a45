"""The one way a call waits: find the request's outcome, or pause until there is one."""

import time
from collections.abc import Sequence
from datetime import datetime, timedelta
from functools import partial
from itertools import chain, count
from typing import NoReturn

from ...domain.approval import DEFAULT, Terms
from ...domain.asks import Ask, MachineWait, Permission
from ...domain.consent import Standing, can_lapse, why_it_lapsed
from ...domain.errors import HITLPendingException
from ...domain.ledger import ToolCall
from ...domain.records import digest, new_id, same_json, utcnow
from ...domain.requests import Destination, Origin, Request, latest_by_question, secrets_scope
from ...domain.users import ADMINS
from ..retries import with_retries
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
        lease, yeses = self._attempt.lease, list(filter(can_lapse, self.settled))
        names = {r.answered_by for r in yeses if r.answered_by and not r.grant_id}
        names.update(name for request in yeses for name in request.voters)
        granted = next((request for request in yeses if request.grant_id), None)
        self._looked_up_at_load = lease.loads if names or granted else None
        self._looked_up_at = time.monotonic()
        accounts = partial(lease.read.users.named, lease.conversation.tenant, names)
        self._standing = Standing(
            await with_retries(accounts) if names else (),
            await with_retries(partial(lease.read.grants.applying_to, granted)) if granted else (),
        )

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
        conversation, now = self._attempt.lease.conversation, utcnow()
        wait = terms.timeout_seconds
        if wait is DEFAULT:
            # From the last timer, or an escalation after an hour would never come.
            last_timer = max(terms.remind_after or 0, terms.escalate_after or 0)
            wait = last_timer + self._attempt.limits.default_wait(ask.type, origin)
        if isinstance(ask, Permission) and (ask.risk_level == "critical" or terms.quorum > 1):
            ask = ask.replace(allow_remember=False)
        if conversation.doubt and conversation.doubt.covers(self._turn_number):
            # It may have been refused after the backup, and silence must not undo that.
            ask = ask.without_default()

        is_for_a_person = not isinstance(ask, MachineWait)
        approvers = list(terms.approvers or [f"user:{conversation.owner}", ADMINS])

        def after(seconds: float | None) -> datetime | None:
            return None if seconds is None else now + timedelta(seconds=seconds)

        request = Request(
            id=new_id("req"),
            type=ask.type,
            tenant=conversation.tenant,
            owner=conversation.owner,
            agent=self._agent,
            project=conversation.project,
            conversation_id=conversation.id,
            run_id=conversation.run_id,
            turn_id=self._call.turn_id,
            sub_turn_id=self._call.sub_turn_id,
            call_id=self._call.id,
            tool_use_id=self._call.use.id,
            risk_level=ask.risk_level if isinstance(ask, Permission) else None,
            tool_name=self._call.use.name,
            origin=origin,
            key=key,
            data=ask,
            created_at=now,
            approvers=approvers if is_for_a_person else [],
            requesters=conversation.requesters,
            allow_self=terms.allow_self,
            quorum=terms.quorum,
            expires_at=after(wait),
            remind_at=after(terms.remind_after),
            escalate_at=after(terms.escalate_after),
            escalate_to=list(terms.escalate_to),
        ).with_next_check(now)
        destinations = self._destinations_for(terms) if is_for_a_person else []
        return request.to_be_announced_in(destinations) if destinations else request

    def _destinations_for(self, terms: Terms) -> list[Destination]:
        return [
            Destination(channel=channel.name, address=address)
            for channel in self._attempt.channels
            for address in channel.addresses_for(self._attempt.lease.conversation.tenant, terms)
        ]
