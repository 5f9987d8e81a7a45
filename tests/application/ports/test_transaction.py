"""What a change to a conversation writes, and whom it tells."""

import json

from sayso.application.ports.storage.transaction import Transaction
from sayso.domain.webhooks import Delivery
from tests.support.records import added, call, job, request, state, transaction

OPS, OWN = "https://ops.test/hooks", "https://own.test/hooks"


def webhooks(**parts):
    tx = transaction(**parts)
    for kind in ("request.opened", "request.updated", "request.closed", "grant.used"):
        tx.emit(kind, request().view())
    for kind in ("turn.updated", "turn.finished"):
        tx.emit(kind, tx.turn.view())
    tx.add_webhooks([OPS])
    return added(tx, Delivery)


def test_only_what_has_changed_is_written():
    tx = transaction(turns=2, calls=[call(), call("other")], requests=[request()], job=job())
    tx.save(request())
    assert tx.is_empty

    tx.save(call().started({}))
    tx.turn.model_calls += 1
    assert [record.id for record in tx.records] == ["turn1", "call"]


def test_a_change_that_is_not_committed_leaves_the_loaded_state_as_it_was():
    loaded = state(job=job())
    tx = Transaction(loaded)

    tx.turn.pauses = tx.conversation.last_turn = tx.driver.job.attempt = 9

    assert loaded == state(job=job())


def test_events_are_numbered_on_from_one_version_to_the_next():
    first = transaction()
    first.emit("turn.updated", first.turn.view())
    second = Transaction(first.committed())
    second.emit("turn.updated", second.turn.view())

    assert [event.id for event in first.events + second.events] == [1, 2]
    assert second.committed().conversation.version == 2


def test_a_chat_posts_three_kinds_of_event_to_the_configured_urls_and_its_own():
    kinds = ["request.opened", "request.closed", "turn.finished"]

    sent = [(hook.type, hook.url) for hook in webhooks(webhook_url=OWN)]

    assert sent == [(kind, url) for kind in kinds for url in (OPS, OWN)]


def test_a_url_that_is_named_twice_gets_each_event_once():
    assert [hook.url for hook in webhooks(webhook_url=OPS)] == [OPS] * 3


def test_a_job_posts_only_its_requests_and_names_its_run():
    sent = [(hook.type, json.loads(hook.body)["run_id"]) for hook in webhooks(job=job())]

    assert sent == [("request.opened", "run"), ("request.closed", "run")]


def test_a_webhook_says_whose_event_it_is_and_where_it_comes_in_the_order():
    body = json.loads(webhooks(last_event_id=4)[0].body)

    assert body.pop("timestamp")
    assert body == {
        "type": "request.opened",
        "event_id": 5,
        "tenant": "default",
        "owner": "alice",
        "conversation_id": "conv",
        "data": request().view().model_dump(mode="json"),
    }
