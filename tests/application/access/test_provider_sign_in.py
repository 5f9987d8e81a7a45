"""A browser's trip to the identity provider, and the session that it ends in."""

import asyncio
import time
from datetime import datetime, timedelta

import pytest

from sayso.domain.records import utcnow
from tests.support.client import ok, problem
from tests.support.openid import ScriptedProvider, query_of

MODULE = "sayso.application.access.provider_sign_in"


@pytest.fixture
async def provider(stack):
    provider = await stack.cleanup.enter_async_context(ScriptedProvider().serving())
    stack.config |= {"oidc_issuer": provider.url, "oidc_client_id": "sayso"}
    return provider


def browser_at(stack, api=None, origin=None):
    browser = stack.client(None, api)
    browser.headers["Origin"] = origin or (api or stack.api).value
    return browser


async def begin(browser):
    """Gives what the provider is asked, and what the browser would come back with."""
    departure = ok(await browser.post("/session/provider/begin"))
    asked = query_of(departure["url"])
    reply = {"state": asked["state"], "code": asked["nonce"], "session_state": "ignored"}
    return asked, {"attempt": departure["attempt"], "reply": reply}


def finish(browser, body):
    return browser.post("/session/provider/finish", json=body)


async def test_rights_can_be_kept_here_for_a_provider_that_has_no_groups(stack, provider):
    root = await stack.run_books(worker=False, oidc_rights="sayso", jwt_admin_group="ops")
    browser, provider.claims = browser_at(stack), {"groups": ["ops"]}

    async def rights():
        user = ok(await finish(browser, (await begin(browser))[1]))
        return user["groups"], user["admin"]

    assert await rights() == ([], False)
    ok(await root.patch("/v1/admin/users/fred", json={"groups": ["finance"], "admin": True}))
    assert await rights() == (["finance"], True)


async def test_any_process_finishes_it_and_the_session_outlasts_the_id_token(stack, provider):
    root = await stack.run_books(worker=False, jwt_admin_group="ops")
    here, there = browser_at(stack), browser_at(stack, await stack.start_api())
    provider.claims = {"exp": time.time() + 300, "groups": ["ops"]}
    trips = [(await begin(here))[1] for _ in range(3)]
    for reply in await asyncio.gather(*(finish(there, body) for body in trips)):
        assert ok(reply)["admin"]

    session = (await root.items("/v1/tokens", q="fred"))[0]
    lasts = datetime.fromisoformat(session["expires_at"]) - utcnow()
    assert (session["session"], round(lasts / timedelta(hours=1))) == (True, 12)
    assert [user["managed"] for user in await root.items("/v1/admin/users")] == [False, True, False]
    problem(await stack.client(provider.token()).get("/v1/me"), 401, "unauthenticated")

    provider.claims = {}
    ok(await finish(here, (await begin(here))[1]))
    assert not ok(await there.get("/v1/me"))["admin"]
    added, changed = await root.audit(with_accounts=True)
    assert (added["action"], changed["details"]["after"]["admin"]) == ("user_added", False)

    await here.delete("/session")
    assert len(await root.items("/v1/tokens", q="fred")) == 3
    asked, body = await begin(here)
    ok(await finish(here, body))
    assert (asked["prompt"], (await begin(here))[0].get("prompt")) == ("login", None)

    ok(await root.patch("/v1/admin/users/fred", json={"disabled": True}))
    problem(await here.get("/v1/me"), 401, "unauthenticated")
    assert "disabled" in ok(await finish(here, (await begin(here))[1]), 401)["detail"]


async def test_behind_a_proxy_only_this_browsers_own_trip_signs_it_in(stack, provider, monkeypatch):
    await stack.run(worker=False, public_url="https://sayso.test")
    browser = browser_at(stack, origin="https://sayso.test")
    (asked, body), (_, other) = await begin(browser), await begin(browser)
    assert asked["redirect_uri"] == "https://sayso.test/sign-in/callback"

    denied = {"error": "access_denied", "error_description": "Not assigned"}
    for change, cause in [
        ({"reply": other["reply"]}, "another sign-in"),
        ({"reply": {"code": asked["nonce"]}}, "another sign-in"),
        ({"reply": other["reply"] | denied}, "another sign-in"),
        ({"reply": other["reply"] | {"state": asked["state"]}}, "`nonce`"),
        ({"reply": {"state": asked["state"]}}, "no code"),
        ({"reply": denied}, "access_denied: Not assigned"),
        ({"attempt": "made-up"}, "not begun here"),
    ]:
        refused = await finish(browser, body | change)
        assert (cause in ok(refused, 401)["detail"], refused.cookies) == (True, {})
    elsewhere = browser_at(stack, origin="https://elsewhere.test")
    problem(await finish(elsewhere, body), 403, "cross_origin")
    problem(await elsewhere.post("/session/provider/begin"), 403, "cross_origin")
    for limit, none, status in [("_MOST_AT_ONCE", 0, 429), ("_LONGEST_TRIP", timedelta(0), 401)]:
        with monkeypatch.context() as patch:
            patch.setattr(f"{MODULE}.{limit}", none)
            ok(await finish(browser, body), status)

    cookie = (await finish(browser, body)).headers.get_list("set-cookie")[0]
    assert {"HttpOnly", "SameSite=strict", "Secure"} <= set(cookie.split("; "))
