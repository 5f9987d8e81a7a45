"""What a remembered answer covers."""

import pytest

from sayso.domain.grants import deciding_grant
from tests.support.records import account, at, grant, permission, request

BOB = account("bob", "finance")


@pytest.mark.parametrize(("scope", "reaches_others"), [("conversation", False), ("project", True)])
def test_a_grant_covers_any_arguments_within_its_scope(scope, reaches_others):
    given = grant(scope=scope)

    assert given.covers(request(permission(action="Refund 9999", arguments={"amount": 9999})), BOB)
    assert given.covers(request(conversation_id="other"), BOB) == reaches_others


@pytest.mark.parametrize(
    "other",
    [
        *({name: "other"} for name in ("tenant", "project", "agent", "tool_name")),
        {"data": permission(action="Delete", arguments=None)},
        {"data": permission(allow_remember=False)},
        {"approvers": ["user:alice"]},
        {"requesters": ["bob"], "allow_self": False},
    ],
)
def test_a_grant_covers_only_the_same_question_where_its_giver_could_answer_it(other):
    assert not grant().covers(request(**other), BOB)


def test_a_grant_ends_for_good_when_its_giver_is_disabled():
    assert not grant().covers(request(), BOB.replace(disabled_at=at(20)))


@pytest.mark.parametrize(
    "later",
    [
        pytest.param(request(permission(risk_level="high")), id="riskier"),
        pytest.param(request(approvers=["user:dana"], escalate_to=["user:bob"]), id="unescalated"),
    ],
)
def test_a_denial_reaches_further_than_an_allow(later):
    assert grant("deny").covers(later, BOB)
    assert not grant("allow").covers(later, BOB)


def test_a_denial_wins_over_an_allow_whichever_came_first():
    given = [(grant("allow"), BOB), (grant("deny"), BOB)]

    assert {deciding_grant(request(), both).action for both in (given, given[::-1])} == {"deny"}
