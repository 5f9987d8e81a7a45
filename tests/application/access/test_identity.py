"""JWTs, and tokens that are listed and revoked."""

import time
import uuid
from datetime import timedelta

import pytest
import websockets
from cryptography.hazmat.primitives.asymmetric import ec
from pydantic import ValidationError

from sayso import User
from sayso.domain.records import utcnow
from tests.support.claude import use
from tests.support.client import ok, problem
from tests.support.dev import sayso
from tests.support.identity import Provider
from tests.support.loopback import served
from tests.support.waiting import until


@pytest.fixture
async def provider(stack):
    provider = Provider()
    url = await stack.cleanup.enter_async_context(served(provider.asgi))
    stack.config |= {
        "jwt_jwks_url": f"{url}/keys",
        "jwt_issuer": "idp",
        "jwt_audience": "sayso",
        "jwt_tenant_claim": "org",
        "jwt_groups_claim": "realm.roles",
        "jwt_admin_group": "ops",
    }
    return provider


async def test_claims_give_the_user_whose_groups_may_approve(stack, claude, provider, gated, ran):
    await stack.run(gated(approvers=["group:finance"]))
    owner = stack.client(provider.token(sub="olga", realm={"roles": "ops"}))
    fred = stack.client(provider.token(realm={"roles": ["finance"]}))
    claude.will(use("refund", order_id="A"), use("refund", order_id="B"))
    chat = await owner.start()
    ok(await fred.respond(await chat.asked(), action="allow", remember="project"))
    await chat.finished()

    me = ok(await owner.get("/v1/me"))
    assert (me["tenant"], me["name"], me["admin"], len(ran)) == ("acme", "olga", True, 2)
    problem(await stack.alice.get(chat.path), 404, "not_found")
    problem(
        await owner.post(f"{chat.path}/cancel", headers={"Origin": "https://x.test"}),
        403,
        "cross_origin",
    )


async def test_a_jwt_that_is_wrong_in_any_way_is_refused(stack, provider):
    await stack.run(worker=False)
    for token in [
        provider.token(exp=time.time() - 60),
        provider.token(exp=None),
        provider.token(nbf=time.time() + 600),
        provider.token(aud="another app"),
        provider.token(iss="another provider"),
        provider.token(org=None),
        provider.token(sub="\x00"),
        provider.token(realm={"roles": [1]}),
        provider.token(key=ec.generate_private_key(ec.SECP256R1())),
        provider.token(kid="unknown", key=provider.keys["first"]),
        provider.token(algorithm="none"),
        provider.token(algorithm="HS256", key="x" * 32),
        "a.b.c",
    ]:
        problem(await stack.client(token).get("/v1/me"), 401, "unauthenticated")
    assert provider.fetches <= 2


async def test_new_keys_are_fetched_and_known_ones_outlast_an_outage(stack, provider, monkeypatch):
    for name in ("_REST_SECONDS", "_FRESH_SECONDS"):
        monkeypatch.setattr(f"sayso.infrastructure.identity.key_set.{name}", 0)
    await stack.run(worker=False)
    first, provider.is_up = stack.client(provider.token()), False
    problem(await first.get("/v1/me"), 503, "unavailable")
    for provider.is_up in (True, False):
        ok(await first.get("/v1/me"))
    provider.is_up, provider.keys = True, {"second": ec.generate_private_key(ec.SECP256R1())}
    ok(await stack.client(provider.token(kid="second")).get("/v1/me"))
    problem(await first.get("/v1/me"), 401, "unauthenticated")


async def test_a_jwts_stream_and_session_end_when_it_does(stack, provider, monkeypatch):
    await stack.run(worker=False)
    fred, browser = stack.client(provider.token()), stack.client(None)
    ok(
        await browser.post(
            "/session", json={"token": fred.token}, headers={"Origin": stack.api.value}
        )
    )
    ok(await browser.get("/v1/me"))
    async with (await fred.open_chat()).stream() as stream:
        later = utcnow() + timedelta(minutes=11)
        monkeypatch.setattr("sayso.application.streams.open_streams.utcnow", lambda: later)
        await until(lambda: stream.ended)
    await stack.sql("UPDATE tokens SET expires_at = expires_at - interval '11 minutes'")
    problem(await browser.get("/v1/me"), 401, "unauthenticated")


