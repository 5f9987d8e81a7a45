"""Every start had a yes that was valid at that moment, and every valid yes started its call."""

import inspect
import textwrap
from contextlib import aclosing

import pytest

from sayso.application.agents.parameters import Parameters
from sayso.application.calls.call_rules import CallRules
from sayso.application.calls.gates import Gate, _is_about_to_be_used
from sayso.application.requests.requests import _has_seen
from sayso.application.state.journal import recount
from sayso.domain import consent, records
from sayso.domain.bounds import Bounds, amount_in
from sayso.domain.grants import Grant
from sayso.domain.users import Account
from sayso.infrastructure.postgres.database import Database
from sayso.infrastructure.settings import DatabaseSettings
from tests.consent.deployment import Clock
from tests.consent.office import Disagreement, Office
from tests.support.stack import TEMPLATE, new_database

LAPSE, GRANT = consent.why_it_lapsed, consent._why_the_grant_lapsed
DEFAULT, VOTES = consent._why_the_default_lapsed, consent._why_the_votes_lapsed
FACTS, BOUNDS = consent._why_the_facts_differ, Grant._is_within_bounds

# Each takes one condition out of the check: the first seed that shows it, the function, the
# condition, and what stands in for it. The seed only spares the search.
REMOVALS = {
    "the arguments": (1, Parameters.reproduce, "same_json(arguments.shown, shown)", "True"),
    "a restore": (24, LAPSE, "if settled.void_because:", "if False:"),
    "a rule that is gone": (212, LAPSE, "(is_needed or settled.edited_by)", "True"),
    "an edit with no rule": (106, LAPSE, " or settled.edited_by)", ")"),
    "a later author": (67, LAPSE, "requesters=settled.requesters", ""),
    "what may be edited": (328, LAPSE, "forbidden_edits(settled, today)", "[]"),
    "today's quorum": (32, LAPSE, "today.quorum", "settled.quorum"),
    "an edit outside the rule": (22, LAPSE, "if not is_needed and", "if False and"),
    "any grant": (16, LAPSE, "_why_the_grant_lapsed(settled, today, standing)", "None"),
    "the grant that was used": (466, GRANT, "g.id == settled.grant_id and ", ""),
    "a later denial": (56, GRANT, 'deciding.action == "deny"', "False"),
    "today's default": (35, DEFAULT, "today.data.default()", "settled.response"),
    "today's wait": (138, DEFAULT, "> waited", "> 9 * waited"),
    "who was silent": (22, DEFAULT, "set(today.approvers)", "set()"),
    "an escalation": (32, VOTES, "if today.escalate_at and", "if False and"),
    "its time": (21, VOTES, "<= waited", "<= 10**9 * waited"),
    "a disabled voter": (4, consent.refusal_of_vote, "voter.stands_by(vote.at)", "True"),
    "one enabled again": (13, Account.stands_by, "self.disabled_at < said_at", "True"),
    "who may answer": (12, consent.refusal_of_vote, "request.refusal_of(voter)", "False"),
    "who gave the grant": (11, Grant.covers, "request.refusal_of(giver) is None", "True"),
    "a vote at the next": (84, recount, "refusal_of_vote(vote, request, voters)", "None"),
    "the revision": (38, _has_seen, "request.revision == (revision or 1)", "True"),
    "a new rule": (3, Gate.passed, "if self.is_needed", "if self.is_needed > self.call.entries"),
}
# The same, for offices with limits.
LIMIT_REMOVALS = {
    "the facts": (0, FACTS, "now.preview == shown.preview", "True"),
    "a failed preview": (7, FACTS, "if now.preview_error:", "if False:"),
    "a preview in mid-call": (156, _is_about_to_be_used, "and is_used", ""),
    "a grant after a lapse": (51, Grant.covers, "request.must_be_seen", "False"),
    "deny_when": (2, CallRules.denial, "self.terms.deny_when is None", "True"),
    "the same payee": (11, BOUNDS, "same_json(given[n], v)", "True"),
    "up to an amount": (312, BOUNDS, "amount <= exactly(most)", "True"),
    "a negative amount": (48, amount_in, " and amount >= 0", ""),
    "a grant's time": (388, Bounds.end_from, "seconds=self", "days=self"),
    "a total": (127, Grant.has_room_for, "use.spent[name] <= exactly(most)", "True"),
    "a number of uses": (80, Grant.has_room_for, "self.bounds.uses or ", ""),
}


@pytest.fixture
async def database(servers, monkeypatch):
    monkeypatch.setattr(records, "datetime", Clock)
    url = await new_database(servers, template=TEMPLATE)
    settings = DatabaseSettings(database_url=f"{url}?synchronous_commit=off")
    async with aclosing(Database(settings)) as database:
        yield database


async def test_sayso_agrees_with_the_oracle(database, pytestconfig):
    starts = lapses = 0
    for seed in range(pytestconfig.getoption("sequences")):
        await (office := Office(database, seed, with_limits=seed % 2 == 1)).run()
        starts, lapses = starts + office.starts, lapses + office.lapses

    print(f"\n{seed + 1} sequences: {starts} starts, {lapses} requests asked again")
    assert starts > lapses > 0


@pytest.mark.parametrize("condition", REMOVALS | LIMIT_REMOVALS)
async def test_it_disagrees_without_each_condition(database, monkeypatch, condition):
    seed, function, present, absent = (REMOVALS | LIMIT_REMOVALS)[condition]
    with_limits = condition in LIMIT_REMOVALS
    await Office(database, seed, with_limits).run()
    source, changed = textwrap.dedent(inspect.getsource(function)), {}
    assert source.count(present) == 1
    exec(source.replace(present, absent), function.__globals__, changed)
    monkeypatch.setattr(function, "__code__", changed[function.__name__].__code__)

    with pytest.raises(Disagreement):
        await run_each(database, [seed, *range(1000)], with_limits)


async def run_each(database, seeds, with_limits):
    for seed in seeds:
        await Office(database, seed, with_limits).run()
