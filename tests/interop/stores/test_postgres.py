import pytest

from sayso.infrastructure.sockets import LOOPBACK
from tests.support.claude import use
from tests.support.client import problem
from tests.support.command import output_of
from tests.support.outages import until_readyz
from tests.support.relay import relayed
from tests.support.stack import sql
from tests.support.waiting import until


@pytest.fixture
async def old(stack, debian):
    primary = await debian.postgres()
    stack.config["database_url"] = primary.url
    await output_of("migrate", **stack.config)
    return primary


@pytest.fixture
async def new(debian, old):
    return await debian.postgres(replica_of=old)


@pytest.fixture
async def address(stack, old, new):
    relay = await stack.cleanup.enter_async_context(relayed(old.url))
    stack.config["database_url"] = relay.address
    return relay


@pytest.fixture
def work_in_flight(stack, claude, refund, slow, release, ran):
    """Leaves a request waiting and a tool running. What it returns sees both to their end."""

    async def begin(**settings):
        alice = await stack.run(refund, slow, **settings)
        claude.will(use("refund", order_id="A"))
        waiting = await alice.start()
        await waiting.asked()
        claude.will(use("slow"))
        running = await alice.start()
        await until(lambda: ran)

        async def finish():
            await until_readyz(alice, 200)
            release.set()
            await running.finished()
            assert claude.result()["content"] == "Slow done."
            await waiting.answer(action="allow")
            await waiting.finished()
            # Nothing was put in doubt, and nothing ran twice.
            assert [len(await chat.requests()) for chat in (waiting, running)] == [1, 0]
            assert ran == ["slow started", ("A", 10)]

        return finish

    return begin


async def stop_taking_writes(postgres):
    await sql(postgres.url, "ALTER SYSTEM SET default_transaction_read_only = on")
    await sql(postgres.url, "SELECT pg_reload_conf()")
    await until(
        lambda: sql(postgres.url, "SELECT WHERE current_setting('transaction_read_only')::bool")
    )


async def test_the_old_primary_comes_back_as_a_standby_before_the_address_moves(
    stack, old, new, address, work_in_flight, release
):
    finish = await work_in_flight()
    await old.stop()
    await old.come_back_read_only()
    await new.promote()
    release.set()
    refused = await stack.alice.post("/v1/conversations", json={"agent": "agent"})
    assert problem(refused, 503, "unavailable")["detail"] == "PostgreSQL is read-only."
    await until_readyz(stack.alice, 503, postgres="down")

    address.move_to(new.url)
    await finish()
    await output_of("doctor", **stack.config)


async def test_the_old_primary_keeps_its_connections_and_refuses_writes(
    stack, old, new, address, work_in_flight
):
    # Nothing but the refusal of a write can show it here.
    finish = await work_in_flight(recovery_interval_seconds=600)
    await stop_taking_writes(old)
    await new.catch_up_with(old)
    await new.promote()
    address.move_to(new.url)

    await stack.alice.open_chat()
    await finish()


async def test_a_worker_that_only_reads_leaves_the_old_primary(stack, old, new, address):
    await stack.run()
    await stop_taking_writes(old)
    await new.catch_up_with(old)
    await new.promote()
    address.move_to(new.url)

    async def all_have_left():
        return not await sql(
            old.url, "SELECT FROM pg_stat_activity WHERE application_name = 'sayso'"
        )

    await until(all_have_left)
    await (await stack.alice.start()).finished()


async def test_the_old_primary_goes_silent(stack, old, new, address, work_in_flight, release):
    finish = await work_in_flight(database_timeout_seconds=1)
    with address.cut():
        release.set()
        await until_readyz(stack.alice, 503, postgres="down")
        await new.catch_up_with(old)
        await new.promote()
        address.move_to(new.url)
    await finish()


async def test_a_url_with_several_hosts_follows_the_primary(
    stack, old, new, address, work_in_flight
):
    hosts = f"{address.address.removesuffix('/postgres')},{LOOPBACK}:{new.port}"
    finish = await work_in_flight(database_url=f"{hosts}/postgres", database_timeout_seconds=1)
    with address.cut():
        await new.catch_up_with(old)
        await new.promote()
        await finish()


async def test_a_replica_that_was_behind_puts_what_it_missed_in_doubt(
    stack, claude, refund, ran, old, new, address
):
    alice = await stack.run(refund)
    claude.will(use("refund", order_id="A"), use("refund", order_id="B"))
    chat = await alice.start()
    await chat.asked()
    await stack.parked(chat)
    await new.catch_up_with(old)
    await new.promote()
    await chat.answer(action="allow")
    await chat.asked()
    await stack.parked(chat)
    await old.stop()
    address.move_to(new.url)

    await until_readyz(alice, 200)
    await chat.answer(action="allow")
    [doubt] = await until(lambda: chat.requests(status="pending", type="decision"))
    assert (doubt["data"]["decision_type"], ran) == ("restored_call", [("A", 10)])


async def test_urls_as_hosts_hand_them_out(stack, debian, old, monkeypatch):
    monkeypatch.setenv("SSL_CERT_FILE", str(debian.ca))
    await sql(old.url, """CREATE ROLE "me@host" SUPERUSER LOGIN PASSWORD 'p@s/s?#[%'""")
    # So that each of them shows that it has used TLS.
    (old.data / "pg_hba.conf").write_text(f"hostssl all all {LOOPBACK}/32 scram-sha-256\n")
    await sql(old.url, "SELECT pg_reload_conf()")
    place = f"{LOOPBACK}:{old.port}/postgres"

    for url in [
        f"{old.url}?sslmode=require&channel_binding=require",
        f"{old.url}?sslmode=require&pgbouncer=true&connection_limit=1&schema=public",
        f"{old.url}?sslmode=verify-full&sslrootcert=system&target_session_attrs=read-write",
        f"{old.url}?ssl=require&options=-c%20statement_timeout%3D9s&connect_timeout=10",
        f"postgres://me@host:p@s/s?#[%@{place}",
        f"jdbc:postgresql://{place}?user=sayso&password=hunter2&ssl=true&ApplicationName=shop",
        f"host={LOOPBACK} port={old.port} dbname=postgres user=me@host password='p@s/s?#[%'",
    ]:
        stack.config["database_url"] = url
        assert await output_of("migrate", **stack.config) == "The schema is up to date.\n"
