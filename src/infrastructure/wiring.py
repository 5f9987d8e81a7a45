"""Joins the adapters to the use cases. Nothing else knows both.

The heavy adapters are imported where they are used, so a process loads only its own.
"""

import asyncio
import logging
import socket
from collections.abc import AsyncIterator, Collection, Coroutine, Sequence
from contextlib import AsyncExitStack, aclosing, asynccontextmanager, nullcontext
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from temporalio.client import Client

from ..application.access.accounts import Accounts
from ..application.access.provider_sign_in import ProviderSignIn
from ..application.access.revocation import Revocation
from ..application.agents.agents import App, every_agent
from ..application.agents.mcp_server import MCPServer
from ..application.conversations.conversations import Conversations
from ..application.conversations.renaming import Renaming
from ..application.drivers.chat import ChatDriver
from ..application.drivers.job import JobDriver
from ..application.drivers.outside import GatewayDriver, OutsideDriver
from ..application.loop.turn_runner import TurnRunner
from ..application.maintenance.audit_chaining import chain_forever
from ..application.maintenance.deletion import Deletion
from ..application.maintenance.search_indexing import index_forever
from ..application.mcp.remote_tools import RemoteTools
from ..application.outbox.sender import Sender
from ..application.outside.claims import Claims
from ..application.outside.gateway_calls import GatewayCalls
from ..application.outside.gateway_tools import GatewayRunner, GatewayTools
from ..application.outside.openings import Openings
from ..application.outside.upkeep import OutsideRunner
from ..application.outside.waits import Waits
from ..application.ports.cache.live_bus import Stream
from ..application.ports.channel import NoticeChannel
from ..application.ports.identity_provider import IdentityProvider
from ..application.ports.model import Model
from ..application.requests.callbacks import Callbacks
from ..application.requests.requests import Requests
from ..application.runs.jobs.job_runner import JobRunner
from ..application.runs.orchestrator import Orchestrator
from ..application.runs.plans import Plans
from ..application.runs.runs import Runs
from ..application.runs.scheduled_runs import ScheduledRuns
from ..application.runs.schedules import Schedules
from ..application.runs.stored_runbooks import StoredRunbooks
from ..application.runs.stored_secrets import StoredSecrets
from ..application.runs.watchdog import Watchdog
from ..application.state.recovery import HITLRecoveryService
from ..application.state.vault import Vault
from ..application.streams.change_feed import ChangeFeed
from ..application.streams.event_feed import EventFeed
from ..application.streams.open_streams import OpenStreams
from ..application.telemetry.metrics import record_events
from ..application.worker.dispatcher import Dispatcher
from ..application.worker.slots import Slots
from ..domain.errors import RestoreNoticed, SecretUnreadable, Unavailable
from ..domain.events import Event
from ..domain.records import new_id
from .cipher import FernetCipher
from .notice_wiring import occasions_by_channel, personal_senders, preferences
from .postgres.audit_chain import PostgresAuditChain
from .postgres.commits import Committer
from .postgres.database import Database
from .postgres.deleter import PostgresDeleter
from .postgres.deliveries import PostgresDeliveries
from .postgres.failed_notices import PostgresFailedNotices
from .postgres.notices import PostgresNotices
from .postgres.restores import PostgresRestores
from .postgres.run_store import PostgresRunStore
from .postgres.schedule_store import PostgresSchedules
from .postgres.schema import check_schema
from .postgres.sealed_values import check_key
from .postgres.search_index import PostgresSearchIndex
from .postgres.slack_store import PostgresSlackStore
from .postgres.store import PostgresStore
from .postgres.titles import PostgresTitles
from .postgres.tokens import PostgresTokens
from .postgres.users import PostgresUsers
from .redis.bus import RedisBus
from .redis.counters import RedisCounters
from .redis.give_ups import RedisGiveUps
from .redis.link import RedisLink
from .redis.presence import RedisPresence
from .redis.rate_limiter import RateLimiter
from .redis.state_store import HITLStateStore
from .redis.write_marks import RedisWriteMarks
from .settings import Settings
from .steps.catalog import catalog_of
from .temporal.schedule_clock import TemporalScheduleClock
from .temporal.scheduler import TemporalScheduler

