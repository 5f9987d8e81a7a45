"""While the model cannot answer, a turn waits; and one that has failed can be retried."""

import asyncio
from datetime import datetime, timedelta

from sayso.client import Client
from tests.support.ag_ui import front_end, texts
from tests.support.claude import USAGE, Error, bad_request, reply, use
from tests.support.client import ok, problem
from tests.support.runs import job_of, start
from tests.support.stack import app_with
from tests.support.terminal import terminal

NO_CREDIT = bad_request("Your credit balance is too low to access the Anthropic API.")
NO_SUCH_MODEL = Error(404, "No such model.")
# After its first failure, a turn does not try again within a test unless it is told to.
SLOW = {"model_backoff_seconds": 100, "model_max_attempts": 1}


def answer_with(claude, step):
    claude.improvise = lambda body: step


async def test_turns_wait_out_an_outage_and_an_empty_account_with_their_history_whole(
    stack, claude, refund, ran
):
    alice = await stack.run(refund, model_max_backoff_seconds=0.05)
    claude.will(use("refund", order_id="A"))
    answer_with(claude, Error(529, "Overloaded"))
    chat = await alice.start("Refund A.")
    await chat.answer(action="allow")
    await chat.say("Queued.")
    delay = await chat.delayed()
    since, gives_up_at = (datetime.fromisoformat(delay[name]) for name in ("since", "gives_up_at"))
    assert delay["message"] == "Claude answered 529: Overloaded"
    assert gives_up_at - since == timedelta(hours=1)

    claude.will(*[Error(503)] * 2, *[NO_CREDIT] * 3, "Refunded.", "Done.")
    await chat.finished()

    assert [(t["status"], "delay" in t) for t in await chat.turns()] == [("completed", False)] * 2
    assert await chat.delays_told() == ["model_unavailable", "model_account", None]
    assert claude.calls[-1]["messages"][:3] == claude.calls[1]["messages"]
    assert ran == [("A", 10)]


async def test_a_delayed_turn_holds_no_slot_and_obeys_retry_cancel_and_interrupt(stack, claude):
    alice = await stack.run(max_concurrent_turns=1, **SLOW)
    chats = []
    for fault in (Error(429, headers={"retry-after": "600"}), NO_CREDIT, reply("Ha", fault="cut")):
        claude.will(fault)
        chats.append(await alice.start())
        await chats[-1].delayed()
    retried, cancelled, interrupted = chats
    delay = await retried.delayed()
    since, next_try = (datetime.fromisoformat(delay[name]) for name in ("since", "next_try_at"))
    assert next_try - since >= timedelta(seconds=600)
    await stack.backend.scheduler.wake(retried.id)
    await stack.parked(retried)
    assert (len(claude.calls), await retried.delayed()) == (3, delay)

    ok(await retried.retry(), 202)
    await retried.finished()
    await cancelled.cancel()
    assert "delay" not in await cancelled.finished("cancelled")
    await interrupted.say("Stop.", on_busy="interrupt")
    await interrupted.finished()


async def test_a_wait_outlives_its_workflow_and_ends_at_the_stated_time(stack, claude):
    alice = await stack.run(model_wait_seconds=1, **SLOW)
    claude.will(NO_CREDIT, Error(500, "Down."))
    chat = await alice.start()
    delay = await chat.delayed()
    await (await stack.workflow(chat)).terminate()

    turn = await chat.finished("failed")
    assert turn["error"] == {"code": "model_unavailable", "message": "Claude answered 500: Down."}
    assert turn["finished_at"] >= delay["gives_up_at"]


