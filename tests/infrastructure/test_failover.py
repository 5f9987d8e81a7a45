"""Servers that turn read-only or silent. tests/interop has real replicas and promotions."""

from contextlib import aclosing, asynccontextmanager
from unittest.mock import AsyncMock

import pytest
import sqlalchemy as sa

from sayso.domain.errors import Unavailable
from sayso.infrastructure.postgres.database import Database
from sayso.infrastructure.redis.link import RedisLink
from sayso.infrastructure.settings import Settings
from sayso.infrastructure.sockets import LOOPBACK, listen
from tests.support.claude import use
from tests.support.client import problem
from tests.support.outages import until_readyz, until_text_is_live
from tests.support.relay import relayed
from tests.support.stack import sql
from tests.support.waiting import until


@asynccontextmanager
async def read_only(postgres):
    async def alter(change):
        await sql(postgres.address, f"ALTER SYSTEM {change}")
        await sql(postgres.address, "SELECT pg_reload_conf()")

    await alter("SET default_transaction_read_only = on")
    try:
        yield
    finally:
        await alter("RESET default_transaction_read_only")


async def test_while_postgres_is_read_only_readyz_says_so_and_work_waits(
    stack, claude, slow, release, ran, caplog
):
    alice = await stack.run(slow)
    claude.will(use("slow"))
    chat = await alice.start()
    await until(lambda: ran)

    async with read_only(stack.servers.postgres):
        await until_readyz(alice, 503, postgres="down")
        refusal = problem(await chat.send("Hello?"), 503, "unavailable")
        release.set()
        await until(lambda: "A write will be tried again" in caplog.text)
        await until(lambda: "must lead to the primary" in caplog.text)

    await until_readyz(alice, 200)
    await chat.finished()
    assert (ran, claude.result()["content"]) == (["slow started"], "Slow done.")
    assert refusal["detail"] == "PostgreSQL is read-only."


@pytest.mark.parametrize("long_statements", [False, True])
async def test_one_silent_connection_condemns_the_rest_of_the_pool(stack, long_statements):
    relay = await stack.cleanup.enter_async_context(relayed(stack.config["database_url"]))
    changes = {"database_url": relay.address, "database_timeout_seconds": 0.5}
    settings = Settings(**stack.config | changes)

    async with aclosing(Database(settings, long_statements=long_statements)) as database:

        async def select():
            async with database.transaction() as connection:
                return await connection.scalar(sa.select(1))

        async with database.engine.connect(), database.engine.connect():
            pass
        with relay.cut(), pytest.raises(Unavailable):
            await select()
        assert await select() == 1


async def test_a_direct_connection_takes_one_round_trip_for_a_statement(stack):
    relay = await stack.cleanup.enter_async_context(relayed(stack.config["database_url"]))
    changes = {"database_url": relay.address, "database_schema": "public"}
    async with aclosing(Database(Settings(**stack.config | changes))) as database:
        prepared = sa.text("SELECT statement FROM pg_prepared_statements")
        await database.rows(prepared)
        before = relay.round_trips

        assert {"statement": prepared.text} in await database.rows(prepared)
        assert relay.round_trips == before + 1


async def test_a_subscription_that_has_gone_silent_is_made_again(stack, monkeypatch):
    monkeypatch.setattr("sayso.infrastructure.redis.bus._ECHO_SECONDS", 0.2)
    for module in ("bus", "link"):
        monkeypatch.setattr(f"sayso.infrastructure.redis.{module}.REST_SECONDS", 0.2)
    relay = await stack.cleanup.enter_async_context(relayed(stack.config["redis_url"]))
    alice = await stack.run(redis_url=relay.address)
    chat = await alice.open_chat()

    async with chat.stream() as stream:
        await until_text_is_live(chat, stream)
        with relay.cut():
            await until_readyz(alice, 200, redis="down")
        await until_text_is_live(chat, stream)
    await until_readyz(alice, 200)


@pytest.mark.parametrize("failing", ["PubSub.subscribe", "PubSub.get_message", "Pipeline.execute"])
async def test_no_error_of_the_redis_client_stops_a_process(stack, monkeypatch, failing):
    """It raises this one when two tasks find a subscription closed, and both connect it again."""
    for module in ("bus", "link"):
        monkeypatch.setattr(f"sayso.infrastructure.redis.{module}.REST_SECONDS", 0.2)
    alice = await stack.run()
    chat = await alice.open_chat()
    broken = AsyncMock(side_effect=RuntimeError("readuntil() called while another is waiting"))

    with monkeypatch.context() as patch:
        patch.setattr(f"redis.asyncio.client.{failing}", broken)
        async with chat.stream():
            await until(lambda: broken.called)

    async with chat.stream() as stream:
        await until_text_is_live(chat, stream)
    await until_readyz(alice, 200)


async def test_a_read_only_redis_fails_its_check(stack):
    with listen(LOOPBACK, 0) as silent_primary:
        async with stack.redis() as redis, aclosing(RedisLink(Settings(**stack.config))) as link:
            await link.check()
            await redis.replicaof(*silent_primary.getsockname())
            try:
                with pytest.raises(Unavailable, match="must lead to the primary"):
                    await link.check()
            finally:
                await redis.replicaof("NO", "ONE")
