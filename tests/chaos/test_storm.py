"""A short seeded storm, and proof that its judge can fail."""

import pytest

from tests.chaos.cluster import FAULTS, LOST_SIGNALS, NO_WORKER
from tests.chaos.storm import storm

pytestmark = pytest.mark.timeout(400)


async def test_every_kind_of_fault_breaks_no_promise(tmp_path):
    report = await storm(tmp_path, seed=1, approvals=30, faults=len(FAULTS))

    assert report.violations == {}
    assert (report.approvals >= 30, len(report.faults)) == (True, len(FAULTS))


async def test_without_the_ledger_a_tool_runs_twice(tmp_path):
    # Tools that take this long are running whenever the workers are killed.
    harm = {"faults": 2, "kinds": [NO_WORKER], "patience": 10, "TOOL_SECONDS": "5"}
    report = await storm(tmp_path, seed=1, approvals=0, DISABLE="ledger", **harm)

    assert report.verdict["non-idempotent tools run twice unasked"]


async def test_without_recovery_a_conversation_sticks(tmp_path):
    harm = {"faults": 3, "kinds": [LOST_SIGNALS], "patience": 10, "TOOL_SECONDS": "0"}
    report = await storm(tmp_path, seed=1, approvals=0, DISABLE="recovery", **harm)

    assert report.verdict["conversations or runs stuck"]