async def test_a_retry_goes_on_once_and_repeats_no_call(stack, claude, refund, ran, release):
    alice = await stack.run(refund, max_model_calls_per_turn=1)
    bob = await stack.add_user("bob")
    chat = await alice.open_chat()
    problem(await chat.retry(), 409, "nothing_to_retry")
    claude.will(use("refund", order_id="A"), reply("It is refunded.", hold=release))
    sent = await chat.say("Refund A.")
    await chat.asked()
    problem(await chat.retry(), 409, "conversation_busy")
    await chat.answer(action="allow")
    assert (await chat.finished("failed"))["error"]["code"] == "too_many_model_calls"
    await stack.redeploy(app_with(refund, instructions="Mended."))

    problem(await chat.through(bob).retry(), 404, "not_found")
    clicks = [ok(click, 202) for click in await asyncio.gather(*(chat.retry() for _ in range(4)))]
    release.set()
    turn = await chat.finished()

    assert {(click["id"], click["status"]) for click in clicks} == {(sent["turn_id"], "running")}
    assert (turn["error"], turn["retried"]) == (None, {"times": 1, "usage_before": USAGE})
    assert turn["usage"] == {name: 2 * count for name, count in USAGE.items()}
    assert (ran, claude.result()["content"]) == ([("A", 10)], "Refunded 10 of A.")
    assert [call["system"][0]["text"] for call in claude.calls] == ["Be helpful.", "Mended."]
    problem(await chat.retry(), 409, "nothing_to_retry")
    await chat.still_works()


async def test_a_retry_shows_the_model_a_transcript_that_it_takes(stack, claude, lookup):
    alice = await stack.run(lookup)
    paused = reply("One moment.", stop_reason="pause_turn")
    for script in ([use("lookup"), Error(400)], [paused, NO_SUCH_MODEL], [reply(), reply()]):
        claude.will(*script)
        chat = await alice.start("The question.")
        await chat.finished("failed")
        ok(await chat.retry(), 202)
        await chat.finished()
        assert "The question." in str(claude.calls[-1]["messages"][0])
        assert claude.calls[-1]["messages"][-1]["role"] == "user"
        await chat.still_works()


async def test_whoever_retries_cannot_approve_what_follows_as_a_second_person(stack, claude, gated):
    alice = await stack.run(gated(approvers=["user:root"], allow_self=False))
    root = await stack.add_user("root", admin=True)
    claude.will(NO_SUCH_MODEL, use("refund", order_id="A"))
    chat = await alice.start()
    await chat.finished("failed")
    ok(await chat.through(root).retry(), 202)

    problem(await root.respond(await chat.asked(), action="allow"), 403, "forbidden")


async def test_the_client_and_the_terminal_say_why_and_retry(stack, claude):
    alice = await stack.run(**SLOW)
    claude.will(NO_CREDIT, NO_SUCH_MODEL)
    chat = await alice.start()
    await chat.delayed()
    async with Client(stack.api.value, alice.token) as client:
        [turn] = await client.turns(chat.id)
        assert turn.delay.code == "model_account"
        async with terminal(alice, "chat", "-c", chat.id) as user:
            await user.shows("Delayed, and trying again until")
            assert (await client.retry_turn(chat.id)).id == turn.id
            await user.shows(f"sayso chat -c {chat.id} --retry")
    async with terminal(alice, "chat", "-c", chat.id, "--retry") as user:
        await user.shows("Done.")
        assert await user.process.wait() == 0


async def test_an_ag_ui_run_stays_open_through_a_delay_and_takes_back_broken_text(stack, claude):
    alice = await stack.run(model_max_attempts=1)
    claude.will(reply("Half a", fault="cut"), NO_CREDIT, "Whole.")
    async with front_end(alice) as run:
        done = await run("Hi.")

    told = [e["value"].get("delay", {}).get("code") for e in done["events"] if "value" in e]
    assert told == ["model_unavailable", "model_account", None]
    assert texts(done) == [("user", "Hi."), ("assistant", "Whole.")]


async def test_a_runs_agent_step_waits_and_its_job_says_for_what(stack, claude, lookup, ran):
    root = await stack.run_books(lookup, model_max_backoff_seconds=0.05)
    claude.will(use("lookup"))
    answer_with(claude, NO_CREDIT)
    run = await start(root, job_of("- {id: ask, uses: agent, with: {agent: agent, prompt: Go.}}"))
    await run.reaches(lambda run: "credit balance" in str(run["jobs"][0]["waiting_for"]))
    answer_with(claude, reply("Done."))
    await run.ended()

    assert (await run.outputs(), ran) == ({"ask": {"text": "Done."}}, ["lookup"])
