from contextlib import aclosing

import pytest

from sayso.domain.errors import Unavailable, with_advice
from sayso.infrastructure.redis.link import RedisLink
from sayso.infrastructure.settings import Settings
from sayso.infrastructure.sockets import LOOPBACK, free_port
from tests.interop.stores.servers import PASSWORD
from tests.support.claude import use
from tests.support.outages import until_readyz, until_text_is_live
from tests.support.relay import relayed


@pytest.mark.parametrize("old_one", ["follows the new", "follows nobody", "goes silent"])
async def test_a_promotion(stack, debian, claude, refund, ran, old_one):
    old = await debian.redis()
    new = await debian.redis(replica_of=old)
    address = await stack.cleanup.enter_async_context(relayed(old.url))
    alice = await stack.run(refund, redis_url=address.address)
    claude.will(use("refund", order_id="A"))
    chat = await alice.start()
    await chat.asked()

    async with chat.stream() as stream:
        await new.run("REPLICAOF", "NO", "ONE")
        if old_one == "goes silent":
            with address.cut():
                await until_readyz(alice, 200, redis="down")
                address.move_to(new.url)
        else:
            # With the wrong password it never copies the new one, so it passes nothing on.
            if old_one == "follows nobody":
                await old.run("CONFIG", "SET", "masterauth", "wrong")
            await old.run("REPLICAOF", LOOPBACK, new.port)
            await until_readyz(alice, 200, redis="down")
            address.move_to(new.url)
        await chat.answer(action="allow")
        await chat.finished()
        await until_readyz(alice, 200)
        await until_text_is_live(chat, stream)

    assert (ran, stream.ids) == ([("A", 10)], [*range(1, len(stream.ids) + 1)])


async def fault_in(stack, url):
    settings = Settings(**stack.config | {"redis_url": url, "redis_timeout_seconds": 3})
    async with aclosing(RedisLink(settings)) as link:
        try:
            await link.check()
        except Unavailable as error:
            return with_advice(error)
    return None


async def test_urls_as_hosts_hand_them_out(stack, debian):
    socket = debian.folder / "redis.sock"
    redis = await debian.redis("--unixsocket", socket)
    await redis.run("ACL", "SETUSER", "me", "on", ">a/b+c@d=", "~*", "&*", "+@all")
    tls = f"{LOOPBACK}:{redis.tls_port}"

    for url in [
        f"rediss://:{PASSWORD}@{tls}?ssl_cert_reqs=CERT_NONE",
        f"valkeys://me:a/b+c@d=@{tls}/1?ssl_ca_certs={debian.ca}&family=0",
        f"{tls},password={PASSWORD},ssl=True,abortConnect=False,ssl_ca_certs={debian.ca}",
        f"unix://:{PASSWORD}@{socket}?protocol=2",
    ]:
        assert await fault_in(stack, url) is None
    for url, fix in [
        (f"rediss://:{PASSWORD}@{tls}", "ssl_cert_reqs=none"),
        (f"redis://:{PASSWORD}@{tls}", "rediss://"),
        (redis.url.replace("redis", "rediss"), "rediss://"),
        (redis.url.replace(PASSWORD, "wrong"), "the password"),
        (redis.url.replace(f":{PASSWORD}@", ""), "the password"),
        (f"{redis.url}99", "out of range"),
    ]:
        fault = await fault_in(stack, url)
        assert (fix in fault, PASSWORD in fault) == (True, False), fault


async def test_a_cluster_is_named(stack, debian):
    cluster = await debian.redis("--cluster-enabled", "yes", "--cluster-port", free_port())
    assert "cluster mode" in await fault_in(stack, cluster.url)


async def test_a_server_that_speaks_only_the_older_protocol(stack, debian):
    older = await debian.redis("--rename-command", "HELLO", "")
    assert await fault_in(stack, older.url) is None
