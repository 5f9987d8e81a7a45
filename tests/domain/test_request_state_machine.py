"""Whatever is tried on a request, in whatever order, it is settled once and stays so."""

from datetime import timedelta

import pytest
from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, initialize, invariant, rule

from sayso.domain import outcomes
from sayso.domain.asks import Permission
from sayso.domain.records import utcnow
from sayso.domain.requests import AlreadySettled, Request

people = st.sampled_from(["alice", "bob"])
actions = st.sampled_from(["allow", "deny"])
MOVES = {
    ("pending", "answered"),
    ("pending", "expired"),
    ("pending", "cancelled"),
    ("answered", "completed"),
}


class RequestLife(RuleBasedStateMachine):
    @initialize(default=st.none() | actions, wait=st.none() | st.integers(1, 100))
    def open(self, default, wait):
        self.now, self.default, self.winner = utcnow(), default, None
        names = "id conversation_id turn_id call_id owner agent project tool_name tenant key"
        self.request = Request(
            **dict.fromkeys(names.split(), "x"),
            tool_use_id="x",
            requesters=["x"],
            approvers=["group:all"],
            type="permission",
            origin="gate",
            data=Permission(action="Go", default_action=default),
            created_at=self.now,
            expires_at=wait and self.now + timedelta(seconds=wait),
        )

    def move(self, moved):
        statuses = (self.request.status, moved.status)
        assert statuses in MOVES or moved == self.request
        self.request = moved

    def settle(self, transition, **expected):
        if self.winner is None:
            self.move(transition())
            nobody = dict.fromkeys(["response", "answered_by", "cancelled_by"])
            self.winner = nobody | expected | {"closed_at": self.now}
        else:
            with pytest.raises(AlreadySettled) as lost:
                transition()
            assert lost.value.request == self.request.view()

    @rule(who=people, action=actions)
    def answer(self, who, action):
        response = {"action": action}
        self.settle(
            lambda: self.request.answered(response, by=who, at=self.now),
            response=response,
            answered_by=who,
        )

    @rule(who=people)
    def cancel(self, who):
        self.settle(lambda: self.request.cancelled(by=who, at=self.now), cancelled_by=who)

    @rule()
    def expire(self):
        response = self.default and {"action": self.default}
        self.settle(lambda: self.request.expired(self.now), response=response)

    @rule(who=people, edit=st.none() | st.just({"amount": 1}))
    def vote(self, who, edit):
        if self.winner:
            with pytest.raises(AlreadySettled):
                self.request.with_vote(who, self.now, edit)
            return
        before = {vote.by for vote in self.request.votes}
        self.request = self.request.with_vote(who, self.now, edit)
        voters = [vote.by for vote in self.request.votes]
        assert sorted(voters) == sorted({who} if edit else before | {who})

    @rule()
    def consume(self):
        self.move(self.request.consumed())
        assert self.request.status != "answered"

    @rule(seconds=st.integers(0, 60))
    def let_time_pass(self, seconds):
        self.now += timedelta(seconds=seconds)

    @invariant()
    def the_first_outcome_stands(self):
        assert self.request.is_pending == (self.winner is None)
        for name, value in (self.winner or {}).items():
            assert getattr(self.request, name) == value

    @invariant()
    def only_a_pending_request_past_its_deadline_is_due(self):
        deadline = self.request.expires_at
        expected = self.winner is None and deadline is not None and self.now >= deadline
        assert self.request.is_due(self.now) == expected

    @invariant()
    def expiry_and_cancel_are_never_a_denial(self):
        if self.request.status in ("expired", "cancelled"):
            told = outcomes.unanswered(self.request)
            assert told.outcome == self.request.status
            assert not self.request.is_denied
            assert "denied" not in told.text


TestRequestLife = RequestLife.TestCase