if TYPE_CHECKING:
    from .http.services import Services
    from .mcp.servers import McpServers

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Backend:
    """One process's connections, which its API and its worker share."""

    settings: Settings
    database: Database
    redis: RedisLink
    store: PostgresStore
    bus: RedisBus
    scheduler: TemporalScheduler
    vault: Vault
    runs: Runs
    accounts: Accounts
    counters: RedisCounters
    deletion: Deletion


@asynccontextmanager
async def connect(settings: Settings) -> AsyncIterator[Backend]:
    async with AsyncExitStack() as stack:
        database, redis = Database(settings), RedisLink(settings)
        stack.push_async_callback(database.aclose)
        stack.push_async_callback(redis.aclose)
        # It connects only when something is deleted.
        slow_database = Database(settings, long_statements=True)
        stack.push_async_callback(slow_database.aclose)
        await check_schema(database)
        cipher = FernetCipher(settings)
        try:
            await PostgresRestores(database).check()
            await check_key(database, cipher)
        except (RestoreNoticed, SecretUnreadable) as error:
            # No refusal: reads still work, and people can give their secrets again.
            log.error("%s", error)
        bus = RedisBus(redis)
        watching = database.watch_forever(settings.recovery_interval_seconds)
        await stack.enter_async_context(in_background(watching))
        await stack.enter_async_context(in_background(bus.listen_forever()))
        await stack.enter_async_context(in_background(redis.send_forever()))
        counters = RedisCounters(redis)

        def announce(stream: Stream, events: Sequence[Event]) -> None:
            bus.publish_events(stream, events)
            record_events(counters, stream, events)

        webhook_urls = list(map(str, settings.webhook_urls))
        committer = Committer(database, announce, webhook_urls, occasions_by_channel(settings))
        store, run_store = PostgresStore(database, committer), PostgresRunStore(committer)
        scheduler = TemporalScheduler(settings)
        orchestrator = Orchestrator(store, run_store, Plans(run_store), scheduler, settings)
        yield Backend(
            settings,
            database,
            redis,
            store,
            bus,
            scheduler,
            Vault(cipher),
            Runs(run_store, orchestrator, scheduler),
            Accounts(
                PostgresUsers(database), PostgresTokens(database), _identity_provider(settings)
            ),
            counters,
            Deletion(
                store,
                PostgresDeleter(slow_database),
                HITLStateStore(redis),
                bus,
                scheduler,
                settings,
            ),
        )


@asynccontextmanager
async def run_api(backend: Backend, app: App, listener: socket.socket) -> AsyncIterator[None]:
    from .http.server import http_server

    async with api_services(backend, app) as services, http_server(services, listener):
        yield


