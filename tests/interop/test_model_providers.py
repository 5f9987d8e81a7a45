"""Each adapter against the stand-ins that others wrote.

Neither serves Claude as Vertex does. aimock has Bedrock's route, but its frames lack the `bytes`
wrapper in which AWS sends each event, so the SDK finds nothing in them.
"""

import asyncio
import json
import os
import signal
import sys
from contextlib import suppress
from pathlib import Path

import pytest

from sayso.application.ports.model import (
    AccountBlocked,
    KeyRefused,
    ModelError,
    ModelUnavailable,
    PromptTooLong,
)
from sayso.infrastructure.sockets import LOOPBACK, free_port
from tests.support.models import MODELS, Talk, calls_in, text_of
from tests.support.waiting import until

AIMOCK = Path(__file__).parent / "node_modules/@copilotkit/aimock/dist/cli.js"
SERVED = ["anthropic", "foundry", "openai", "openai-chat"]
WORDS = "One two three four five six seven eight nine ten."
CALLS = [("refund", {"order_id": "A"}), ("refund", {"order_id": "B"})]
FIXTURES = [
    ({"userMessage": "Refund", "hasToolResult": True}, {"content": "Both are refunded."}),
    (
        {"userMessage": "Refund"},
        {
            "reasoning": "Two orders.",
            "toolCalls": [{"name": name, "arguments": json.dumps(given)} for name, given in CALLS],
        },
    ),
    ({"userMessage": "Count"}, {"content": WORDS}),
    ({"userMessage": "Hurry"}, {"status": 429, "error": {"message": "Slow down."}}),
]


def point_at(monkeypatch, anthropic, openai):
    for cloud in ("", "FOUNDRY_"):
        monkeypatch.setenv(f"ANTHROPIC_{cloud}BASE_URL", anthropic)
    monkeypatch.setenv("OPENAI_BASE_URL", openai)


@pytest.fixture(scope="module")
async def aimock(tmp_path_factory):
    assert AIMOCK.exists(), "`make interop` installs aimock."
    file, port = tmp_path_factory.mktemp("aimock") / "fixtures.json", free_port()
    fixtures = [{"match": match, "response": response} for match, response in FIXTURES]
    cut = {"match": {"userMessage": "Break"}, "response": {"content": WORDS}}
    file.write_text(json.dumps({"fixtures": [*fixtures, cut | {"truncateAfterChunks": 3}]}))
    process = await asyncio.create_subprocess_exec(
        *(Path(sys.executable).with_name("node"), AIMOCK, "--log-level", "warn"),
        *("--host", LOOPBACK, "--port", str(port), "--fixtures", file),
        start_new_session=True,
    )

    async def listens():
        with suppress(OSError):
            (await asyncio.open_connection(LOOPBACK, port))[1].close()
            return True

    try:
        await until(listens)
        yield f"http://{LOOPBACK}:{port}"
    finally:
        # The whole group, since `node` here is a launcher that passes on no signal.
        os.killpg(process.pid, signal.SIGTERM)
        await process.wait()


@pytest.fixture(params=SERVED)
def with_aimock(request, providers, stand_ins, aimock, monkeypatch):
    """It keeps the keys that `stand_ins` sets, and none of the addresses."""
    point_at(monkeypatch, aimock, f"{aimock}/v1")
    return Talk(providers, MODELS[request.param])


@pytest.fixture(params=SERVED)
def with_llmock(request, providers, stand_ins, llmock, monkeypatch):
    point_at(monkeypatch, llmock.base_url("anthropic"), llmock.base_url("openai"))
    llmock.tool_mode("off")
    return Talk(providers, MODELS[request.param])


async def test_aimock_streams_text(with_aimock):
    answer = await with_aimock.say("Count.")

    assert ("".join(with_aimock.streamed), text_of(answer)) == (WORDS, WORDS)
    assert (answer.stop_reason, len(with_aimock.streamed) > 1) == ("end_turn", True)


async def test_aimock_calls_two_tools_and_takes_their_results(with_aimock):
    answer = await with_aimock.say("Refund both.")

    assert (answer.stop_reason, calls_in(answer)) == ("tool_use", CALLS)
    assert text_of(await with_aimock.answer()) == "Both are refunded."


@pytest.mark.parametrize("message", ["Hurry.", "Break."])
async def test_aimocks_rate_limit_and_cut_stream_are_passing_faults(with_aimock, message):
    with pytest.raises(ModelUnavailable):
        await with_aimock.say(message)


async def test_llmock_calls_a_tool_and_streams_its_answer(with_llmock, llmock):
    llmock.call_tool(*CALLS[0]).reply(WORDS)
    assert calls_in(await with_llmock.say()) == CALLS[:1]
    answer = await with_llmock.answer()

    assert ("".join(with_llmock.streamed), text_of(answer)) == (WORDS, WORDS)
    assert min(answer.usage.input_tokens, answer.usage.output_tokens) > 0


async def test_llmocks_broken_arguments_are_marked(with_llmock, llmock):
    llmock.call_tool(*CALLS[0]).break_tool_call("malformed_arguments")
    answer = await with_llmock.say()

    assert [answer.content[position]["type"] for position in answer.incomplete] == ["tool_use"]


@pytest.mark.parametrize(
    ("kind", "fault", "options"),
    [
        (ModelUnavailable, "rate_limit", {}),
        (ModelUnavailable, "disconnect", {"after_chunks": 4}),
        (ModelUnavailable, "truncate", {"after_chunks": 4}),
        (ModelUnavailable, "corrupt", {"after_chunks": 4}),
        (PromptTooLong, "context_overflow", {}),
        (KeyRefused, "fail", {"status": 401}),
        (AccountBlocked, "fail", {"status": 402}),
    ],
)
async def test_llmocks_faults_are_of_the_same_kinds(with_llmock, llmock, kind, fault, options):
    getattr(llmock.reply(WORDS, times=None), fault)(**options)
    with pytest.raises(ModelError) as raised:
        await with_llmock.say()

    assert (raised.type, len(llmock.requests)) == (kind, 1)
