import asyncio
from contextlib import aclosing

import pytest
import sqlalchemy as sa

from sayso import Context, tool
from sayso.domain.errors import Unavailable
from sayso.infrastructure.postgres.database import Database
from sayso.infrastructure.postgres.schema import check_schema, migrate
from sayso.infrastructure.settings import DatabaseSettings
from tests.support.claude import use
from tests.support.client import ok
from tests.support.command import output_of, refusal
from tests.support.outages import until_readyz
from tests.support.relay import relayed
from tests.support.runs import job_of, start
from tests.support.stack import sql
from tests.support.waiting import until

LEFT_IN_THE_SESSION = """
    SELECT name FROM pg_settings WHERE source = 'session'
        AND name NOT IN ('application_name', 'client_encoding')
    UNION SELECT statement FROM pg_prepared_statements
    UNION SELECT mode FROM pg_locks WHERE locktype = 'advisory'"""


def database_at(url, **settings):
    return aclosing(Database(DatabaseSettings(database_url=url, **settings)))


@pytest.mark.parametrize(
    ("mode", "schema"),
    [("session", None), ("session", "agents"), ("transaction", None), ("transaction", "agents")],
)
async def test_a_deployments_whole_life(stack, debian, claude, refund, note, ran, mode, schema):
    @tool
    async def sign_in(ctx: Context) -> None:
        ran.append(await ctx.request_env_var([{"name": "KEY"}]))

    postgres = await debian.postgres()
    stack.config["database_url"] = (await debian.pgbouncer(postgres, mode)).url
    if mode == "session":  # Two processes and the commands share its default of 20 sessions.
        stack.config["database_pool_size"] = 6
    if schema:
        await sql(postgres.url, "CREATE TABLE conversations (topic text)")
        stack.config["database_schema"] = schema
    async with database_at(stack.config["database_url"], database_schema=schema) as database:
        await asyncio.gather(migrate(database), migrate(database))
    root = await stack.run_books(refund, sign_in, note)

    chats = []
    for number in range(8):
        claude.will(use("refund", order_id=str(number)))
        chats.append(await stack.alice.start())
        await chats[-1].asked()
    await asyncio.gather(*(chat.answer(action="allow") for chat in chats))
    await asyncio.gather(*(chat.finished() for chat in chats))
    assert sorted(ran) == [(str(number), 10) for number in range(8)]

    claude.will(use("sign_in"))
    chat = await stack.alice.start()
    await chat.answer(values={"KEY": "one-two"}, save=True)
    await chat.finished()
    steps = """
        - {uses: ask/permission, with: {action: Go}}
        - {uses: note, with: {what: done}}
        """
    run = await start(root, job_of(steps))
    await run.answer(action="allow")
    await run.ended()
    assert ran[8:] == [{"KEY": "one-two"}, "done"]

    assert (await stack.alice.delete(chats[0].path)).status_code == 204
    assert "SAYSO_SECRET_KEY: 0" not in await output_of("rotate-key", **stack.config)
    await output_of("restored", "--nothing-lost", **stack.config)
    await output_of("doctor", **stack.config)
    assert ok(await root.get("/readyz"))["status"] == "ok"
    async with database_at(stack.config["database_url"]) as database:
        for _ in range(2):
            assert await database.rows(sa.text(LEFT_IN_THE_SESSION)) == []
    places = await sql(postgres.url, "SELECT schemaname FROM pg_tables WHERE tablename = 'turns'")
    assert [row[0] for row in places] == [schema or "public"]


async def test_the_urls_settings_hold_in_each_transaction_and_in_no_other_clients(stack, debian):
    pooler = await debian.pgbouncer(await debian.postgres(), "transaction")
    relay = await stack.cleanup.enter_async_context(relayed(pooler.url))
    shown = sa.text("SELECT current_setting('lock_timeout') AS value")

    for options, value, round_trips in [
        ("pgbouncer=true&options=-c%20lock_timeout%3D7s", "7s", 3),
        ("connection_limit=1", "0", 1),
    ]:
        async with database_at(f"{relay.address}?{options}") as database:
            await database.rows(shown)
            before = relay.round_trips
            assert [await database.rows(shown) for _ in range(4)] == [[{"value": value}]] * 4
            assert relay.round_trips - before == 4 * round_trips


async def test_with_a_schema_another_clients_search_path_does_no_harm(debian):
    pooler = await debian.pgbouncer(await debian.postgres(), "transaction")
    async with (
        database_at(pooler.url, database_timeout_seconds=30) as exposed,
        database_at(pooler.url, database_schema="public") as shielded,
    ):
        await migrate(exposed)
        # What pg_dump begins with.
        await exposed.rows(sa.select(sa.func.set_config("search_path", "", False)))

        path = sa.text("SELECT current_schema() AS name")
        assert [{"name": None}] in [await exposed.rows(path) for _ in range(2)]
        for _ in range(2):
            await check_schema(shielded)


async def test_a_slow_statement_and_a_frozen_transaction_are_ended(debian):
    postgres = await debian.postgres()
    pooler = await debian.pgbouncer(postgres, "transaction")

    async def nothing_is_busy():
        busy = "SELECT FROM pg_stat_activity WHERE state <> 'idle' AND pid <> pg_backend_pid()"
        return not await sql(postgres.url, busy)

    async with database_at(pooler.url, database_timeout_seconds=1) as database:

        async def freeze():
            async with database.transaction() as connection:
                await connection.execute(sa.select(sa.func.pg_advisory_xact_lock(1)))
                await until(nothing_is_busy)

        with pytest.raises(Unavailable):
            await database.rows(sa.select(sa.func.pg_sleep(600)))
        await until(nothing_is_busy)
        with pytest.raises(Unavailable):
            await freeze()
        await database.check()


async def test_what_it_refuses_is_one_line(debian):
    pooler = await debian.pgbouncer(await debian.postgres(), "transaction")
    for url, said in [
        (f"{pooler.url}?options=endpoint%3Dep-1", "unsupported startup parameter: options"),
        (pooler.url.replace("hunter2", "wrong"), "authentication failed. Check the user"),
        (f"{pooler.url}x", '"postgresx" does not exist'),
    ]:
        assert said in await refusal("migrate", database_url=url)


async def test_a_failover_behind_it(stack, debian, claude, refund, ran):
    old = await debian.postgres()
    pooler = await debian.pgbouncer(old, "transaction")
    stack.config["database_url"] = pooler.url
    await output_of("migrate", **stack.config)
    new = await debian.postgres(replica_of=old)
    alice = await stack.run(refund)
    claude.will(use("refund", order_id="A"))
    chat = await alice.start()
    await chat.asked()

    await old.stop()
    await old.come_back_read_only()
    await until_readyz(alice, 503, postgres="down")
    await new.promote()
    pooler.lead_to(new)
    pooler.reload()

    await until_readyz(alice, 200)
    await chat.answer(action="allow")
    await chat.finished()
    assert (ran, len(await chat.requests())) == ([("A", 10)], 1)
