"""The real Anthropic SDK against the strict stand-in. Any 400 of its own fails the test."""

import time

import pytest

from sayso import Agent, App, ConfigurationError, tool
from sayso.infrastructure.models.anthropic.claude import Claude
from sayso.infrastructure.sockets import free_port
from tests.support.claude import USAGE, Error, bad_request, reply, use
from tests.support.models import MODELS
from tests.support.stack import app_with

TOO_LONG = bad_request("prompt is too long: 210000 tokens > 200000")
FULL = reply(stop_reason="model_context_window_exceeded")
REFUSAL = reply("I can", stop_reason="refusal")


def shown(claude):
    return str(claude.calls[-1]["messages"])


def kinds(message):
    return [block["type"] for block in message["content"]]


async def test_thinking_survives_a_pause_and_each_call_extends_the_last(stack, claude, refund):
    alice = await stack.run(app=app_with(refund, effort="high"))
    claude.will(reply("I'll refund it.", use("refund", order_id="A", amount=1)))
    chat = await alice.start()
    await chat.answer(action="allow")
    turn = await chat.finished()
    await chat.still_works()

    first, second, third = claude.calls
    assert kinds(second["messages"][1]) == ["thinking", "text", "tool_use"]
    assert third["messages"][:3] == second["messages"]
    assert first["cache_control"] == first["system"][0]["cache_control"] == {"type": "ephemeral"}
    assert first["output_config"] == {"effort": "high"}
    assert turn["usage"] == {name: 2 * count for name, count in USAGE.items()}
    assert "signature" not in str(await chat.messages())


async def test_a_deploy_in_mid_turn_takes_effect_at_the_next_turn(stack, claude, refund, lookup):
    alice = await stack.run(refund)
    claude.will(use("refund", order_id="A"))
    chat = await alice.start()
    await chat.asked()
    await stack.redeploy(app_with(lookup, refund, instructions="Be brief."))
    await chat.answer(action="allow")
    await chat.finished()
    await chat.still_works()
    await chat.still_works()

    prompts = [call["system"][0]["text"] for call in claude.calls]
    assert prompts == ["Be helpful.", "Be helpful.", "Be brief.", "Be brief."]
    assert "thinking" in kinds(claude.calls[1]["messages"][1])
    assert "thinking" in kinds(claude.calls[3]["messages"][-2])


async def test_a_change_of_provider_in_mid_pause_needs_the_old_one_no_more(
    stack, claude, openai, refund, ran
):
    alice = await stack.run(refund)
    claude.will(use("refund", order_id="A"))
    chat = await alice.start()
    await chat.asked()
    await stack.redeploy(app_with(refund, model=MODELS["openai"]))
    await chat.answer(action="allow")
    await chat.finished()

    assert (len(claude.calls), len(openai.calls), ran) == (1, 1, [("A", 10)])


async def test_an_agent_with_no_instructions_and_no_tools_works(stack, claude):
    alice = await stack.run(app=App([Agent("agent", can_ask=False)]))
    await (await alice.start()).finished()

    assert not {"system", "tools"} & claude.calls[0].keys()


async def test_passing_errors_are_retried_in_one_layer(stack, claude):
    statuses = [408, 409, 429, 500, 503, 529]
    alice = await stack.run(model_max_attempts=7)
    claude.will(*map(Error, statuses))
    turn = await (await alice.start()).finished()

    assert (len(claude.calls), turn["model_calls"]) == (7, 1)


async def test_retry_after_is_honoured_unless_it_is_too_long(stack, claude):
    alice = await stack.run()
    claude.will(Error(429, headers={"retry-after": "1"}))
    began = time.monotonic()
    chat = await alice.start()
    await chat.finished()
    assert time.monotonic() - began >= 1

    claude.will(Error(429, headers={"retry-after": "Fri, 01 Jan 2100 00:00:00 GMT"}))
    await chat.say("Again.")
    assert (await chat.finished("failed"))["error"]["code"] == "model_unavailable"


async def test_retries_run_out_if_turns_may_not_wait(stack, claude):
    alice = await stack.run(model_max_attempts=3, model_wait_seconds=0)
    claude.will(*[Error(529, "Overloaded")] * 3)
    chat = await alice.start()

    error = (await chat.finished("failed"))["error"]
    assert error == {"code": "model_unavailable", "message": "Claude answered 529: Overloaded"}
    assert len(claude.calls) == 3
    await chat.still_works()


async def test_a_model_that_cannot_be_reached_fails_the_turn(stack, monkeypatch):
    monkeypatch.setenv("ANTHROPIC_BASE_URL", f"http://127.0.0.1:{free_port()}")
    chat = await (await stack.run(model_wait_seconds=0.2)).start()

    assert (await chat.finished("failed"))["error"]["code"] == "model_unavailable"


