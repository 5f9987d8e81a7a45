"""What the use cases need from the outside. A server that cannot be reached is `Unavailable`."""

from collections.abc import Callable, Collection, Mapping, Sequence
from contextlib import AbstractContextManager
from dataclasses import dataclass
from datetime import datetime
from typing import Generic, Literal, Protocol, TypeVar

from ....domain.asks import RequestType, RiskLevel
from ....domain.audit import AuditAction, AuditEntry
from ....domain.conversations import Conversation, ConversationView, Turn
from ....domain.events import Change, Delta, Event
from ....domain.grants import Grant
from ....domain.ledger import OnceResult
from ....domain.outbox import Notice
from ....domain.records import JsonObject, Record
from ....domain.requests import Request, RequestStatus
from ....domain.runs import RunSecret
from ....domain.secrets import SavedSecret
from ....domain.transcript import Message, Prompt
from ....domain.users import Account, Channel, Token, User
from ....domain.webhooks import Delivery, DeliveryStatus
from .transaction import State, Transaction

Key = TypeVar("Key", int, str)


@dataclass(frozen=True)
class Slice(Generic[Key]):
    """Up to `limit` items, starting past the one whose key is `cursor`."""

    limit: int | None
    cursor: Key | None = None
    newest_first: bool = False


@dataclass(frozen=True)
class RequestFilter:
    status: RequestStatus | None = None
    conversation_id: str | None = None
    project: str | None = None
    type: RequestType | None = None
    agent: str | None = None
    risk_level: RiskLevel | None = None
    settled: bool | None = None
    # Put to the user, and still in need of their vote.
    awaiting_me: bool = False
    run_id: str | None = None


@dataclass(frozen=True)
class AuditFilter:
    request_id: str | None = None
    conversation_id: str | None = None
    action: AuditAction | None = None
    actor: str | None = None
    channel: Channel | None = None
    agent: str | None = None
    tool_name: str | None = None
    project: str | None = None
    since: datetime | None = None
    until: datetime | None = None


@dataclass(frozen=True)
class Overdue:
    """A conversation with work that no worker has picked up."""

    conversation_id: str
    wake_at: datetime
    answered_request_ids: list[str]


class EventSource(Protocol):
    """The stored events of conversations, or those of runs."""

    async def events(self, stream_id: str, part: Slice[int], /) -> list[Event]: ...

    async def last_event_ids(self, stream_ids: Collection[str], /) -> dict[str, int]: ...


class Reader(EventSource, Protocol):
    """Given a user, it finds only what that user may see."""

    async def user_by_slack_id(self, slack_id: str, request_id: str) -> Account | None:
        """Within the request's own tenant."""

    async def pending_by_type(self) -> dict[str, tuple[int, datetime]]:
        """Of all tenants: how many, and when the oldest opened."""

    async def count_pending(self, user: User) -> int: ...
    async def conversation(self, user: User, conversation_id: str) -> ConversationView | None: ...
    async def conversations(self, user: User, part: Slice[str]) -> list[ConversationView]: ...
    async def conversation_of_thread(self, user: User, agent: str, thread_id: str) -> str | None:
        """The id of the user's own that has this thread id, or this id."""

    async def messages(self, conversation_id: str, part: Slice[int]) -> list[Message]: ...
    async def turns(self, conversation_id: str, part: Slice[int]) -> list[Turn]: ...
    async def request(self, user: User, request_id: str) -> Request | None: ...
    async def requests(
        self, user: User, where: RequestFilter, part: Slice[str]
    ) -> list[Request]: ...
    async def request_by_callback(self, callback_hash: str) -> Request | None: ...

    async def audit(self, user: User, where: AuditFilter, part: Slice[str]) -> list[AuditEntry]: ...
    async def grant(self, user: User, grant_id: str) -> Grant | None: ...
    async def grants(self, user: User, part: Slice[str]) -> list[Grant]: ...
    async def saved_secret(self, user: User, secret_id: str) -> SavedSecret | None: ...
    async def saved_secrets(self, user: User, part: Slice[str]) -> list[SavedSecret]: ...
    async def overdue(self, before: datetime, limit: int) -> list[Overdue]: ...
    async def prompt(self, prompt_id: str) -> Prompt: ...
    async def turn_by_key(self, conversation_id: str, idempotency_key: str) -> Turn | None: ...
    async def once_result(self, call_id: str, name: str) -> OnceResult | None: ...
    async def first_once_results(self, call_ids: Collection[str]) -> list[OnceResult]:
        """One for each of these calls that has any."""

    async def secrets_for(
        self, conversation: Conversation
    ) -> tuple[list[SavedSecret], list[Request], list[RunSecret]]:
        """Those saved for its owner and project, the answers that hold its own, and its run's."""

    async def grants_for(self, request: Request) -> list[tuple[Grant, Account]]:
        """Those for its tool that may reach it, each with its giver as they now are."""

    async def accounts(self, tenant: str, names: Collection[str]) -> list[Account]: ...
    async def grants_given_by(self, user: User) -> list[Grant]: ...
    async def pending_with_vote_of(self, user: User) -> list[Request]: ...


