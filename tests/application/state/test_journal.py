"""Each change to a request comes with its event, its audit entry and its notices."""

import pytest

from sayso.application.state.journal import fire_timers, open_request, recount
from sayso.domain.audit import AuditEntry
from sayso.domain.outbox import Notice
from sayso.domain.requests import Destination
from tests.support import records
from tests.support.records import account, added, at, request, transaction, types

SLACK = Destination(channel="slack", address="C1")
MAIL = Destination(channel="mail", address="desk")
BOB = account("bob", "finance")


@pytest.fixture
def tx():
    return transaction()


def written(tx):
    audited = [entry.action for entry in added(tx, AuditEntry)]
    return types(tx.events), audited, [notice.kind for notice in added(tx, Notice)]


@pytest.mark.parametrize(
    ("where", "expected"),
    [
        ({"destinations": [SLACK, MAIL]}, [("slack", "C1"), ("mail", "desk")]),
        ({"destinations": []}, []),
        pytest.param({"slack_channel": "C0"}, [("slack", "C0")], id="as 0.2.0 stored it"),
    ],
)
def test_a_request_opens_with_a_card_for_each_destination(tx, where, expected):
    open_request(tx, request(**where), [])

    assert written(tx) == (["request.opened"], ["requested"], ["card"] * len(expected))
    assert [(notice.channel, notice.destination) for notice in added(tx, Notice)] == expected
    assert added(tx, AuditEntry)[0].arguments_shown == {"order": "A", "amount": 10}


def test_a_request_that_a_remembered_answer_settles_never_opens(tx):
    open_request(tx, request(destinations=[SLACK]), [(records.grant(), BOB)])

    assert written(tx) == (["grant.used"], ["grant_used"], [])
    assert tx.request("req").is_allowed


def test_a_yes_that_has_lapsed_says_so_and_is_audited():
    lapsed = records.allowed(request(), "bob")
    tx = transaction(requests=[lapsed])

    open_request(tx, request(id="again").in_place_of(lapsed, "The rule has changed."), [])

    audited = [(entry.action, entry.request_id) for entry in added(tx, AuditEntry)]
    assert audited == [("lapsed", "req"), ("requested", "again")]
    noted = tx.request("req")
    assert (noted.response, noted.lapsed_because) == (lapsed.response, "The rule has changed.")


def test_the_vote_of_someone_who_may_no_longer_answer_is_withdrawn(tx):
    voted = request(quorum=3).with_vote("bob", at(1)).with_vote("carol", at(2))

    assert recount(tx, voted, [BOB, account("carol", "finance")]) == voted
    assert tx.is_empty
    assert recount(tx, voted, [BOB, account("carol")]).voters == ["bob"]
    assert written(tx) == (["request.updated"], ["vote_withdrawn"], [])


def test_a_reminder_and_an_escalation_each_come_once_and_on_time(tx):
    timers = {"remind_at": at(10), "escalate_at": at(20), "escalate_to": ["user:dana"]}
    waiting = request(destinations=[SLACK], **timers)
    seen = []

    for second in (9, 10, 19, 20, 21):
        waiting = fire_timers(tx, waiting, at(second))
        seen.append([kind for kind in written(tx)[2] if kind != "card"])

    assert seen == [[], *[["reminder"]] * 2, *[["reminder", "escalation"]] * 2]
    assert written(tx)[:2] == (["request.updated"] * 2, ["reminded", "escalated"])
    assert waiting.approvers == ["group:finance", "user:dana"]


@pytest.mark.parametrize("default", [None, "deny", "allow"])
def test_an_expired_request_is_allowed_only_by_its_default_and_reminds_nobody(tx, default):
    ask = records.permission(default_action=default)

    closed = fire_timers(tx, request(ask, remind_at=at(10), destinations=[SLACK]), at(60))

    assert (closed.status, closed.is_allowed) == ("expired", default == "allow")
    assert written(tx) == (["request.closed"], ["expired"], ["card"])
