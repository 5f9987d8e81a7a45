"""Sayso against llmock, a stand-in for the model that somebody else wrote."""

import pytest

from tests.support.client import ok


@pytest.fixture
def model(stack, llmock):
    """After `stack`, so that it is llmock at which the SDK is left pointing."""
    assert llmock.url.startswith("http://127.0.0.1:")
    return llmock.tool_mode("off")


async def said(chat):
    return [message["text"] for message in await chat.messages() if message["role"] == "assistant"]


def calls_to(model):
    """Sayso also asks how much the model's context holds."""
    return sum(request.path.endswith("/messages") for request in model.requests)


async def test_a_reply_streams(stack, model):
    model.pace(30).reply("One two three four five.")
    chat = await (await stack.run()).open_chat()
    async with chat.stream() as stream:
        await chat.say("Count.")
        turn = (await stream.until("turn.finished"))["data"]

    assert [stream.text] == await said(chat) == ["One two three four five."]
    assert len(stream.of("text.delta")) > 1
    assert turn["usage"]["output_tokens"] > 0


async def test_a_gated_call_runs_once_although_its_stream_broke(stack, model, refund, ran):
    alice = await stack.run(refund)
    model.call_tool("refund", {"order_id": "A", "amount": 5}, times=2).disconnect(after_chunks=3)
    chat = await alice.start()
    assert ((await chat.asked())["data"]["arguments"], ran) == ({"order_id": "A", "amount": 5}, [])
    await chat.answer(action="allow")
    await chat.finished()

    assert (ran, calls_to(model)) == ([("A", 5)], 3)


@pytest.mark.parametrize("fault", ["malformed_arguments", "unknown_tool"])
async def test_a_broken_call_asks_nobody_and_runs_nothing(stack, model, refund, ran, fault):
    alice = await stack.run(refund)
    model.call_tool("refund", {"order_id": "A"}).break_tool_call(fault)
    chat = await alice.start()
    await chat.finished()

    [call] = [e["data"] for e in await chat.stored_events() if e["type"] == "tool.finished"]
    assert (call["outcome"], ran, await chat.requests()) == ("failed", [], [])


@pytest.mark.parametrize(
    "inject",
    [
        pytest.param(lambda model: model.fail(529, times=2), id="overloaded"),
        pytest.param(lambda model: model.rate_limit(retry_after=1), id="short rate limit"),
        pytest.param(lambda model: model.rate_limit(retry_after=6), id="long rate limit"),
        pytest.param(lambda model: model.disconnect(after_chunks=4), id="disconnect"),
        pytest.param(lambda model: model.truncate(after_chunks=4), id="truncate"),
        pytest.param(lambda model: model.corrupt(after_chunks=4), id="corrupt"),
        pytest.param(lambda model: model.stall(after_chunks=4, seconds=6), id="stall"),
    ],
)
async def test_a_passing_fault_costs_only_time_and_llmock_finds_no_fault_with_us(
    stack, model, inject
):
    alice = await stack.run(model_backoff_seconds=0.5, model_timeout_seconds=3)
    inject(model.reply("One two three four five.", times=None))
    chat = await alice.start()
    await chat.finished()

    assert await said(chat) == ["One two three four five."]
    assert calls_to(model) > 1
    model.assert_resilient()


@pytest.mark.parametrize(
    ("status", "code"), [(503, "model_unavailable"), (402, "model_account"), (401, "no_worker")]
)
async def test_an_outage_is_a_delay(stack, model, status, code):
    alice = await stack.run(worker_wait_seconds=300)
    model.outage(status=status)
    chat = await alice.start()
    assert (await chat.delayed())["code"] == code
    model.reset().tool_mode("off")

    await chat.finished()


async def test_a_full_context_is_narrowed_and_a_failed_turn_is_retried(stack, model):
    chat = await (await stack.run()).start()
    await chat.finished()
    model.context_overflow()
    await chat.say("More.")
    await chat.finished()

    model.limits(context_window=10)
    await chat.say("And more.")
    assert (await chat.finished("failed"))["error"]["code"] == "prompt_too_long"
    model.reset().tool_mode("off")
    ok(await chat.retry(), 202)
    await chat.finished()
