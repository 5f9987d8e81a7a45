"""A call runs only if the model said it whole, and once."""

import pytest

from sayso.application.loop.vetted_reply import vet
from sayso.application.ports.model import Reply
from sayso.domain.conversations import Usage
from sayso.domain.transcript import text_block
from tests.support.records import message


def use(use_id):
    return {"type": "tool_use", "id": use_id, "name": "refund", "input": {}}


def vetted(*ids, stop_reason="tool_use", incomplete=()):
    """What the model is told of each call, by its id; `None` for one that may run."""
    reply = Reply([text_block("On it."), *map(use, ids)], stop_reason, Usage(), incomplete)
    found = vet(reply, [message(1, 1, "assistant", use("old"))])
    told = {use_id: refusal.text for use_id, refusal in found.refusals.items()}
    return {block["id"]: told.get(block["id"]) for block in found.reply.content[1:]}


@pytest.mark.parametrize("stop_reason", ["max_tokens", "model_context_window_exceeded"])
def test_no_call_of_a_reply_that_was_cut_short_runs(stop_reason):
    first, second = vetted("a", "b", stop_reason=stop_reason).values()

    assert first == second
    assert "cut short" in first


def test_only_the_call_with_incomplete_arguments_is_refused():
    told = vetted("a", "b", incomplete={2})

    assert told["a"] is None
    assert "not complete JSON" in told["b"]


@pytest.mark.parametrize("repeated", ["a", "old"])
def test_a_call_with_the_id_of_an_earlier_one_is_refused_under_a_new_id(repeated):
    first, (new_id, told) = vetted("a", repeated).items()

    assert first == ("a", None)
    assert new_id not in ("a", "old")
    assert "id of an earlier call" in told