class Store(Protocol):
    @property
    def read(self) -> Reader: ...

    async def load(self, conversation_id: str) -> State:
        """Raises `NotFound`."""

    async def load_by_request(self, request_id: str) -> State | None: ...

    async def commit(self, tx: Transaction) -> bool:
        """Writes all of it and announces its events; or nothing, if the version has moved on."""

    async def add_conversation(self, conversation: Conversation) -> None:
        """Does nothing if its thread already has one."""

    async def revoke(self, record: Grant | SavedSecret, entry: AuditEntry) -> None: ...
    async def postpone(self, overdue: Overdue, until: datetime) -> None:
        """Moves `wake_at`, unless something else has moved it meanwhile."""


class Directory(Protocol):
    """Users, tokens and sessions. What has expired, or is a disabled user's, is not found."""

    async def user(self, tenant: str, name: str) -> Account | None: ...

    async def users(self, tenant: str) -> list[Account]: ...

    async def disabled_among(self, wanted: Collection[tuple[str, str]]) -> set[tuple[str, str]]:
        """Each is a tenant and a name."""

    async def set_disabled(self, user: User, disabled: bool, entry: AuditEntry) -> None:
        """UserSwitch also removes their tokens and sessions."""

    async def user_by_token(self, token_hash: str) -> User | None: ...

    async def user_by_session(self, session_hash: str) -> User | None: ...

    async def users_by_hash(self, hashes: Collection[str]) -> dict[str, User]:
        """Of tokens and of sessions."""

    async def add_user(self, user: User, token_hash: str) -> bool:
        """False if the tenant already has a user of that name. A taken Slack id is a `Conflict`."""

    async def keep_user(self, user: User, as_of: datetime) -> None:
        """Adds or updates one whom another system has vouched for. The newest word stands."""

    async def update_user(self, tenant: str, name: str, changes: JsonObject) -> bool:
        """False if there is no such user."""

    async def tokens(self, tenant: str, owner: str | None, part: Slice[str]) -> list[Token]: ...

    async def add_token(
        self, user: User, token_hash: str, label: str | None, expires_at: datetime | None
    ) -> None: ...

    async def remove_token(self, tenant: str, token_id: str, owner: str | None) -> bool: ...

    async def add_session(self, session_hash: str, token_hash: str, until: datetime) -> None: ...

    async def remove_session(self, session_hash: str) -> None: ...


class Deleter(Protocol):
    """The audit trail is never deleted."""

    async def conversation(self, conversation_id: str, entry: AuditEntry) -> bool:
        """False if a turn is under way."""

    async def run(self, run_id: str, entry: AuditEntry) -> bool:
        """False if it has not finished."""

    async def some_before(self, moment: datetime) -> int:
        """A batch of what has been idle or finished since then. Returns how many."""


class Counters(Protocol):
    """Sums that all processes share. Best effort: it never raises, and may lose anything."""

    def add(self, amounts: Mapping[str, float]) -> None: ...

    async def read(self) -> dict[str, float]: ...


