import base64
from contextlib import aclosing

import pytest
from pydantic import HttpUrl
from standardwebhooks import Webhook, WebhookVerificationError

from sayso.application.outbox.sender import Sender
from sayso.domain.errors import InvalidInput
from sayso.domain.events import Event
from sayso.domain.records import utcnow
from sayso.domain.webhooks import NOT_SENT, allowed_url, deliveries_of
from sayso.infrastructure.postgres.deliveries import PostgresDeliveries
from sayso.infrastructure.postgres.tables import deliveries
from sayso.infrastructure.webhooks.channel import WebhookChannel
from sayso.infrastructure.wiring import in_background
from tests.support.claude import use
from tests.support.client import invalid_fields, ok, problem
from tests.support.docs import blocks, module_of
from tests.support.loopback import served
from tests.support.receiver import SECRET, Receiver
from tests.support.stack import Running
from tests.support.waiting import until

DELIVERIES = "/v1/webhooks/deliveries"


def webhooks_to(*urls):
    event = Event(id=1, type="turn.finished", data={}, created_at=utcnow())
    return deliveries_of(event, urls, {"tenant": "default", "owner": "alice"})


async def start_sender(stack):
    """Without the rest of a worker, which is slow to start."""
    settings, outbox = stack.backend.settings, PostgresDeliveries(stack.backend.database)
    channel = await stack.cleanup.enter_async_context(aclosing(WebhookChannel(settings)))
    sender = Sender(outbox, channel, settings.database_timeout_seconds)
    running = Running(in_background(sender.run_forever()))
    stack.cleanup.push_async_callback(running.stop)
    return running


async def sending(stack, **settings):
    admin = await stack.run_books(worker=False, **settings)
    await start_sender(stack)
    return admin


async def queue(stack, *urls):
    rows = [delivery.model_dump() for delivery in webhooks_to(*urls)]
    await stack.backend.database.rows(deliveries.insert().values(rows))


async def test_the_how_to_gets_each_event_signed_beside_a_url_that_hangs(
    stack, claude, refund, receiver, monkeypatch
):
    monkeypatch.setenv("SAYSO_WEBHOOK_SECRET", SECRET)
    example = module_of(*blocks("docs/webhooks.md", "python"))
    url = await stack.cleanup.enter_async_context(served(example.api))
    alice = await stack.run(refund, webhook_urls=f"{receiver.url}/stuck, {url}/hooks/sayso")
    claude.will(use("refund", order_id="\x00😀"))
    chat = await alice.start()
    await chat.answer(action="allow")
    await until(lambda: len(example.events) == 3)

    opened, closed, finished = sorted(example.events.values(), key=lambda event: event["event_id"])
    assert (opened["type"], opened["data"]["data"]["arguments"]["order_id"]) == (
        "request.opened",
        "\x00😀",
    )
    assert (closed["type"], closed["data"]["answered_by"]) == ("request.closed", "alice")
    assert (finished["type"], finished["conversation_id"]) == ("turn.finished", chat.id)


async def test_retries_outlive_the_worker_and_what_fails_can_be_sent_again(stack, receiver):
    receiver.status = 307
    urls = [f"{receiver.url}/hooks?key=hush"]
    alice = await stack.run(webhook_urls=urls, webhook_retry_seconds=[1, 0.05])
    admin = await stack.add_user("root", admin=True)
    await alice.start()
    await until(lambda: stack.sql("SELECT 1 FROM deliveries WHERE attempts > 0"))
    await stack.redeploy(stack.app)
    [failed] = await until(lambda: admin.items(DELIVERIES, status="failed"))

    assert (failed["attempts"], failed["error"], failed["url"]) == (
        3,
        "HTTP 307",
        f"{receiver.url}/hooks",
    )
    retry, stranger = (
        f"{DELIVERIES}/{failed['id']}/retry",
        await stack.add_user("x", tenant="t", admin=True),
    )
    problem(await alice.get(DELIVERIES), 403, "forbidden")
    problem(await stranger.post(retry), 404, "not_found")
    assert await stranger.items(DELIVERIES) == []
    receiver.status = 200
    ok(await admin.post(retry), 202)
    await until(receiver.taken)
    assert [(t["path"], t["id"]) for t in receiver.tries] == [("/hooks", failed["id"])] * 4


async def test_a_410_stops_its_url_on_every_worker_until_a_delivery_is_retried(stack, receiver):
    gone, sound = f"{receiver.url}/gone", f"{receiver.url}/hooks"
    receiver.replies["/gone"] = (410, {})
    admin = await stack.run_books(worker=False, webhook_retry_seconds=[0.05])
    first = await start_sender(stack)
    await queue(stack, gone)
    await until(lambda: admin.items(DELIVERIES, status="failed"))
    await first.stop()
    await start_sender(stack)
    await queue(stack, gone, sound)
    await until(lambda: stack.sql("SELECT 1 FROM deliveries WHERE error = $1", NOT_SENT))
    await until(receiver.taken)

    refused, unsent = await admin.items(DELIVERIES, status="failed")
    assert (refused["error"], refused["attempts"], unsent["attempts"]) == ("HTTP 410", 1, 0)
    assert len(receiver.tries_at("/gone")) == 1
    receiver.replies.clear()
    ok(await admin.post(f"{DELIVERIES}/{unsent['id']}/retry"), 202)
    await queue(stack, gone)
    await until(lambda: len(receiver.taken("/gone")) == 2)


