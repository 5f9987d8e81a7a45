"""The integration tests lean on the stand-in's strictness, so it is tested too."""

import pytest

from tests.support.claude_rules import Refused, check_request, signature

QUESTION = {"role": "user", "content": [{"type": "text", "text": "Go."}]}
RESULT = {"type": "tool_result", "tool_use_id": "t1", "content": "Done."}


def valid_body():
    body = {"model": "claude-sonnet-5-5", "system": [{"type": "text", "text": "Be helpful."}]}
    thinking = {"type": "thinking", "thinking": "", "signature": signature(body, [QUESTION], "")}
    call = {"type": "tool_use", "id": "t1", "name": "lookup", "input": {}}
    answer = {"role": "assistant", "content": [thinking, call]}
    return body | {"messages": [QUESTION, answer, {"role": "user", "content": [RESULT]}]}


@pytest.mark.parametrize(
    ("spoil", "refusal"),
    [
        (lambda body: body["messages"].__setitem__(2, QUESTION), "unpaired"),
        (lambda body: body["messages"][2]["content"].append(RESULT), "unpaired"),
        (lambda body: body["messages"][2]["content"].insert(0, QUESTION["content"][0]), "first"),
        (lambda body: body["messages"][2]["content"].clear(), "empty content"),
        (lambda body: body["messages"].pop(), "prefill"),
        (lambda body: body["messages"].insert(0, QUESTION), "signature"),
        (lambda body: body["system"][0].update(text="Be brief."), "signature"),
        (lambda body: body.update(temperature=0), "unsupported"),
    ],
)
def test_it_refuses_what_the_real_api_refuses(spoil, refusal):
    body = valid_body()
    check_request(body, paused=False)
    spoil(body)

    with pytest.raises(Refused, match=refusal):
        check_request(body, paused=False)