async def test_revoking_a_token_ends_its_streams_on_every_process_and_no_others(stack):
    alice = await stack.run(worker=False)
    _, second, _ = await sayso("tokens", "add", "alice", "--label", "laptop", env=stack.environment)
    laptop = stack.client(second.strip(), await stack.start_api())
    chat = await alice.open_chat()
    [listed] = [token for token in await alice.items("/v1/tokens") if token["label"] == "laptop"]

    async with (
        chat.stream() as kept,
        chat.through(laptop).stream() as stream,
        chat.through(laptop).socket() as socket,
    ):
        assert (await alice.delete(f"/v1/tokens/{listed['id']}")).status_code == 204
        await until(lambda: stream.ended)
        with pytest.raises(websockets.ConnectionClosed):
            await socket.recv()
        await chat.say("Still here.")
        await kept.until("message.created")

    problem(await laptop.get("/v1/me"), 401, "unauthenticated")
    _, left, _ = await sayso("tokens", "list", env=stack.environment)
    assert (len(left.splitlines()), listed["id"] in left) == (1, False)


async def test_an_older_jwt_does_not_bring_back_what_a_newer_one_took_away(stack, provider):
    await stack.run(worker=False)
    older = provider.token(iat=time.time() - 60, realm={"roles": ["ops"]})
    for token in (older, provider.token(iat=time.time()), older):
        ok(await stack.client(token).get("/v1/me"))

    assert not (await stack.backend.accounts.users.get("acme", "fred")).admin


async def test_a_jwt_whose_groups_were_left_out_is_refused_and_the_stored_ones_stay(
    stack, provider
):
    await stack.run(worker=False, jwt_groups_claim="groups")
    groups = ["ops", *(str(uuid.uuid4()) for _ in range(199))]
    fred, browser = stack.client(provider.token(groups=groups)), stack.client(None)
    browser.headers["Origin"] = stack.api.value
    ok(await browser.post("/session", json={"token": fred.token}))
    async with (await fred.open_chat()).socket():
        pass

    for overage in ({"_claim_names": {"groups": "src1"}}, {"hasgroups": True}):
        token = provider.token(**overage)
        for refused in (
            await stack.client(token).get("/v1/me"),
            await browser.post("/session", json={"token": token}),
        ):
            problem(refused, 401, "unauthenticated")
            assert "too many groups" in refused.json()["detail"]
    me = ok(await browser.get("/v1/me"))
    assert (me["groups"], me["admin"]) == (sorted(groups), True)


async def test_a_disabled_users_jwt_its_stream_and_its_session_end(stack, provider):
    await stack.run()
    fred = stack.client(provider.token())
    browser = stack.client(None)
    browser.headers["Origin"] = stack.api.value
    ok(await browser.post("/session", json={"token": fred.token}))
    async with (await fred.open_chat()).stream() as stream:
        await stack.sayso("users", "disable", "fred", "--tenant", "acme")
        await until(lambda: stream.ended)

    for client in (fred, browser, stack.client(provider.token(realm={"roles": ["ops"]}))):
        problem(await client.get("/v1/me"), 401, "unauthenticated")
    ok(await stack.client(provider.token(org="other")).get("/v1/me"))
    await stack.sayso("users", "enable", "fred", "--tenant", "acme")
    ok(await fred.get("/v1/me"))
    problem(await browser.get("/v1/me"), 401, "unauthenticated")


async def test_an_address_comes_from_the_command_line_or_from_a_jwt_that_vouches_for_it(
    stack, provider
):
    alice = await stack.run(worker=False)
    assert "email" not in ok(await alice.get("/v1/me"))
    await stack.sayso("users", "update", "alice", "--email", "o'hara+x@example.com")
    assert ok(await alice.get("/v1/me"))["email"] == "o'hara+x@example.com"
    for bad in ("alice", "a@x.test, b@x.test", "A <a@x.test>", "a@x.test\n", "a@" + "x" * 253):
        with pytest.raises(ValidationError, match="must be one e-mail address"):
            User(name="alice", email=bad)

    for claims, kept in [
        ({"email": "fred@example.com", "email_verified": False}, None),
        ({"email": "fred@example.com"}, "fred@example.com"),
        ({"email": ["not", "an address"]}, "fred@example.com"),
        ({"email": "new@example.com", "email_verified": True}, "new@example.com"),
    ]:
        ok(await stack.client(provider.token(**claims)).get("/v1/me"))
        assert (await stack.backend.accounts.users.get("acme", "fred")).email == kept
