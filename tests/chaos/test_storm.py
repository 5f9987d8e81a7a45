"""A short seeded storm, and proof that its judge can fail."""

import pytest

from tests.chaos.faults import FAULTS, LOST_SIGNALS, NO_WORKER
from tests.chaos.storm import storm

pytestmark = pytest.mark.timeout(400)


async def test_every_kind_of_fault_breaks_no_promise(tmp_path):
    lighter = {"seated": 2, "long_seconds": 8, "TOOL_SECONDS": "1"}
    report = await storm(tmp_path, seed=1, approvals=30, faults=len(FAULTS), **lighter)

    assert report.violations == {}
    assert (report.approvals >= 30, len(report.faults)) == (True, len(FAULTS))
    assert min(report.sub_turns, report.claims) >= 3


async def test_without_the_ledger_a_tool_runs_twice_and_a_short_timeout_cuts_one_off(tmp_path):
    # Tools that take this long are running whenever the workers are killed.
    harm = {"faults": 2, "kinds": [NO_WORKER], "patience": 10, "TOOL_SECONDS": "5"}
    harm |= {"SAYSO_TOOL_TIMEOUT_SECONDS": "3"}
    report = await storm(tmp_path, seed=1, approvals=0, DISABLE="ledger", **harm)

    assert report.verdict["non-idempotent tools run twice unasked"]
    assert report.verdict["tools cut off in a worker that lived"]
    assert report.verdict["calls that failed without a cause"]


async def test_without_recovery_a_conversation_sticks(tmp_path):
    harm = {"faults": 3, "kinds": [LOST_SIGNALS], "patience": 10, "TOOL_SECONDS": "0"}
    report = await storm(tmp_path, seed=1, approvals=0, DISABLE="recovery", **harm)

    assert report.verdict["conversations or runs stuck"]


async def test_if_any_key_may_repeat_a_claim_it_is_claimed_twice(tmp_path):
    report = await storm(
        tmp_path, seed=1, approvals=0, faults=1, kinds=[NO_WORKER], DISABLE="claims"
    )

    assert report.verdict["allows claimed twice"]
