"""The web app's cookie, and what guards it."""

import asyncio
import json

import pytest
import websockets
from websockets.exceptions import InvalidStatus

from tests.support.claude import use
from tests.support.client import ok, problem


async def signed_in(stack, origin=None):
    browser = stack.client(None)
    browser.headers["Origin"] = origin or stack.api.value
    response = await browser.post("/session", json={"token": stack.alice.token})
    assert ok(response)["name"] == "alice"
    return browser, response.headers["set-cookie"]


def socket(stack, path, **headers):
    url = stack.api.value.replace("http", "ws") + path
    return websockets.connect(url, additional_headers=headers, proxy=None)


async def test_the_cookie_is_guarded_stored_hashed_and_ends_at_sign_out(stack):
    alice = await stack.run(worker=False)
    browser, cookie = await signed_in(stack)
    session = browser.cookies["sayso_session"]

    assert ("HttpOnly" in cookie, "SameSite=strict" in cookie) == (True, True)
    assert alice.token not in cookie
    assert session not in str(await stack.sql("SELECT * FROM sessions"))
    await browser.open_chat()
    problem(await stack.client(session).get("/v1/me"), 401, "unauthenticated")

    assert (await browser.delete("/session")).status_code == 204
    stolen = await browser.get("/v1/me", headers={"Cookie": f"sayso_session={session}"})
    problem(stolen, 401, "unauthenticated")
    ok(await alice.get("/v1/me"))


async def test_a_session_expires_and_a_bad_token_opens_none(stack):
    await stack.run(worker=False)
    browser, _ = await signed_in(stack)
    await stack.sql("UPDATE sessions SET expires_at = now()")

    problem(await browser.get("/v1/me"), 401, "unauthenticated")
    problem(await browser.post("/session", json={"token": "guess"}), 401, "unauthenticated")


@pytest.mark.parametrize("origin", [None, "null", "http://127.0.0.1:1", "https://other.example"])
async def test_another_origin_cannot_use_the_cookie(stack, origin):
    alice = await stack.run(worker=False)
    chat = await alice.open_chat()
    browser, cookie = await signed_in(stack)
    del browser.headers["Origin"]
    headers = {"Origin": origin} if origin else {}

    for method, path in [
        ("POST", "/v1/hitl/respond"),
        ("POST", f"{chat.path}/cancel"),
        ("POST", "/session"),
        ("DELETE", "/session"),
    ]:
        problem(await browser.request(method, path, headers=headers), 403, "cross_origin")
    for path in ("/v1/hitl/ws", f"{chat.path}/ws"):
        with pytest.raises(InvalidStatus, match="403"):
            await socket(stack, path, Cookie=cookie.split(";")[0], **headers)
    ok(await alice.post(f"{chat.path}/cancel", headers=headers))


async def test_behind_a_proxy_the_public_url_is_the_origin(stack):
    await stack.run(worker=False, public_url="https://sayso.example/")
    _, cookie = await signed_in(stack, "https://sayso.example")

    assert "Secure" in cookie


async def test_pages_carry_a_content_security_policy_and_are_not_cached(stack):
    await stack.run(worker=False)
    for path in ("/", "/inbox", "/inbox/req_1", "/chats/conv_1"):
        page = await stack.client(None).get(path)
        assert (page.status_code, page.headers["cache-control"]) == (200, "no-store")
        policy = page.headers["content-security-policy"]
        assert ("default-src 'self'" in policy, "frame-ancestors 'none'" in policy) == (True, True)
        assert "unsafe" not in policy


async def test_the_changes_socket_hears_of_a_request_and_the_count_is_the_callers(
    stack, claude, refund
):
    alice = await stack.run(refund, inbox_poll_seconds=600)
    bob = await stack.add_user("bob")
    claude.will(use("refund", order_id="A"))

    async with socket(stack, "/v1/hitl/ws", Authorization=f"Bearer {alice.token}") as changes:
        await changes.recv()
        await alice.start()
        async with asyncio.timeout(20):
            async for frame in changes:
                assert json.loads(frame) == {"type": "changed"}
                if ok(await alice.get("/v1/hitl/count")) == {"pending": 1}:
                    break

    assert ok(await bob.get("/v1/hitl/count")) == {"pending": 0}
