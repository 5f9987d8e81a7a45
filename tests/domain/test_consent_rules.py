"""Whether a yes still holds when it is used."""

import pytest

from sayso.domain.consent import Standing, why_it_lapsed
from tests.support.records import account, allowed, at, grant, permission, request

BOB, CAROL = account("bob", "finance"), account("carol", "finance")


@pytest.mark.parametrize(
    ("terms", "bob", "why"),
    [
        ({}, account("bob"), "no longer one of those who may"),
        ({}, BOB.replace(disabled=True), "disabled"),
        pytest.param({}, BOB.replace(disabled_at=at(20)), "disabled", id="enabled again since"),
        ({"approvers": ["group:legal"]}, BOB, "rule has changed"),
        ({"quorum": 2}, BOB, "takes 2 approvals"),
    ],
)
def test_a_vote_lapses_with_its_voter_or_its_terms(terms, bob, why):
    settled = allowed(request(), "bob")

    assert why_it_lapsed(settled, request(), Standing([BOB.replace(disabled_at=at(5))])) is None
    assert why in why_it_lapsed(settled, request(**terms), Standing([bob]))


def test_enough_voters_for_todays_quorum_are_enough():
    settled, standing = allowed(request(quorum=2), "bob", "carol"), Standing([CAROL])

    assert why_it_lapsed(settled, request(quorum=1), standing) is None
    assert why_it_lapsed(settled, request(quorum=2), standing)


def test_a_denial_never_lapses():
    denied = request().answered({"action": "deny"}, by="bob", at=at(10))

    assert why_it_lapsed(denied, request(quorum=2), Standing()) is None


def test_an_edit_holds_only_while_todays_terms_permit_it():
    edit = {"order": "A", "amount": 5}
    settled = allowed(request().with_vote("bob", at(10), edit), "bob", arguments=edit)

    def why(allow_edit):
        return why_it_lapsed(settled, request(permission(allow_edit=allow_edit)), Standing([BOB]))

    assert why(["amount"]) is None
    assert "bob changed amount" in why(["order"])


def test_a_remembered_allow_holds_until_it_is_revoked_or_a_denial_applies():
    used = grant()
    settled = used.settle(request(), at(20))

    def holds(*grants):
        return why_it_lapsed(settled, request(), Standing(grants=grants)) is None

    assert holds((used, BOB))
    assert not holds((grant(by="carol"), CAROL))
    assert not holds((used, BOB), (grant("deny", by="carol"), CAROL))


@pytest.mark.parametrize(
    ("change", "holds"),
    [
        ({}, True),
        ({"expires_at": at(30)}, True),
        ({"expires_at": at(61)}, False),
        ({"expires_at": None}, False),
        ({"data": permission()}, False),
        ({"approvers": ["group:finance", "user:dana"]}, False),
    ],
)
def test_silence_is_a_yes_only_from_todays_approvers_after_todays_wait(change, holds):
    asked = request(permission(default_action="allow"))

    why = why_it_lapsed(asked.expired(at(60)), asked.replace(**change), Standing())

    assert (why is None) == holds
