"""Makes a request from a question and its terms, and reads what an answer to it rests on."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import datetime, timedelta

from ...domain.approval import DEFAULT, Terms
from ...domain.asks import Ask, MachineWait, Permission
from ...domain.consent import Standing, can_lapse
from ...domain.conversations import Conversation
from ...domain.ledger import ToolCall
from ...domain.records import new_id, utcnow
from ...domain.requests import Destination, Origin, Request
from ...domain.users import ADMINS
from ..limits import Limits
from ..ports.channel import NoticeChannel
from ..ports.storage.store import Readers


@dataclass(frozen=True)
class RequestMaker:
    """For one call."""

    conversation: Conversation
    agent: str
    turn_number: int
    call: ToolCall
    limits: Limits
    channels: Sequence[NoticeChannel]

    def new(self, key: str, ask: Ask, terms: Terms, origin: Origin) -> Request:
        conversation, now = self.conversation, utcnow()
        wait = terms.timeout_seconds
        if wait is DEFAULT:
            # From the last timer, or an escalation after an hour would never come.
            last_timer = max(terms.remind_after or 0, terms.escalate_after or 0)
            wait = last_timer + self.limits.default_wait(
                ask.type, origin, is_outside=conversation.outside_key is not None
            )
        if isinstance(ask, Permission) and (ask.risk_level == "critical" or terms.quorum > 1):
            ask = ask.replace(allow_remember=False)
        if conversation.doubt and conversation.doubt.covers(self.turn_number):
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
            agent=self.agent,
            project=conversation.project,
            conversation_id=conversation.id,
            run_id=conversation.run_id,
            turn_id=self.call.turn_id,
            sub_turn_id=self.call.sub_turn_id,
            call_id=self.call.id,
            tool_use_id=self.call.use.id,
            risk_level=ask.risk_level if isinstance(ask, Permission) else None,
            tool_name=self.call.use.name,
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
            for channel in self.channels
            for address in channel.addresses_for(self.conversation.tenant, terms)
        ]


async def standing_behind(settled: Iterable[Request], read: Readers) -> Standing | None:
    """How the people and the grant behind one call's answers stand now, if there are any."""
    yeses = list(filter(can_lapse, settled))
    names = {r.answered_by for r in yeses if r.answered_by and not r.grant_id}
    names.update(name for request in yeses for name in request.voters)
    granted = next((request for request in yeses if request.grant_id), None)
    if not (names or granted):
        return None
    return Standing(
        await read.users.named(yeses[0].tenant, names) if names else (),
        await read.grants.applying_to(granted) if granted else (),
    )
