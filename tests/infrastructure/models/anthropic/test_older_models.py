"""What today's Claude models are sent, and what older ones and the clouds get in its place."""

import json
from contextlib import aclosing

import pytest

from sayso.application.ports.model import ModelError
from sayso.infrastructure.models.providers import Providers
from tests.support.claude import API_KEY, Error, bad_request, use
from tests.support.claude_rules import OLDER_MODEL
from tests.support.models import MODELS, REFUND, Talk, text_of

SCHEMA = {"type": "object", "properties": {"verdict": {"type": "string"}}}
CACHED = {"type": "ephemeral"}


def as_an_older_model(body):
    output = body.get("output_config", {})
    if body.get("thinking", {}).get("type") == "adaptive":
        return bad_request("adaptive thinking is not supported on this model")
    if "effort" in output:
        return bad_request("This model does not support the effort parameter.")
    return "format" in output and bad_request(f"'{OLDER_MODEL}' does not support output format.")


@pytest.fixture
def older(providers, claude):
    claude.objection = as_an_older_model
    return Talk(providers, OLDER_MODEL)


async def test_todays_request(providers, claude):
    talk = Talk(providers, "claude-opus-5-5")
    talk.effort = "max"
    await talk.say("Hello.")

    assert claude.calls == [
        {
            "model": "claude-opus-5-5",
            "max_tokens": 16_000,
            "messages": [{"role": "user", "content": [{"type": "text", "text": "Hello."}]}],
            "thinking": {"type": "adaptive", "display": "summarized"},
            "cache_control": CACHED,
            "system": [{"type": "text", "text": "Be helpful.", "cache_control": CACHED}],
            "tools": [REFUND],
            "output_config": {"effort": "max"},
            "stream": True,
        }
    ]


async def test_an_older_model_does_not_think_unless_it_is_given_an_effort(older, claude):
    await older.say()
    await older.say()

    assert ["thinking" in call for call in claude.calls] == [True, False, False]


async def test_effort_becomes_a_budget_and_a_schema_becomes_words(older, claude):
    older.effort, older.prompt["output_schema"] = "max", SCHEMA
    claude.will(use("refund"))
    await older.say()
    claude.calls.clear()
    await older.answer()

    [call] = claude.calls
    assert call["thinking"] == {"type": "enabled", "budget_tokens": 8_000}
    assert ("output_config" in call, "verdict" in call["system"][0]["text"]) == (False, True)


async def test_thinking_to_a_budget_does_not_start_in_the_middle_of_tool_calls(older, claude):
    older.effort = "low"
    claude.will(use("refund"))
    await older.say()
    del older.messages[-1]["content"][0]
    await older.answer()
    await older.say()

    assert ["thinking" in call for call in claude.calls[-2:]] == [False, True]


async def test_what_is_learnt_touches_no_other_model(older, claude):
    await older.say()
    claude.objection = lambda body: None
    await Talk(older.providers, "claude-opus-5-5").say()

    assert claude.calls[-1]["thinking"]["type"] == "adaptive"


async def test_a_guess_that_does_not_help_is_forgotten(providers, claude):
    talk = Talk(providers, "claude-opus-5-5")
    claude.will(bad_request("tools.0: 'cache_control' is no type"), Error(404))
    with pytest.raises(ModelError, match="404"):
        await talk.say()
    await talk.say()

    assert ["cache_control" in call for call in claude.calls] == [True, False, True]


@pytest.mark.parametrize("provider", ["bedrock", "vertex"])
async def test_a_cloud_that_refuses_newer_fields_still_caches(providers, clouds, provider):
    def objection(body):
        if '"caller"' in json.dumps(body):
            return bad_request(
                "messages.1.content.1.tool_use.caller: Extra inputs are not permitted"
            )
        return "cache_control" in body and bad_request("cache_control: Extra inputs not permitted")

    clouds.objection = objection
    clouds.will(use("refund") | {"caller": {"type": "direct"}})
    talk = Talk(providers, MODELS[provider])
    await talk.say()
    await talk.answer()

    assert clouds.result()["cache_control"] == CACHED
    assert "cache_control" not in json.dumps(talk.messages)


@pytest.mark.parametrize("token", [API_KEY, ""])
async def test_bedrock_takes_a_key_of_its_own_or_signs(clouds, monkeypatch, token):
    monkeypatch.setenv("AWS_BEARER_TOKEN_BEDROCK", token)
    async with aclosing(Providers(10)) as providers:
        assert text_of(await Talk(providers, MODELS["bedrock"]).say()) == "Done."
