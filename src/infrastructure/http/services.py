"""What the routes are given to work with."""

from collections.abc import Awaitable, Callable, Mapping
from dataclasses import dataclass
from typing import Annotated

from fastapi import Depends
from starlette.requests import HTTPConnection

from ...application.access.accounts import Accounts
from ...application.access.provider_sign_in import ProviderSignIn
from ...application.access.revocation import Revocation
from ...application.agents.agents import App
from ...application.conversations.conversations import Conversations
from ...application.conversations.renaming import Renaming
from ...application.maintenance.deletion import Deletion
from ...application.outbox.preferences import Preferences
from ...application.outside.claims import Claims
from ...application.outside.gateway_calls import GatewayCalls
from ...application.outside.openings import Openings
from ...application.outside.waits import Waits
from ...application.ports.cache.counters import Counters
from ...application.ports.deliveries import Deliveries
from ...application.ports.outbox import FailedNotices
from ...application.ports.storage.store import Readers, Store
from ...application.requests.callbacks import Callbacks
from ...application.requests.requests import Requests
from ...application.runs.runs import Runs
from ...application.runs.stored_runbooks import StoredRunbooks
from ...application.runs.stored_secrets import StoredSecrets
from ...application.runs.watchdog import Watchdog
from ...application.streams.change_feed import ChangeFeed
from ...application.streams.event_feed import EventFeed
from ...application.streams.open_streams import OpenStreams
from ...domain.errors import Unavailable
from ...domain.records import JsonObject
from ...domain.users import User
from ..settings import Settings

Authenticate = Callable[[HTTPConnection], Awaitable[User | None] | User | None]


@dataclass(frozen=True)
class Services:
    app: App
    accounts: Accounts
    provider_sign_in: ProviderSignIn | None
    conversations: Conversations
    renaming: Renaming
    requests: Requests
    openings: Openings
    claims: Claims
    waits: Waits
    gateways: GatewayCalls
    callbacks: Callbacks
    deliveries: Deliveries
    failed_notices: FailedNotices
    preferences: Preferences
    revocation: Revocation
    # Takes a posted body and its headers; `None` where Slack is not set up for HTTP.
    slack: Callable[[bytes, Mapping[str, str]], Awaitable[JsonObject | None]] | None
    store: Store
    feed: EventFeed
    runbooks: StoredRunbooks
    stored_secrets: StoredSecrets
    runs: Runs
    watchdog: Watchdog
    run_feed: EventFeed
    changes: ChangeFeed
    deletion: Deletion
    counters: Counters
    streams: OpenStreams
    # Raises `RateLimited`.
    admit: Callable[[User], None]
    # Each raises `Unavailable` if its server cannot be reached.
    checks: Mapping[str, Callable[[], Awaitable[None]]]
    settings: Settings
    # The host application's own, where the API is mounted in one.
    authenticate: Authenticate | None = None

    @property
    def read(self) -> Readers:
        return self.store.read


async def services_of(connection: HTTPConnection) -> Services:
    services: Services | None = getattr(connection.app.state, "services", None)
    if services is None:
        raise Unavailable("Sayso is not running in this application. Its log has the cause.")
    return services


Use = Annotated[Services, Depends(services_of)]
