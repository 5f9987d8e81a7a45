"""From a change to a request to a message for a person.

    announcement ── a notice for each address of each person ── one message for each burst

A commit writes only the announcement, so it need not know who there is to tell.
"""

from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Literal, Self

from pydantic import BaseModel

from .outbox import Occasion
from .recipients import Recipient
from .records import Record, digest, new_id
from .requests import Request
from .visible_text import visible

Reason = Literal[Occasion, "test"]

CALLS_TO_ANSWER: tuple[Occasion, ...] = ("opened", "reminder", "escalation", "unanswerable")
# These wait for no burst to end.
IMMEDIATE: tuple[Reason, ...] = ("test", "changed")
MAX_NOTICES_IN_A_MESSAGE = 200
MAX_LISTED_IN_A_DIGEST = 20
TEST_TEXT = "This is a test. Requests that wait for you will reach you here."

_LEADS: dict[Reason, str] = {
    "opened": "Waiting for you",
    "reminder": "Reminder",
    "escalation": "Escalated",
    "unanswerable": "Nobody can answer",
    "test": "Test message",
}


class Announcement(Record):
    """That the people whom a request concerns are to be told something."""

    id: str
    tenant: str
    request_id: str
    kind: Occasion
    # Filled in as it is committed.
    channel: str = ""

    @classmethod
    def of(cls, request: Request, kind: Occasion) -> Self:
        return cls(id=new_id("news"), tenant=request.tenant, request_id=request.id, kind=kind)


def for_each_channel(
    records: Iterable[BaseModel], channels: Mapping[str, Collection[Occasion]]
) -> Iterator[BaseModel]:
    """Repeats each announcement for the channels that take its kind, and passes the rest on."""
    for record in records:
        if isinstance(record, Announcement):
            takers = [name for name, kinds in channels.items() if record.kind in kinds]
            yield from (record.replace(channel=name) for name in takers)
        else:
            yield record


class PersonalNotice(Record):
    id: str
    channel: str
    tenant: str
    user_name: str
    address: str
    destination: str
    kind: Reason
    # A test has none.
    request_id: str | None
    attempts: int = 0

    @classmethod
    def to(
        cls, person: Recipient, channel: str, address: str, kind: Reason, request_id: str | None
    ) -> Self:
        return cls(
            id=new_id("notice"),
            channel=channel,
            tenant=person.tenant,
            user_name=person.name,
            address=address,
            destination=f"person_{digest([channel, person.tenant, person.name, address])}",
            kind=kind,
            request_id=request_id,
        )


@dataclass(frozen=True)
class Backlog:
    """What is due at one destination, oldest first, with its requests as they are now."""

    notices: Sequence[PersonalNotice]
    requests: Mapping[str | None, Request]


@dataclass(frozen=True)
class Topic:
    """One request in a message, and the weightiest reason for its being there."""

    request: Request
    reason: Reason

    @property
    def lead(self) -> str:
        return _LEADS[self.reason]

    @property
    def path(self) -> str:
        return f"/inbox/{self.request.id}"

    @property
    def particulars(self) -> str:
        """What a digest says of it, besides its title."""
        request = self.request
        why = [] if self.reason == "opened" else [self.lead]
        risk = [f"{request.risk_level.capitalize()} risk"] if request.risk_level else []
        who = f"{one_line(request.agent, 40)} for {one_line(request.owner, 40)}"
        return " · ".join([*why, *risk, who])


@dataclass(frozen=True)
class PersonalMessage:
    """What a channel renders and sends: a test, one request, or a digest of several."""

    person: Recipient
    address: str
    notices: Sequence[PersonalNotice]
    topics: Sequence[Topic]

    @classmethod
    def first_of(cls, due: Backlog, person: Recipient, address: str, most_singly: int) -> Self:
        notices = _first_together(due.notices, most_singly)
        by_weight = sorted(notices, key=lambda notice: [*IMMEDIATE, *_LEADS].index(notice.kind))
        reasons = {n.request_id: n.kind for n in by_weight if n.request_id}
        topics = [Topic(due.requests[key], reasons[key]) for key in sorted(reasons)]
        return cls(person, address, notices, topics)

    @property
    def id(self) -> str:
        """The same at every try, unless more has joined it."""
        return digest([notice.id for notice in self.notices])

    @property
    def is_a_test(self) -> bool:
        return not self.topics

    @property
    def only_topic(self) -> Topic | None:
        return self.topics[0] if len(self.topics) == 1 else None

    @property
    def heading(self) -> str:
        """In Sayso's own words, with nothing that a model or a user wrote."""
        if len(self.topics) < 2:
            return self.topics[0].lead if self.topics else _LEADS["test"]
        if all(topic.reason == "unanswerable" for topic in self.topics):
            return f"Nobody can answer {len(self.topics)} requests"
        return f"{len(self.topics)} requests are waiting for you"

    @property
    def listed(self) -> Sequence[Topic]:
        """Those that a digest names."""
        return self.topics[:MAX_LISTED_IN_A_DIGEST]

    @property
    def remainder(self) -> str | None:
        more = len(self.topics) - len(self.listed)
        return f"And {more} more in your inbox." if more else None

    @property
    def path(self) -> str:
        """Of the page in the web app that it leads to."""
        if topic := self.only_topic:
            return topic.path
        return "/notifications" if self.is_a_test else "/inbox"

    @property
    def attempts(self) -> int:
        """The least, so that a notice which has just joined is not given up with the old."""
        return min(notice.attempts for notice in self.notices)

    @property
    def destination(self) -> str:
        return self.notices[0].destination

    @property
    def server(self) -> str:
        return self.destination

    @property
    def is_awaited(self) -> bool:
        """False, to keep the waits long: a mail server may want minutes before a second try."""
        return False

    @property
    def label(self) -> str:
        about = self.only_topic.request.id if self.only_topic else f"{len(self.topics)} requests"
        return f"a message about {'a test' if self.is_a_test else about} to {self.person.name}"


def one_line(text: str, limit: int) -> str:
    """For a subject or a row of a list: nothing in it is invisible, and a cut is marked."""
    shown = " ".join(visible(text[: limit + 1]).split())
    return shown if max(len(shown), len(text)) <= limit else f"{shown[: limit - 1]}…"


def _first_together(notices: Sequence[PersonalNotice], most_singly: int) -> list[PersonalNotice]:
    if first := next((notice for notice in notices if notice.kind in IMMEDIATE), None):
        return [n for n in notices if (n.kind, n.request_id) == (first.kind, first.request_id)]
    if len({notice.request_id for notice in notices}) > most_singly:
        return list(notices)
    return [notice for notice in notices if notice.request_id == notices[0].request_id]
