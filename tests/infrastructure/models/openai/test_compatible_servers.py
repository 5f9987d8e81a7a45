"""The ways in which servers of Chat Completions differ, most of them from public bug reports."""

import json
import re

import pytest

from sayso.application.ports.model import ModelUnavailable, PromptTooLong
from sayso.domain.conversations import Usage
from tests.support.claude import Error, bad_request, reply, use
from tests.support.models import MODELS, Talk, calls_in, text_of, uses_in
from tests.support.openai import Raw, chunk
from tests.support.openai_rules import UNSIGNED, sealed

A, B = '{"order_id": "A"}', '{"order_id": "B"}'


@pytest.fixture
def talk(providers, openai):
    return Talk(providers, MODELS["openai-chat"])


@pytest.fixture
async def taken_over(talk, claude):
    """With a call of Claude's to answer."""
    talk.model = MODELS["anthropic"]
    claude.will(use("refund"))
    await talk.say()
    talk.model = MODELS["openai-chat"]
    return talk


def piece(arguments, name="refund", **more):
    return chunk(tool_calls=[{"function": {"name": name, "arguments": arguments}, **more}])


def assistants(body):
    return [message for message in body["messages"] if message["role"] == "assistant"]


def calls_sent(body):
    return [call for message in assistants(body) for call in message.get("tool_calls", [])]


@pytest.mark.parametrize(
    "pieces",
    [
        pytest.param([piece(A, index=0, id="a"), piece(B, index=0, id="b")], id="one index"),
        pytest.param([piece(A, id=""), piece(B, id="")], id="no index and no id"),
        pytest.param(
            [piece(A[:5], index=0), piece(A[5:], index=0), piece("", index=0), piece(B, index=1)],
            id="the name in each piece",
        ),
        pytest.param(
            [piece(A[:5], index=0, id="a"), piece(A[5:], None, index=0, id="b"), piece(B, index=1)],
            id="a new id in each piece",
        ),
        pytest.param([piece(json.loads(A), index=0), piece(B, index=1)], id="an object, not text"),
    ],
)
async def test_parallel_calls_stay_apart_and_count_even_after_a_plain_stop(talk, openai, pieces):
    openai.will(Raw([*pieces, chunk("stop")]))
    answer = await talk.say()
    await talk.answer()

    assert calls_in(answer) == [("refund", {"order_id": "A"}), ("refund", {"order_id": "B"})]
    assert (answer.stop_reason, len(openai.results())) == ("tool_use", 2)


@pytest.mark.parametrize("provider", ["openai", "openai-chat"])
@pytest.mark.parametrize(
    "counted", ["call_0", "functions.refund:0", "D681PevKs", "call_00000000000000000001"]
)
async def test_an_id_that_may_come_again_is_replaced(providers, openai, provider, counted):
    talk = Talk(providers, MODELS[provider])
    again = Raw([piece(A, id=counted), chunk("tool_calls")])
    openai.will(*[again if provider == "openai-chat" else use("refund") | {"id": counted}] * 2)
    answers = [await talk.say(), await talk.answer()]
    await talk.answer()

    first, second = (uses_in(answer.content)[0]["id"] for answer in answers)
    assert len({first, second, counted}) == 3
    assert re.fullmatch(r"[\w-]+", first)
    assert [result["tool_use_id"] for result in openai.results()] == [counted, second]


async def test_a_made_up_name_does_not_spoil_later_requests(talk, openai):
    openai.will(use("refund<|channel|>"))

    assert calls_in(await talk.say()) == [("refund__channel__", {})]
    assert text_of(await talk.answer()) == "Done."


async def test_gemini_gets_its_signature_back_and_a_dummy_for_anothers_call(taken_over, openai):
    unsigned = bad_request("Function call is missing a thought_signature in functionCall parts.")
    openai.objection = lambda body: (
        any("extra_content" not in c for c in calls_sent(body)) and unsigned
    )
    openai.will(use("refund"))
    await taken_over.answer()
    await taken_over.answer()

    foreign, own = calls_sent(openai.calls[-1])
    signatures = [call["extra_content"]["google"]["thought_signature"] for call in (foreign, own)]
    assert signatures == [UNSIGNED, sealed(own["id"])]


async def test_deepseek_gets_reasoning_with_every_call(taken_over, openai):
    missing = bad_request("Missing `reasoning_content` field in the assistant message at index 2.")
    openai.objection = lambda body: (
        any("reasoning_content" not in m for m in assistants(body)) and missing
    )
    openai.will(use("refund"))
    await taken_over.answer()
    await taken_over.answer()

    assert [m["reasoning_content"] for m in assistants(openai.calls[-1])] == [" ", "Let me think."]


async def test_mistral_gets_short_ids_and_no_user_straight_after_a_tool(taken_over, openai):
    def objection(body):
        if not all(re.fullmatch(r"[a-zA-Z0-9]{9}", call["id"]) for call in calls_sent(body)):
            return bad_request("Tool call id was x but must be a-z, A-Z, 0-9, with a length of 9.")
        roles = " ".join(message["role"] for message in body["messages"])
        return "tool user" in roles and bad_request("Unexpected role 'user' after role 'tool'")

    openai.objection = objection
    answer = await taken_over.answer("Refunded.", {"type": "text", "text": "Stop there."})

    assert (text_of(answer), openai.calls[-1]["messages"][-1]["content"]) == (
        "Done.",
        "Stop there.",
    )