async def test_lasting_errors_are_not_tried_again_on_the_spot(stack, claude):
    alice = await stack.run(model_wait_seconds=0, worker_wait_seconds=0)
    for error, code in [
        (Error(400), "model_rejected"),
        *((Error(status), "model_error") for status in (401, 402, 403, 404)),
        (Error(413), "prompt_too_long"),
        (Error(422), "model_rejected"),
        (Error(429, error_code="workspace_spend_limit_reached"), "model_error"),
        (TOO_LONG, "prompt_too_long"),
        (FULL, "prompt_too_long"),
    ]:
        claude.calls.clear()
        claude.will(error)
        chat = await alice.start()
        assert (await chat.finished("failed"))["error"]["code"] == code
        assert len(claude.calls) == 1
        await chat.still_works()


@pytest.mark.parametrize("fault", ["cut", "overloaded", "corrupt", "reset"])
async def test_a_reader_sees_a_retried_reply_once(stack, claude, lookup, ran, fault):
    alice = await stack.run(lookup)
    claude.will(reply("Half a thought", use("lookup"), fault=fault), reply("A whole thought."))
    chat = await alice.open_chat()
    async with chat.stream() as stream:
        await chat.say("Go.")
        await stream.until("turn.finished")

    assert stream.text == "A whole thought."
    assert [message["text"] for message in await chat.messages()] == ["Go.", "A whole thought."]
    assert ran == []


@pytest.mark.parametrize(
    "stop_reason", ["end_turn", "stop_sequence", "max_tokens", "model_context_window_exceeded"]
)
async def test_a_final_stop_reason_is_recorded(stack, claude, stop_reason):
    alice = await stack.run()
    claude.will(reply("So far", stop_reason=stop_reason))
    chat = await alice.start()

    assert (await chat.finished())["stop_reason"] == stop_reason
    await chat.still_works()


async def test_a_call_in_a_reply_that_was_cut_short_does_not_run(stack, claude, lookup, ran):
    alice = await stack.run(lookup)
    claude.will(reply(use("lookup"), stop_reason="max_tokens"))
    await (await alice.start()).finished()

    assert ran == []
    assert "cut short (max_tokens)" in claude.result()["content"]


async def test_a_paused_reply_is_sent_back_as_it_is(stack, claude):
    alice = await stack.run()
    claude.will(reply("One moment.", stop_reason="pause_turn"))
    chat = await alice.start()
    await chat.finished()

    last = claude.calls[1]["messages"][-1]
    assert (last["role"], kinds(last)) == ("assistant", ["thinking", "text"])
    await chat.still_works()


@pytest.mark.parametrize("blocks", [[], [""], ["\n"], ["", use("lookup")]], ids=repr)
async def test_an_empty_reply_is_not_sent_back(stack, claude, lookup, blocks):
    alice = await stack.run(lookup)
    claude.will(reply(*blocks))
    chat = await alice.start()
    await chat.finished()
    await chat.still_works()


async def test_a_refused_turn_is_left_out_but_for_what_its_tools_did(stack, claude, lookup):
    alice = await stack.run(lookup)
    chat = await alice.start("Hello.")
    await chat.finished()
    claude.will(use("lookup"), reply("I can", stop_reason="refusal"))
    await chat.say("Something forbidden.")

    turn = await chat.finished("failed")
    assert (turn["stop_reason"], turn["error"]["code"]) == ("refusal", "model_refused")
    await chat.still_works()
    assert ("Hello." in shown(claude), "forbidden" in shown(claude)) == (True, False)
    assert "lookup (succeeded)" in shown(claude)


async def test_whatever_the_error_the_model_later_sees_what_its_tools_did(stack, claude, refund):
    alice = await stack.run(tool(refund.function), model_wait_seconds=0)
    for fault in (bad_request("A wording not seen before."), REFUSAL, Error(402)):
        claude.will(use("refund", order_id="A-17", amount=42.5), fault)
        chat = await alice.start()
        await chat.finished("failed")
        # A fault that lasts must not be blamed on the calls.
        claude.improvise = lambda body, fault=fault: fault
        await chat.say("And now?")
        await chat.finished("failed")
        claude.improvise = lambda body: reply("Done.")
        await chat.still_works()

        assert "{'order_id': 'A-17', 'amount': 42.5}" in shown(claude)
        assert claude.result()["content"] == "Refunded 42.5 of A-17."