@asynccontextmanager
async def api_services(backend: Backend, app: App) -> AsyncIterator["Services"]:
    from .http.services import Services

    settings, store, scheduler = backend.settings, backend.store, backend.scheduler
    requests = Requests(app, store, scheduler, backend.vault, settings)
    rates, slack = RateLimiter(backend.redis, settings.max_requests_per_minute), None
    slack_socket = None
    if settings.slack_bot_token:
        from .slack.interactions import SlackInteractions
        from .slack.socket_mode import SlackSocket

        slack = SlackInteractions(settings, PostgresSlackStore(backend.database), requests)
        if settings.slack_app_token:
            slack_socket = SlackSocket(settings, slack.acknowledgement)
    feed = EventFeed(store.read.events, backend.bus, settings)
    openings = Openings(
        app.policies, store, scheduler, settings, _notice_channels(backend), requests.rules
    )
    # Only to list their tools. Workers make the calls.
    upstream = _tool_servers(app.gateways.values(), settings)
    gateway_tools = GatewayTools(app, upstream)
    services = Services(
        app=app,
        accounts=backend.accounts,
        provider_sign_in=_provider_sign_in(backend),
        deletion=backend.deletion,
        counters=backend.counters,
        streams=OpenStreams(backend.accounts.users, backend.accounts.tokens, settings),
        admit=rates.admit,
        conversations=Conversations(app, store, scheduler, settings, backend.bus),
        renaming=Renaming(store, PostgresTitles(backend.database), backend.bus),
        requests=requests,
        openings=openings,
        claims=Claims(store, requests, openings),
        waits=Waits(store, requests, feed),
        gateways=GatewayCalls(
            gateway_tools, store, scheduler, feed, RedisGiveUps(backend.redis), settings
        ),
        callbacks=Callbacks(store, scheduler, backend.vault),
        deliveries=PostgresDeliveries(backend.database),
        failed_notices=PostgresFailedNotices(backend.database),
        preferences=preferences(settings, backend.database),
        revocation=Revocation(store),
        slack=slack.from_http if slack and settings.slack_signing_secret else None,
        store=store,
        feed=feed,
        runbooks=_runbooks(backend, app),
        stored_secrets=StoredSecrets(backend.runs.store.secrets, backend.vault),
        runs=backend.runs,
        watchdog=Watchdog(backend.runs),
        run_feed=EventFeed(backend.runs.store.events, backend.bus, settings),
        changes=ChangeFeed(backend.bus, settings),
        checks={
            "postgres": backend.database.check,
            "temporal": scheduler.check,
            "redis": backend.redis.check,
            "restore": PostgresRestores(backend.database).check,
            **({"slack": slack_socket.check} if slack_socket else {}),
        },
        settings=settings,
    )
    async with (
        aclosing(upstream) if upstream else nullcontext(),
        aclosing(gateway_tools),
        in_background(gateway_tools.keep_listed()),
        in_background(services.feed.poll_forever()),
        in_background(services.streams.check_forever()),
        in_background(rates.share_forever()),
        in_background(services.run_feed.poll_forever()),
        in_background(slack_socket.listen_forever()) if slack_socket else nullcontext(),
    ):
        yield services


@asynccontextmanager
async def run_worker(
    backend: Backend,
    app: App,
    *,
    model: Model | None = None,
    queue: str | None = None,
    allows_shell: bool = False,
) -> AsyncIterator[None]:
    from .models.providers import Providers
    from .temporal.activity import Activities
    from .temporal.work_loop import WorkLoop
    from .temporal.worker import polling

    settings, store = backend.settings, backend.store
    providers = Providers(settings.model_timeout_seconds)
    mcp_servers = {server for agent in every_agent(app) for server in agent.mcp_servers}
    mcp_servers.update(app.gateways.values())
    tool_servers = _tool_servers(mcp_servers, settings)
    gateway_tools = GatewayTools(app, tool_servers)
    holds_sessions = not all(server.shared for server in mcp_servers)
    own_queue = tool_servers.worker if tool_servers and holds_sessions else None
    runner = TurnRunner(
        app=app,
        model=model or providers,
        snapshots=HITLStateStore(backend.redis),
        bus=backend.bus,
        feed=EventFeed(store.read.events, backend.bus, settings),
        vault=backend.vault,
        counters=backend.counters,
        limits=settings,
        base_url=settings.base_url,
        remote_tools=RemoteTools(tool_servers),
        channels=_notice_channels(backend),
    )
    orchestrator = backend.runs.orchestrator
    runbooks = _runbooks(backend, app)
    jobs = JobRunner(runner, orchestrator, runbooks.catalog, allows_shell)
    dispatcher = Dispatcher(
        store,
        {
            ChatDriver: runner,
            JobDriver: jobs,
            OutsideDriver: OutsideRunner(),
            GatewayDriver: GatewayRunner(runner, gateway_tools),
        },
        settings,
        runner.snapshots,
        tool_servers,
        RedisWriteMarks(backend.redis),
        RedisPresence(backend.redis, settings),
        Slots(settings.max_concurrent_turns),
    )
    activities = Activities(
        dispatcher,
        orchestrator,
        ScheduledRuns(runbooks.schedules, runbooks, backend.runs),
        settings,
        queue or settings.task_queue,
        WorkLoop(),
    )
    recovery = HITLRecoveryService(
        store,
        backend.scheduler,
        settings,
        backend.counters,
        [Watchdog(backend.runs).sweep, runbooks.schedules.sweep],
    )
    async with (
        aclosing(providers),
        aclosing(tool_servers) if tool_servers else nullcontext(),
        aclosing(runner.remote_tools),
        aclosing(gateway_tools),
        in_background(
            runner.remote_tools.close_sessions_of_the_deleted(
                store.read.events, settings.recovery_interval_seconds
            )
        )
        if holds_sessions
        else nullcontext(),
        # Before the worker, so that cards are kept up to date even while Temporal is down.
        _sending(backend, runner.channels),
        in_background(
            chain_forever(PostgresAuditChain(backend.database), settings.recovery_interval_seconds)
        ),
        in_background(
            index_forever(PostgresSearchIndex(backend.database), settings.recovery_interval_seconds)
        ),
        in_background(backend.deletion.keep_to_retention())
        if settings.retention_days
        else nullcontext(),
        in_background(runner.feed.poll_forever()),
        polling(await _temporal_client(backend), activities, own_queue),
        in_background(recovery.run_forever()),
    ):
        yield


