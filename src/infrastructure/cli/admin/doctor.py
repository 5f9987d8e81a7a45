"""`sayso doctor`."""

import asyncio
import json
import socket
from collections.abc import Awaitable, Sequence
from contextlib import aclosing

import click

from ....application.agents.agents import App, providers_of
from ....domain.errors import SaysoError, Unavailable, with_advice
from ...cipher import FernetCipher
from ...client.address import attach_to_dev
from ...identity.key_set import published_keys
from ...identity.openid_client import check_issuer
from ...models.environment import has_anthropic_key
from ...postgres.database import Database
from ...postgres.restores import PostgresRestores
from ...postgres.schema import check_schema
from ...postgres.sealed_values import check_key
from ...redis.link import RedisLink
from ...settings import Settings
from ...temporal.scheduler import TemporalScheduler
from ..apps import check_provider
from ..screen import say

_PROBE_SECONDS = 4


async def examine(
    app: App | None, queues: Sequence[str], *, this_host: bool, as_json: bool
) -> bool:
    attach_to_dev()
    settings = Settings.load()
    temporal = TemporalScheduler(settings)

    async def report(name: str, check: Awaitable[object], setting: str = "") -> bool:
        fault = await _fault_in(check, setting)
        if as_json:
            click.echo(json.dumps({"check": name, "ok": not fault, "fault": fault}))
        else:
            say(f"✗ {name}: {fault}" if fault else f"✓ {name}", fg="red" if fault else None)
        return not fault

    if this_host:
        return all(
            [await report(q, _polls_here(temporal, q)) for q in queues or [settings.task_queue]]
        )
    async with aclosing(Database(settings)) as database, aclosing(RedisLink(settings)) as redis:
        passed = [
            await report("PostgreSQL", database.check())
            and await report("schema", _is_ready(database))
            and await report("secret key", check_key(database, FernetCipher(settings))),
            await report("Redis", redis.check()),
            await report("Temporal", temporal.client(), "the SAYSO_TEMPORAL_ settings"),
        ]
    if passed[-1]:
        wanted = dict.fromkeys([settings.task_queue, *queues])
        passed += await asyncio.gather(
            *(report(f"worker on {q}", _serves(temporal, q)) for q in wanted)
        )
    if settings.jwt_jwks_url:
        passed.append(await report("identity provider", published_keys(str(settings.jwt_jwks_url))))
    if settings.oidc_issuer:
        passed.append(await report("OpenID provider", check_issuer(settings.oidc_issuer)))
    if settings.slack_bot_token:
        passed.append(await report("Slack", _slack_answers(settings), "SAYSO_SLACK_BOT_TOKEN"))
    if app:
        passed += [await report(f"{p} models", check_provider(p)) for p in providers_of(app)]
    elif not has_anthropic_key() and not as_json:
        say(
            "- ANTHROPIC_API_KEY is not set here. A worker with agents needs it, unless they use "
            "other providers. `sayso doctor MODULE:ATTR` checks what yours need.",
            dim=True,
        )
    return all(passed)


async def _fault_in(check: Awaitable[object], setting: str) -> str | None:
    try:
        await check
    except SaysoError as error:
        if hasattr(error, "__notes__"):
            return with_advice(error)
        cause = (
            f" ({str(error.__cause__)[:300] or type(error.__cause__).__name__})"
            if error.__cause__
            else ""
        )
        return f"{error}{cause}{f' Check {setting}.' if setting else ''}"
    return None


async def _is_ready(database: Database) -> None:
    await check_schema(database)
    await PostgresRestores(database).check()


async def _serves(temporal: TemporalScheduler, queue: str) -> None:
    if not await temporal.is_served(queue, _PROBE_SECONDS):
        raise Unavailable(f"None answered. Start one: sayso worker MODULE:ATTR --queue {queue}")


async def _polls_here(temporal: TemporalScheduler, queue: str) -> None:
    if socket.gethostname() not in await temporal.polling_hosts(queue):
        raise Unavailable("No worker on this host has polled it lately.")


async def _slack_answers(settings: Settings) -> None:
    from ...slack.client import FAILURES, web_client

    try:
        await web_client(settings).auth_test()
    except FAILURES as error:
        raise Unavailable("Slack did not take the token.") from error
