"""Browser notifications, as a push service sees them."""

import pytest

from sayso import Approval
from sayso.infrastructure.cipher import FernetCipher
from sayso.infrastructure.push.channel import contact_of
from sayso.infrastructure.push.keys import VapidKeys
from tests.support.client import invalid_fields, ok, problem
from tests.support.mail import all_are_sent
from tests.support.outside import serve_policies
from tests.support.push import OWN
from tests.support.settings import serverless


async def test_each_browser_gets_it_once_and_one_that_is_gone_is_dropped(stack, push):
    alice, bot = await serve_policies(
        stack, {"refund": Approval(title="{what}", timeout_seconds=600)}
    )
    root = await stack.add_user("root", admin=True)
    fine, throttled, gone, moved = [await push.subscribe(alice) for _ in range(4)]
    throttled.refusals += [406, 503]
    gone.refusals.append(410)
    moved.refusals.append(307)
    request = await bot.open(arguments={"what": "\u202e" + "😀" * 3000})
    await all_are_sent(stack)

    [shown] = fine.received
    assert (shown["title"], shown["path"]) == ("Waiting for you", f"/inbox/{request['id']}")
    assert shown["body"].startswith("<U+202E>😀")
    assert 500 < shown["ttl"] <= 600
    assert (len(throttled.received), gone.received, moved.received) == (1, [], [])
    kept = [browser["id"] for browser in ok(await alice.get(OWN))["browsers"]]
    assert kept == [fine.id, throttled.id, moved.id]
    [failed] = await root.items("/v1/notices/failed")
    assert (failed["address"], failed["error"]) == (moved.id, "HTTP 307")
    assert push.url not in str(await stack.sql("SELECT * FROM browsers"))

    # A subscription outlives the secret that its key was derived from.
    await stack.worker.stop()
    await stack.start_worker(secret_key="n" * 32, other_secret_keys=[stack.config["secret_key"]])
    ok(await alice.post(f"{OWN}/test", json={"channel": "browser"}), 202)
    assert (await fine.message(2))["title"] == "Test message"


async def test_a_subscription_is_checked_counted_and_its_users_own(stack, push):
    alice = await stack.run(worker=False)
    first, *_ = [await push.subscribe(alice) for _ in range(10)]
    good, browsers = first.subscription, f"{OWN}/browsers"

    async def add(**changes):
        return await alice.post(browsers, json=good | changes)

    ok(await add(label="Again"), 201)
    problem(await add(endpoint=f"{push.url}/99"), 409, "conflict")
    assert invalid_fields(await add(endpoint=f"{stack.api.value}/healthz")) == ["endpoint"]
    for bad in ({"p256dh": "AAAA"}, {"auth": "short"}, {"auth": "é"}):
        assert invalid_fields(await add(keys=good["keys"] | bad)) == ["keys"]
    for other in (
        await stack.add_user("bob", admin=True),
        await stack.add_user("alice", tenant="b"),
    ):
        problem(await other.delete(f"{browsers}/{first.id}"), 404, "not_found")
        assert ok(await other.get(OWN))["browsers"] == []
    assert (await alice.delete(f"{browsers}/{first.id}")).status_code == 204


def test_by_default_an_endpoint_must_be_at_a_browsers_own_push_service():
    """It only reads these URLs, and sends nothing."""
    keys = VapidKeys(serverless(), FernetCipher(serverless()))
    known = [
        "https://fcm.googleapis.com/fcm/send/a",
        "https://updates.push.services.mozilla.com/wpush/v2/a",
        "https://web.push.apple.com:443/a",
        "https://wns2-par02p.notify.windows.com/w/?token=a%2b",
    ]
    others = [
        *("", "nonsense", "https://", "https://[", "https://é\x00", "https://127.0.0.1/a"),
        "http://fcm.googleapis.com/a",
        "https://fcm.googleapis.com:8443/a",
        "https://fcm.googleapis.com.example.com/a",
        "https://fcm.googleapis.com@example.com/a",
        "https://user@fcm.googleapis.com/a",
        "https://example.com/.push.apple.com",
        "https://example.com\\.push.apple.com/a",
        "https://example.com#.push.apple.com",
    ]

    assert [url for url in known + others if keys.allowed_origin(url)] == known


@pytest.mark.parametrize(
    ("settings", "contact"),
    [
        ({"public_url": "https://sayso.example/app"}, "https://sayso.example"),
        ({"public_url": "https://localhost:8443"}, "mailto:sayso@example.com"),
        ({"smtp_host": "127.0.0.1", "smtp_from": "a@localhost"}, "mailto:sayso@example.com"),
        ({"push_contact": "mailto:ops@example.org"}, "mailto:ops@example.org"),
    ],
)
def test_the_contact_is_never_at_localhost_which_apple_refuses(settings, contact):
    assert contact_of(serverless(**settings)) == contact