def _runbooks(backend: Backend, app: App) -> StoredRunbooks:
    settings, stored = backend.settings, backend.runs.store
    clock = TemporalScheduleClock(backend.scheduler, settings)
    schedules = Schedules(
        PostgresSchedules(backend.database), clock, backend.accounts.users, settings
    )
    return StoredRunbooks(stored.runbooks, catalog_of(app), stored.secrets, schedules)


def _tool_servers(servers: Collection[MCPServer], settings: Settings) -> "McpServers | None":
    if not servers:
        return None
    from .mcp.servers import McpServers

    return McpServers(servers, settings, new_id("worker"))


def _identity_provider(settings: Settings) -> IdentityProvider | None:
    if settings.jwt_jwks_url is None:
        return None
    from .identity.jwt_verifier import JwtVerifier

    return JwtVerifier(settings)


def _provider_sign_in(backend: Backend) -> ProviderSignIn | None:
    settings = backend.settings
    if settings.oidc_issuer is None:
        return None
    from .identity.openid_client import OpenIdClient

    provider, cipher = OpenIdClient(settings), FernetCipher(settings)
    return ProviderSignIn(
        backend.accounts,
        provider,
        cipher,
        settings.oidc_session_seconds,
        keeps_rights=settings.oidc_rights == "sayso",
    )


def _notice_channels(backend: Backend) -> list[NoticeChannel]:
    channels: list[NoticeChannel] = []
    if backend.settings.slack_bot_token:
        from .slack.channel import SlackChannel

        channels.append(SlackChannel(backend.settings, PostgresSlackStore(backend.database)))
    return channels


@asynccontextmanager
async def _sending(backend: Backend, channels: Sequence[NoticeChannel]) -> AsyncIterator[None]:
    database, timeout = backend.database, backend.settings.database_timeout_seconds
    senders: list[Sender[Any]] = [
        Sender(PostgresNotices(database, channel.name), channel, timeout) for channel in channels
    ]
    senders += personal_senders(backend.settings, database)
    async with AsyncExitStack() as stack:
        if backend.settings.webhook_secret:
            from .webhooks.channel import WebhookChannel

            webhooks = await stack.enter_async_context(aclosing(WebhookChannel(backend.settings)))
            senders.append(Sender(PostgresDeliveries(database), webhooks, timeout))
        for sender in senders:
            await stack.enter_async_context(in_background(sender.run_forever()))
        yield


async def _temporal_client(backend: Backend) -> Client:
    while True:
        try:
            return await backend.scheduler.client()
        except Unavailable as error:
            log.warning(
                "%s Waiting for %s (SAYSO_TEMPORAL_NAMESPACE) at %s (SAYSO_TEMPORAL_ADDRESS).",
                *(error, backend.settings.temporal_namespace, backend.settings.temporal_address),
            )
            await asyncio.sleep(backend.settings.recovery_interval_seconds)


@asynccontextmanager
async def in_background(work: Coroutine[Any, Any, None]) -> AsyncIterator[None]:
    """If the work fails, so does the process: it must not look healthy without it."""
    owner, task = asyncio.current_task(), asyncio.create_task(work)
    assert owner is not None
    task.add_done_callback(lambda _: task.cancelled() or owner.cancel())
    try:
        yield
    finally:
        # Again, in case a library has swallowed it.
        while task.cancel():
            await asyncio.wait([task], timeout=2)
        if not task.cancelled():
            task.result()