async def test_an_overloaded_url_is_left_alone_and_its_webhooks_spend_no_tries(stack, receiver):
    receiver.replies = {
        "/429": (429, {"Retry-After": "600"}),
        "/503": (503, {"Retry-After": "Fri, 01 Jan 2100 00:00:00 GMT"}),
        "/502": (502, {}),
        "/504": (504, {"Retry-After": "soon"}),
        "/500": (500, {}),
    }
    urls = [f"{receiver.url}{path}" for path in receiver.replies]
    admin = await sending(stack, webhook_retry_seconds=[100])

    async def all_put_off():
        soon = "SELECT 1 FROM deliveries WHERE due_at < now() + interval '30 seconds'"
        return not await stack.sql(soon)

    for _ in range(2):
        await queue(stack, *urls)
        await until(all_put_off)

    waits = await stack.sql(
        "SELECT right(url, 3), attempts, ceil(extract(epoch FROM due_at - now()) / 60) "
        "FROM deliveries ORDER BY id OFFSET 5"
    )
    assert list(map(tuple, waits)) == [
        ("429", 0, 10), ("503", 0, 60), ("502", 0, 1), ("504", 0, 1), ("500", 1, 2)
    ]  # fmt: skip
    assert len(receiver.tries) == 6
    receiver.replies.clear()
    [first, *_] = await admin.items(DELIVERIES)
    ok(await admin.post(f"{DELIVERIES}/{first['id']}/retry"), 202)
    await until(lambda: receiver.taken("/429"))


async def test_what_waited_for_a_url_goes_out_when_its_pause_ends(stack, receiver):
    receiver.replies["/hooks"] = (429, {"Retry-After": "1"})
    await sending(stack, webhook_retry_seconds=[0.05] * 20)
    await queue(stack, f"{receiver.url}/hooks")
    await until(lambda: stack.sql("SELECT 1 FROM deliveries WHERE attempts > 0"))
    receiver.replies.clear()
    await queue(stack, f"{receiver.url}/hooks")

    await until(lambda: len(receiver.taken()) == 2)


async def test_servers_that_hang_on_many_urls_hold_up_no_other(stack, receiver, monkeypatch):
    monkeypatch.setattr("sayso.application.outbox.sender._MOST_AT_ONCE", 40)
    await sending(stack, webhook_timeout_seconds=600)
    for _ in range(2):
        slow = Receiver()
        url = await stack.cleanup.enter_async_context(served(slow.asgi))
        stack.cleanup.callback(slow.let_go.set)
        await queue(stack, *(f"{url}/stuck/{number}" for number in range(100)))
        await until(lambda slow=slow: slow.stuck)
        assert slow.stuck < 40
    await queue(stack, f"{receiver.url}/hooks")

    await until(receiver.taken)


async def test_while_a_key_is_changed_either_one_verifies(stack, receiver):
    new, stranger = (f"whsec_{base64.b64encode(letter * 32).decode()}" for letter in (b"n", b"s"))
    await sending(stack, webhook_secret=new, webhook_other_secrets=SECRET)
    await queue(stack, f"{receiver.url}/hooks")
    [sent] = await until(lambda: receiver.tries)

    assert Webhook(new).verify(sent["body"], sent["headers"]) == sent["event"]
    with pytest.raises(WebhookVerificationError):
        Webhook(stranger).verify(sent["body"], sent["headers"])


async def test_a_callers_url_must_be_allowed_and_gets_only_its_own(stack, receiver):
    alice = await stack.run(webhook_allowed_urls=[f"{receiver.url}/hooks"])
    refused = await alice.post(
        "/v1/conversations", json={"agent": "agent", "webhook_url": receiver.url}
    )
    await (await alice.start()).finished()
    chat = await alice.start(webhook_url=f"{receiver.url}/hooks")

    assert invalid_fields(refused) == ["webhook_url"]
    assert [event["conversation_id"] for event in await until(receiver.taken)] == [chat.id]


@pytest.mark.parametrize(
    "url",
    [
        "http://a.test/hooks",
        "https://a.test:444/hooks",
        "https://a.test.b.test/hooks",
        "https://a.test@b.test/hooks",
        "https://b.test\\@a.test/hooks",
        "https://a.test/hooks-admin",
        "https://a.test/hooks/../admin",
        "https://a.test/hooks/%2e%2e/admin",
        "https://a.test/hooks/..%2fadmin",
        "https://a.test/hooks/..;/admin",
        "file:///hooks",
        "",
    ],
)
def test_a_url_that_only_looks_allowed_is_refused(url):
    allowed = [HttpUrl("https://a.test/hooks")]
    assert allowed_url("HTTPS://A.test:443/hooks/1?x", allowed, "url") == "https://a.test/hooks/1?x"
    with pytest.raises(InvalidInput):
        allowed_url(url, allowed, "url")
