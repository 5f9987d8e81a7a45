"""A personal channel's part of the outbox: finds the people, and gathers a burst into a message."""

from collections.abc import Collection, Iterable, Sequence
from itertools import groupby
from operator import attrgetter

from ...domain.outbox import Occasion
from ...domain.personal_notices import Announcement, Backlog, PersonalMessage, PersonalNotice
from ...domain.recipients import MAX_RECIPIENTS, Recipient, principals_to_tell, without_bystanders
from ...domain.records import utcnow
from ...domain.requests import Request
from ...domain.retry_policy import RetryDecision
from ..ports.channel import PersonalChannel
from ..ports.outbox import PersonalNotices
from ..ports.recipients import Recipients
from ..ports.storage.users import Users
from ..state.prospects import with_who_can_answer

_ANNOUNCEMENTS_AT_ONCE = 200
# Keeps one statement quick, however large the groups are.
_NOTICES_AT_ONCE = 2000

# Who a tenant's list of principals means. A burst asks for the same list again and again.
_Found = dict[tuple[str, ...], list[Recipient]]


def is_on(channel: PersonalChannel, person: Recipient) -> bool:
    return person.channels.get(channel.name, channel.is_on_by_default(person))


class PersonalOutbox:
    def __init__(
        self, channel: PersonalChannel, store: PersonalNotices, users: Users, people: Recipients
    ) -> None:
        self._channel = channel
        self._store = store
        self._users = users
        self._people = people

    async def claim(
        self, seconds: float, limit: int, excluding: Collection[str]
    ) -> list[PersonalMessage]:
        await self._address_announcements()
        backlogs = await self._store.claim(seconds, limit, excluding) if limit else []
        return [message for backlog in backlogs if (message := await self._message_from(backlog))]

    async def finish(self, message: PersonalMessage, pause_seconds: float) -> None:
        await self._store.finish(message, pause_seconds)

    async def note_failure(self, message: PersonalMessage, decision: RetryDecision) -> None:
        # Whoever asked for a test is waiting to hear how it went.
        final = RetryDecision(decision.error, None, self._channel.retry_policy.interval)
        await self._store.note_failure(message, final if message.is_a_test else decision)

    async def _address_announcements(self) -> None:
        found: _Found = {}
        addressed, count = [], 0
        announced = await self._store.announced(_ANNOUNCEMENTS_AT_ONCE)
        requests = await self._as_of_now(request for _, request in announced)
        for announcement, request in announced:
            notices = await self._notices_for(announcement, requests[request.id], found)
            addressed.append((announcement, notices))
            if (count := count + len(notices)) >= _NOTICES_AT_ONCE:
                break
        if addressed:
            await self._store.replace(addressed)

    async def _as_of_now(self, requests: Iterable[Request]) -> dict[str | None, Request]:
        """Users come and go, so whether anyone can answer is not taken from what is stored."""
        tenant = attrgetter("tenant")
        return {
            request.id: request
            for _, own in groupby(sorted(requests, key=tenant), tenant)
            for request in await with_who_can_answer(list(own), self._users)
        }

    async def _notices_for(
        self, announcement: Announcement, request: Request, found: _Found
    ) -> list[PersonalNotice]:
        told: dict[str, tuple[Recipient, Occasion]] = {}
        for occasion in _occasions(announcement, request):
            for person in await self._concerned(occasion, request, found):
                if self._wants(person, occasion, request):
                    told[person.name] = person, occasion
        return [
            PersonalNotice.to(person, self._channel.name, address, occasion, request.id)
            for person, occasion in told.values()
            for address in self._channel.addresses_of(person)
        ]

    async def _concerned(
        self, occasion: Occasion, request: Request, found: _Found
    ) -> Sequence[Recipient]:
        if occasion == "changed":
            return await self._named(request.tenant, await self._channel.readers_of(request.id))
        if not request.is_pending:
            return []
        principals = principals_to_tell(occasion, request)
        if (key := (request.tenant, *principals)) not in found:
            accounts = await self._users.among(request.tenant, principals, MAX_RECIPIENTS)
            found[key] = await self._people.of(accounts)
        return found[key] if occasion == "unanswerable" else without_bystanders(found[key], request)

    async def _named(self, tenant: str, names: Collection[str]) -> list[Recipient]:
        return await self._people.of(await self._users.named(tenant, names)) if names else []

    def _wants(self, person: Recipient, occasion: Occasion, request: Request) -> bool:
        """What they were sent before they turned the channel off is still kept true."""
        is_welcome = occasion == "changed" or is_on(self._channel, person)
        return is_welcome and person.should_hear(occasion, request, utcnow())

    async def _message_from(self, backlog: Backlog) -> PersonalMessage | None:
        """All is checked again: a notice may have waited for hours."""
        backlog = Backlog(backlog.notices, await self._as_of_now(backlog.requests.values()))
        first = backlog.notices[0]
        person = next(iter(await self._named(first.tenant, [first.user_name])), None)
        addresses = self._channel.addresses_of(person) if person and not person.disabled else []
        due = [
            n for n in backlog.notices if person and addresses and self._is_due(n, person, backlog)
        ]
        if moot := [notice for notice in backlog.notices if notice not in due]:
            await self._store.forget(moot)
        if not (person and due):
            await self._store.release(first.destination)
            return None
        # An address that has been corrected since gets what waited for the wrong one.
        address = first.address if first.address in addresses else addresses[0]
        singly = self._channel.most_sent_singly
        return PersonalMessage.first_of(Backlog(due, backlog.requests), person, address, singly)

    def _is_due(self, notice: PersonalNotice, person: Recipient, backlog: Backlog) -> bool:
        if notice.kind == "test":
            return True
        request = backlog.requests.get(notice.request_id)
        return request is not None and self._wants(person, notice.kind, request)


def _occasions(announcement: Announcement, request: Request) -> list[Occasion]:
    """Whom both concern gets the later."""
    is_stuck = announcement.kind != "changed" and request.unanswerable_because
    return [announcement.kind, "unanswerable"] if is_stuck else [announcement.kind]