async def test_a_result_that_is_itself_the_cause_does_not_wedge_the_conversation(stack, claude):
    @tool
    async def read(page: str) -> str:
        return f"Start {'poison' if page == 'bad' else 'x' * 40_000} end"

    def judge(body):
        said = str(body["messages"])
        return TOO_LONG if len(said) > 20_000 else REFUSAL if "poison" in said else reply("Done.")

    chat, claude.improvise = await (await stack.run(read)).open_chat(), judge
    for page, status in [("long", "completed"), ("bad", "failed")]:
        claude.will(use("read", page=page))
        await chat.say("Read.")
        await chat.finished(status)
        await chat.still_works()
    calls = len(claude.calls)
    await chat.still_works()

    [kept] = claude.results()
    assert (kept["content"][:7], kept["content"][-5:]) == ("Start x", "x end")
    assert (shown(claude).count("read (succeeded)"), len(claude.calls)) == (1, calls + 1)


async def test_a_full_context_costs_old_messages_but_not_their_calls(stack, claude, lookup):
    alice = await stack.run(lookup)
    cut_short = reply("So f", stop_reason=FULL.stop_reason)
    over = bad_request("input length and `max_tokens` exceed context limit: 199759 + 8192 > 200000")
    for fault in (over, FULL, cut_short):
        claude.will(use("lookup"), "Done.", fault, "The gist.")
        chat = await alice.start("The first message. " * 20)
        await chat.finished()
        await chat.still_works()
        await chat.still_works()

        assert ("first message" in shown(claude), "The gist." in shown(claude)) == (False, True)
        assert claude.result()["content"] == "Found."


async def test_an_empty_reply_gets_one_more_try_and_then_fails_the_turn(stack, claude, lookup, ran):
    alice = await stack.run(lookup)
    claude.will(use("lookup"), reply(), "Here it is.", use("lookup"), reply(), reply(" "))
    chat = await alice.start()
    await chat.finished()
    assert (await chat.messages())[-1]["text"] == "Here it is."
    assert "Go on" in str(claude.calls[-1]["messages"][-1])

    await chat.say("Again.")
    assert (await chat.finished("failed"))["error"]["code"] == "empty_reply"
    assert (len(claude.calls), ran) == (6, ["lookup"] * 2)
    await chat.still_works()


async def test_a_key_that_spans_workspaces_is_given_one(stack, claude, monkeypatch):
    claude.workspace = "wrkspc_01"
    chat = await (await stack.run()).start("Hello.")
    assert "set ANTHROPIC_WORKSPACE_ID" in (await chat.finished("failed"))["error"]["message"]

    monkeypatch.setenv("ANTHROPIC_WORKSPACE_ID", "wrkspc_01 # ours")
    with pytest.raises(ConfigurationError, match="ANTHROPIC_WORKSPACE_ID"):
        Claude(1)
    monkeypatch.setenv("ANTHROPIC_WORKSPACE_ID", "wrkspc_01\n")
    await stack.redeploy(stack.app)
    await chat.still_works()
    assert "Hello." in shown(claude)


async def test_a_turn_fails_at_its_limit_of_model_calls(stack, claude, lookup, ran):
    alice = await stack.run(lookup, max_model_calls_per_turn=3)
    claude.will(*[use("lookup")] * 3)
    chat = await alice.start()

    assert (await chat.finished("failed"))["error"]["code"] == "too_many_model_calls"
    assert ran == ["lookup"] * 3
    await chat.still_works()


async def test_a_fault_in_sayso_itself_ends_only_its_turn(stack, claude, monkeypatch):
    alice = await stack.run()
    with monkeypatch.context() as patch:
        patch.setattr("sayso.application.loop.model_step.sendable", None)
        chat = await alice.start()
        assert (await chat.finished("failed"))["error"]["code"] == "internal_error"
    await chat.still_works()


async def test_an_agent_that_a_deploy_removed_fails_its_turn(stack, refund, claude):
    alice = await stack.run(refund)
    claude.will(use("refund", order_id="A"))
    chat = await alice.start()
    await chat.asked()
    await stack.redeploy(App([Agent("another")]))
    await chat.answer(action="allow")

    assert (await chat.finished("failed"))["error"]["code"] == "unknown_agent"
    assert [request["status"] for request in await chat.requests()] == ["completed"]


async def test_one_huge_message_does_not_cost_the_conversation_its_past(stack, claude):
    chat = await (await stack.run()).open_chat()
    claude.improvise = lambda body: TOO_LONG if "Huge" in str(body["messages"]) else reply("Done.")
    for text, status in [("First", "completed"), ("Second", "completed"), ("Huge", "failed")]:
        await chat.say(text)
        await chat.finished(status)
    await chat.still_works()

    assert "First" in shown(claude)


async def test_a_refusal_for_a_message_whose_turn_was_interrupted_does_not_last(stack, claude):
    chat = await (await stack.run(worker=False)).start("Something forbidden.")
    await chat.say("Never mind.", on_busy="interrupt")
    refusal = reply(stop_reason="refusal")
    claude.improvise = lambda body: refusal if "forbidden" in str(body) else reply("Done.")
    await stack.start_worker()

    await chat.finished("failed")
    await chat.still_works()
