import pytest
from pydantic import HttpUrl

from sayso.domain.errors import InvalidInput
from sayso.domain.webhooks import allowed_url
from tests.support.claude import use
from tests.support.client import invalid_fields, ok, problem
from tests.support.docs import blocks, module_of
from tests.support.loopback import served
from tests.support.receiver import SECRET
from tests.support.waiting import until

DELIVERIES = "/v1/webhooks/deliveries"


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
