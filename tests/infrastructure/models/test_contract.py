"""What every adapter must do alike, through its real SDK."""

import asyncio
import json
import os
from contextlib import aclosing

import pytest
from pydantic import BaseModel, Field

from sayso.application.ports.model import (
    AccountBlocked,
    KeyRefused,
    ModelError,
    ModelRejected,
    ModelUnavailable,
    PromptTooLong,
)
from sayso.domain.conversations import Usage
from sayso.domain.transcript import text_block
from sayso.infrastructure.models.providers import Providers
from sayso.infrastructure.sockets import LOOPBACK, free_port
from tests.support.claude import USAGE, Error, bad_request, garbled, reply, use
from tests.support.models import MODELS, Talk, calls_in, text_of, uses_in
from tests.support.waiting import until

IMAGE = {"type": "image", "source": {"type": "base64", "media_type": "image/png", "data": "aW1n"}}
PDF = {
    "type": "document",
    "title": "Invoice",
    "source": {"type": "base64", "media_type": "application/pdf", "data": "cGRm"},
}
TWO_CALLS = [("refund", {"order_id": "Ä"}), ("refund", {"order_id": "B"})]


class Reason(BaseModel):
    weight: int = Field(1, ge=0)


class Verdict(BaseModel):
    is_fraud: bool
    main: Reason = Field(description="The strongest.")
    others: list[Reason] | None = None


class Scores(BaseModel):
    by_name: dict[str, int]


def two_calls():
    return reply("On it.", *(use(name, **arguments) for name, arguments in TWO_CALLS))


@pytest.fixture(params=MODELS)
def provider(request):
    return request.param


@pytest.fixture
def model(stand_ins, provider):
    return stand_ins[provider]


@pytest.fixture
def talk(providers, provider, model):
    return Talk(providers, MODELS[provider])


async def test_text_streams_and_usage_is_counted_alike(talk, model):
    talk.prompt = {"instructions": "", "tools": []}
    model.will("One two three.")
    answer = await talk.say()

    assert talk.streamed == ["One ", "two ", "three."]
    assert "".join(talk.thought) == talk.messages[-1]["content"][0]["thinking"] != ""
    assert answer.content[1:] == [text_block("One two three.")]
    assert (answer.stop_reason, answer.usage) == ("end_turn", Usage(**USAGE))


async def test_parallel_calls_and_their_reasoning_go_back_from_another_process(talk, model):
    model.will(two_calls())
    answer = await talk.say()
    assert (answer.stop_reason, calls_in(answer), answer.incomplete) == ("tool_use", TWO_CALLS, [])
    assert answer.content[0]["thinking"] == "Let me think."
    assert all(u.keys() == {"type", "id", "name", "input"} for u in uses_in(answer.content))

    async with aclosing(Providers(10)) as talk.providers:
        await talk.answer("Refunded.")
    assert [(r["tool_use_id"], r["content"]) for r in model.results()] == [
        (call["id"], "Refunded.") for call in uses_in(answer.content)
    ]
    # The stand-in has checked that it is unchanged.
    assert "Let me think." in json.dumps(model.calls[-1])


async def test_it_takes_over_from_any_other_provider(talk, provider, model, stand_ins):
    others = ["openai", "openai-chat"] if "claude" in talk.model else list(MODELS)
    for other in (name for name in others if name != provider):
        talk.messages, talk.model = [], MODELS[other]
        stand_ins[other].will(two_calls())
        await talk.say()
        talk.model = MODELS[provider]

        assert text_of(await talk.answer()) == "Done."
        assert len(model.results()) == 2
        assert "Let me think." not in json.dumps(model.calls[-1])


async def test_replayed_calls_and_repeated_roles_are_taken(talk, model):
    talk.prompt["tools"] = []
    uses = [{**use("gone", n=n), "id": f"toolu_{n}_{'x' * 70}"} for n in range(50)]
    talk.messages = [
        {"role": "user", "content": [text_block("First.")]},
        {"role": "user", "content": [text_block("Second.")]},
        {"role": "assistant", "content": [text_block("Third.")]},
        {"role": "assistant", "content": uses},
    ]
    await talk.answer("No such order.", text_block("Fourth."), is_error=True)

    sent = json.dumps(model.calls[-1])
    assert sorted(words := ["First.", "Second.", "Third.", "Fourth."], key=sent.index) == words
    assert len(model.results()) == 50
    assert model.result().get("is_error") or "failed" in model.result()["content"]


async def test_files_reach_it_from_a_person_and_from_a_tool(talk, model):
    model.will(two_calls())
    await talk.say("See these.", IMAGE, PDF)
    await talk.answer([text_block("Found."), IMAGE, PDF])

    sent = json.dumps(model.calls[-1])
    assert [sent.count(each) for each in ('aW1n"', 'cGRm"', "Invoice", "Found.")] == [3, 3, 3, 2]


