"""What a restored backup puts in doubt."""

import pytest

from sayso.application.state.doubt import put_in_doubt
from tests.support.records import allowed, call, job, machine_wait, request, transaction


def in_doubt(**parts):
    tx = transaction(calls=[call()], **parts)
    put_in_doubt(tx)
    return tx


def test_queued_messages_and_all_of_a_job_are_in_doubt_but_new_messages_are_not():
    chat, of_a_run = in_doubt(turns=2), in_doubt(job=job())

    assert [chat.conversation.doubt.covers(turn) for turn in (1, 2, 3)] == [True, True, False]
    assert of_a_run.conversation.doubt.covers(1000)


@pytest.mark.parametrize(
    ("before", "status", "is_asked_again"),
    [
        pytest.param(request(), "cancelled", True, id="open request"),
        pytest.param(machine_wait("callback"), "pending", False, id="callback"),
        pytest.param(allowed(request(), "bob"), "answered", False, id="one approver's yes"),
        pytest.param(allowed(request(quorum=2), "bob", "eve"), "answered", True, id="quorum"),
        pytest.param(allowed(request(origin="tool"), "bob"), "answered", True, id="tool's own"),
    ],
)
def test_what_one_approver_cannot_speak_for_is_asked_again(before, status, is_asked_again):
    [after] = in_doubt(requests=[before]).requests

    assert (after.status, bool(after.void_because)) == (status, is_asked_again)