@pytest.mark.parametrize(
    ("name", "refusal"),
    [
        ("store", bad_request('Invalid JSON payload received. Unknown name "store".')),
        ("stream_options", Error(422, "extra_forbidden: ['body', 'stream_options']")),
        ("reasoning_effort", bad_request('"llama3" does not support thinking')),
        ("max_tokens", bad_request("'max_tokens' is unsupported. Use 'max_completion_tokens'.")),
        ("reasoning_content", bad_request("messages.2: property 'reasoning_content' is unknown")),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
async def test_a_refused_field_costs_one_request(talk, openai, name, refusal):
    openai.objection = lambda body: f'"{name}":' in json.dumps(body) and refusal
    talk.effort = "low"
    for _ in range(3):
        await talk.say()

    last = openai.calls[-1]
    assert (len(openai.calls), last.get("max_completion_tokens") or last["max_tokens"]) == (
        4,
        16_000,
    )


@pytest.mark.parametrize(
    "words",
    [
        "max_tokens is too large: 16000. This model supports at most 4096 completion tokens.",
        "Invalid max_tokens value, the valid range of max_tokens is [1, 4096]",
        "`max_tokens` must be less than or equal to `4096`, which is below the `context_window`",
        "It has a maxOutputTokens value of 16000 but the range is from 1 to 4097 (exclusive).",
    ],
)
async def test_a_cap_on_the_reply_is_read_from_its_refusal(talk, openai, words):
    openai.will(bad_request(words))
    await talk.say()

    assert openai.calls[-1]["max_tokens"] == 4096


async def test_a_limit_that_vllm_has_no_room_for_is_not_a_full_context(talk, openai):
    no_room = bad_request(
        "This model's maximum context length is 8192 tokens. However, you requested 16000 output "
        "tokens and your prompt contains at least 20 input tokens."
    )
    openai.will(no_room, "Hello.", no_room, no_room)
    await talk.say()
    with pytest.raises(PromptTooLong):
        await talk.say()

    assert ["max_tokens" in call for call in openai.calls] == [True, False, True, False]


async def test_a_request_is_not_adjusted_once_text_has_come(talk, openai):
    openai.will(reply("So", fault=bad_request("context length: too many output tokens")))
    with pytest.raises(PromptTooLong):
        await talk.say()

    assert talk.streamed == ["So"]


async def test_usage_in_every_chunk_counts_once_and_with_geminis_thinking(talk, openai):
    def so_far(count):
        return {
            "usage": {"prompt_tokens": 10, "completion_tokens": count, "total_tokens": count + 40}
        }

    openai.will(
        Raw([chunk(content="a") | so_far(1), chunk(content="b") | so_far(2), chunk("stop")])
    )

    assert (await talk.say()).usage == Usage(input_tokens=10, output_tokens=32)


async def test_thinking_that_comes_as_content_is_not_the_reply(talk, openai):
    thought = [{"type": "thinking", "thinking": [{"type": "text", "text": "A greeting."}]}]
    openai.will(Raw([{"choices": []}, chunk(content=thought), chunk("stop", content="Hello.")]))
    answer = await talk.say()

    assert (answer.content[0]["thinking"], talk.streamed) == ("A greeting.", ["Hello."])


@pytest.mark.parametrize(
    ("name", "text"), [("reasoning_details", "text"), ("thinking_blocks", "thinking")]
)
async def test_signed_reasoning_goes_back_in_whole_blocks(talk, openai, name, text):
    pieces = [{text: "One ", "signature": ""}, {text: "two."}, {text: "", "signature": "s"}]
    pieces += [{text: "Three.", "signature": "t"}]
    deltas = [chunk(**{name: [{"type": "thinking", **each}]}) for each in pieces]
    openai.will(Raw([*deltas, chunk("stop", content="So.")]))
    await talk.say()
    await talk.say()

    assert assistants(openai.calls[-1])[0][name] == [
        {"type": "thinking", text: "One two.", "signature": "s"},
        {"type": "thinking", text: "Three.", "signature": "t"},
    ]


@pytest.mark.parametrize("end", [chunk("error"), chunk("abort"), "[DONE]"], ids=str)
async def test_a_call_in_a_reply_that_the_server_gave_up_is_not_made(talk, openai, end):
    openai.will(Raw([piece(A, index=0), end]))

    with pytest.raises(ModelUnavailable, match="cut off"):
        await talk.say()


async def test_a_tools_file_says_which_call_it_came_from(talk, openai):
    openai.will(use("refund"))
    [call] = uses_in((await talk.say()).content)
    source = {"type": "base64", "media_type": "image/png", "data": "aW1n"}
    await talk.answer([{"type": "image", "source": source}])

    note, image = openai.calls[-1]["messages"][-1]["content"]
    assert (call["id"] in note["text"], image["type"]) == (True, "image_url")