async def test_arguments_that_are_not_one_whole_object_are_marked(talk, model):
    texts = ['{"order_id": "A', '{"a": 1}{"a": 2}', "[1]", '{"order_id": "A"}', ""]
    model.will(reply("Now.", *(garbled("refund", text) for text in texts)))
    answer = await talk.say()

    assert list(answer.incomplete) == [2, 3, 4]
    assert [given for _, given in calls_in(answer)] == [{}, {}, {}, {"order_id": "A"}, {}]
    assert text_of(await talk.answer()) == "Done."


async def test_stop_reasons(talk, model):
    for reason in ("max_tokens", "refusal"):
        model.will(reply("So", use("refund"), stop_reason=reason))
        talk.messages = []
        assert (await talk.say()).stop_reason == reason


async def test_a_stream_without_its_end_gives_no_reply(talk, model):
    for fault in ("cut", "overloaded", "corrupt", "reset"):
        model.will(reply("So", use("refund", order_id="A"), fault=fault))
        with pytest.raises(ModelUnavailable):
            await talk.say()
    assert len(model.calls) == 4


async def test_errors_are_of_the_same_kinds_and_none_is_retried(talk, model):
    errors = [
        (ModelUnavailable, Error(500)),
        (KeyRefused, Error(403, "No.", "permission_error")),
        (AccountBlocked, Error(402)),
        (PromptTooLong, bad_request("prompt is too long: 9 tokens > 8 maximum")),
        (PromptTooLong, reply("So", fault=bad_request("Input is too long for this model."))),
        (ModelRejected, bad_request("Could not process image")),
        (ModelError, bad_request("tools.0: the schema is not valid")),
        (ModelUnavailable, Error(429, "Slow down.", headers={"retry-after": "7"})),
    ]
    for kind, step in errors:
        model.will(step)
        with pytest.raises(ModelError) as raised:
            await talk.say()
        assert raised.type is kind

    assert str(raised.value).endswith(" answered 429: Slow down.")
    assert (raised.value.retry_after, len(model.calls)) == (7, len(errors))


@pytest.mark.parametrize("key", ["a-wrong-secret", "a-wrong-secret\n"])
async def test_wrong_credentials_are_never_shown(talk, monkeypatch, key):
    for name in ("ANTHROPIC_API_KEY", "ANTHROPIC_FOUNDRY_API_KEY", "OPENAI_API_KEY"):
        monkeypatch.setenv(name, key)
    monkeypatch.setenv("AWS_BEARER_TOKEN_BEDROCK", key)
    monkeypatch.setenv("GOOGLE_APPLICATION_CREDENTIALS", os.devnull)
    with pytest.raises(ModelError if "\n" in key else KeyRefused) as raised:
        await talk.say()

    assert key.strip() not in str(raised.value)
    assert raised.value.__cause__ is None


async def test_a_server_that_is_down_is_unavailable(talk, monkeypatch):
    for name in [name for name in os.environ if name.endswith("_BASE_URL")]:
        monkeypatch.setenv(name, f"http://{LOOPBACK}:{free_port()}")

    with pytest.raises(ModelUnavailable, match="cannot be reached"):
        await talk.say()
    assert await talk.providers.context_tokens(talk.model) >= 32_000


async def test_a_cancel_hangs_up(talk, model):
    model.will(held := reply("One two.", hold=asyncio.Event()))
    saying = asyncio.create_task(talk.say())
    await until(lambda: talk.streamed)
    saying.cancel()

    await until(lambda: held.hung_up)
    assert saying.cancelled()


async def test_a_schema_is_enforced_where_it_can_be_and_else_stated(talk, provider, model):
    for output, can_enforce in [(Verdict, provider != "openai-chat"), (Scores, False)]:
        talk.messages, talk.prompt["output_schema"] = [], output.model_json_schema()
        await talk.say()

        sent = json.dumps(model.calls[-1])
        assert ('"json_schema"' in sent, "JSON Schema" in sent) == (can_enforce, not can_enforce)
        assert all(field in sent for field in [*output.model_fields, "refund", "Be helpful."])


async def test_effort_and_the_limit_arrive_and_a_cap_is_learnt_once(talk, model):
    def limit(body):
        return body.get("max_tokens") or body["max_output_tokens"]

    too_high = bad_request("max_tokens: 16000 > 8192, which is the most for this model")
    model.objection = lambda body: limit(body) > 8192 and too_high
    talk.effort = "low"
    await talk.say()
    await talk.say()

    assert list(map(limit, model.calls)) == [16_000, 8192, 8192]
    assert 'effort": "low"' in json.dumps(model.calls[-1])


async def test_the_context_is_asked_for_once(talk, provider, model):
    model.context_tokens = 50_000
    first = await talk.providers.context_tokens(talk.model)
    model.context_tokens = 60_000

    expected = 200_000 if provider in ("bedrock", "vertex", "foundry") else 50_000
    assert [first, await talk.providers.context_tokens(talk.model)] == [expected] * 2