class Scheduler(Protocol):
    """Gets a worker to look at a conversation. Calling twice does no harm."""

    async def check(self) -> None: ...
    async def wake(self, conversation_id: str) -> None: ...
    async def deliver_response(self, conversation_id: str, request_id: str) -> None: ...


class Snapshot(Record):
    version: Literal[1] = 1
    turn_id: str
    transcript: list[Message]


class Snapshots(Protocol):
    """Best effort: it never raises, and may lose anything."""

    async def save(self, conversation_id: str, snapshot: Snapshot, ttl_seconds: float) -> None: ...
    async def load(self, conversation_id: str) -> Snapshot | None: ...
    def discard(self, conversation_id: str) -> None: ...


class WriteMarks(Protocol):
    """Each conversation's last write by a worker, kept outside the database to catch it going back.

    Best effort: it never raises, and may lose anything.
    """

    def note(self, conversation_id: str, write: tuple[int, int]) -> None: ...
    async def last(self, conversation_id: str) -> tuple[int, int]: ...


class Presence(Protocol):
    """Tells of attempts that are still at work, whatever Temporal takes them for. Best effort."""

    def at_work(self, conversation_id: str) -> AbstractContextManager[None]: ...

    async def wait_until_nobody_is_at_work(self, conversation_id: str) -> bool:
        """Whether anyone was."""


@dataclass(frozen=True)
class Stream:
    """A conversation or a run, as far as announcing its events goes."""

    id: str
    tenant: str
    owner: str


# `None` says that something may have been missed.
Listener = Callable[[Event | Delta | None], None]
ChangeListener = Callable[[Change | None], None]


class LiveBus(Protocol):
    """Best effort: it never raises, and may lose anything."""

    def publish_events(self, stream: Stream, events: Sequence[Event]) -> None: ...
    def publish_delta(self, conversation_id: str, delta: Delta) -> None: ...

    async def draft(self, conversation_id: str) -> list[Delta]:
        """The deltas so far of the reply that is being written."""

    def listening(
        self, conversation_id: str, listener: Listener, *, with_text: bool
    ) -> AbstractContextManager[None]: ...

    def watching(self, tenant: str, listener: ChangeListener) -> AbstractContextManager[None]: ...


class Outbox(Protocol):
    """Hands out a destination's notices one at a time across processes, a request's in order."""

    async def claim(self, seconds: float) -> list[tuple[Notice, Request]]:
        """The next notice of each destination that is free, which is then held this long."""

    async def finish(self, notice: Notice, rest_seconds: float) -> None: ...
    async def retry(self, notice: Notice, rest_seconds: float) -> None: ...

    async def set_aside(self, notice: Notice, seconds: float, rest_seconds: float) -> None:
        """Its request's notices wait this long, then go behind those that never failed."""

    async def card(self, request_id: str) -> tuple[str, str] | None:
        """The channel and the timestamp of the request's card, once it has been posted."""

    async def keep_card(self, request_id: str, channel: str, timestamp: str) -> None: ...

    async def slack_ids(self, request: Request, limit: int) -> list[str]:
        """Of the people who may answer it and have not voted."""


class Deliveries(Protocol):
    async def claim(self, seconds: float, limit: int, besides: Collection[str]) -> list[Delivery]:
        """Those that are due and not for these URLs or servers. Each is held this long."""

    async def pause(self, url: str, until: datetime) -> None:
        """Its deliveries wait. With `FOR_GOOD` they fail unsent, until one is retried."""

    async def finish(self, delivery: Delivery) -> None: ...

    async def note_failure(self, failed: Delivery) -> None: ...

    async def listed(
        self, tenant: str, status: DeliveryStatus | None, part: Slice[str]
    ) -> list[Delivery]: ...

    async def send_again(self, tenant: str, delivery_id: str) -> Delivery | None: ...


class Cipher(Protocol):
    def seal(self, text: str) -> str: ...

    def open(self, sealed: str) -> str:
        """Raises `SecretUnreadable` for what another key sealed."""
