"""Reasoning items, and the models that take less than all of a request."""

import pytest

from tests.support.claude import Error, bad_request, reply, use
from tests.support.models import MODELS, Talk, text_of
from tests.support.openai import Raw
from tests.support.openai_rules import sealed

COMPLETED = {"type": "response.completed", "response": {"status": "completed"}}


@pytest.fixture
def talk(providers, openai):
    return Talk(providers, MODELS["openai"])


def items(*given):
    return Raw([*({"type": "response.output_item.done", "item": i} for i in given), COMPLETED])


def reasoning(name):
    return {"type": "reasoning", "id": f"rs_{name}", "encrypted_content": sealed(f"rs_{name}")}


def message(name, text):
    content = [{"type": "output_text", "text": text}]
    return {"type": "message", "id": f"msg_{name}", "content": content}


def sent(openai, key):
    return [item.get(key) for item in openai.calls[-1]["input"][1:-1]]


async def test_items_go_back_in_order_with_their_phase_and_nothing_is_stored(talk, openai):
    openai.will(reply("On it.", use("refund")))
    await talk.say()
    await talk.answer()

    assert sent(openai, "type") == ["reasoning", "message", "function_call"]
    assert sent(openai, "phase") == [None, "commentary", None]
    assert [call["store"] for call in openai.calls] == [False, False]


async def test_reasoning_that_nothing_follows_is_not_sent_back(talk, openai):
    openai.will(items(reasoning("a"), message("a", "So."), reasoning("b"), message("b", " ")))
    await talk.say()
    await talk.say()

    assert sent(openai, "id") == ["rs_a", "msg_a"]


async def test_reasoning_that_is_only_an_id_is_not_sent_back(talk, openai):
    openai.will(items({"type": "reasoning", "id": "rs_a", "summary": []}, message("a", "So.")))
    await talk.say()
    await talk.say()

    assert (sent(openai, "content"), sent(openai, "id")) == (["So."], [None])


async def test_reasoning_that_a_new_key_cannot_open_is_left_out_for_that_call(talk, openai):
    await talk.say()
    openai.will(Error(400, "It could not be verified.", error_code="invalid_encrypted_content"))
    await talk.say()
    assert sent(openai, "type") == ["message"]

    await talk.say()
    assert "reasoning" in sent(openai, "type")


async def test_an_organisation_that_may_not_see_summaries_keeps_its_effort(talk, openai):
    unverified = bad_request("Your organization must be verified to generate reasoning summaries.")
    openai.objection = lambda body: "summary" in body["reasoning"] and unverified
    talk.effort = "high"
    await talk.say()

    assert openai.calls[-1]["reasoning"] == {"effort": "high"}


async def test_a_model_that_does_not_reason(talk, openai):
    def objection(body):
        if "effort" in body.get("reasoning", {}):
            return bad_request("Unsupported parameter: 'reasoning.effort' is not supported.")
        return "include" in body and bad_request("Encrypted content is not supported with it.")

    openai.objection, talk.effort = objection, "max"
    await talk.say()
    openai.calls.clear()

    assert (text_of(await talk.say()), len(openai.calls)) == ("Done.", 1)


async def test_an_effort_that_is_too_high_is_lowered(talk, openai):
    unknown = bad_request("Unsupported value: 'xhigh' is not supported with this model.")
    openai.objection = lambda body: body["reasoning"]["effort"] == "xhigh" and unknown
    talk.effort = "xhigh"
    await talk.say()

    assert openai.calls[-1]["reasoning"]["effort"] == "high"


async def test_a_schema_that_is_refused_is_stated(talk, openai):
    refused = bad_request("Invalid parameter: 'text.format' of type 'json_schema' is unsupported.")
    openai.objection = lambda body: "text" in body and refused
    talk.prompt["output_schema"] = {"type": "object", "properties": {"risk": {"type": "string"}}}
    await talk.say()

    assert '"risk"' in openai.calls[-1]["instructions"]


async def test_a_refusal_in_place_of_text(talk, openai):
    openai.will(items({"type": "message", "content": [{"type": "refusal", "refusal": "No."}]}))

    assert (await talk.say()).stop_reason == "refusal"
