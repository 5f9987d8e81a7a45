"""A call outlives its attempt: blocked loops and timeouts make a tool late, and nothing else."""

import asyncio
import signal

import pytest
from temporalio.api.enums.v1 import PendingActivityState

from sayso import Context, tool
from sayso.domain.errors import Unavailable
from sayso.infrastructure.postgres.store import PostgresStore
from sayso.infrastructure.redis.presence import RedisPresence
from tests.support.claude import reply, use
from tests.support.client import ok
from tests.support.ledger_app import app
from tests.support.service import spawn
from tests.support.waiting import until

QUICK = {"heartbeat_interval_seconds": 0.2, "heartbeat_timeout_seconds": 1.5}


@pytest.fixture
def go_on(tmp_path):
    return (tmp_path / "go on").touch


async def worker_process(stack, tmp_path):
    await stack.run(app=app, worker=False, **QUICK)
    command = ("worker", "tests.support.ledger_app:app")
    return await spawn(stack.cleanup, *command, log=tmp_path / "log", env=stack.environment)


async def is_tried_again(stack, chat):
    described = (await (await stack.workflow(chat)).describe()).raw_description
    started = PendingActivityState.PENDING_ACTIVITY_STATE_STARTED
    return any(a.attempt > 1 and a.state == started for a in described.pending_activities)


async def nobody(*_):
    return False


async def taken_over(stack, chat):
    """Does what Temporal does when it has given up on an attempt, and returns the question."""
    await (await stack.workflow(chat)).terminate()
    await stack.backend.scheduler.wake(chat.id)
    question = await chat.asked()
    assert question["origin"] == "interruption"
    return question


async def test_a_tool_that_blocks_the_loop_is_named_and_only_makes_the_others_late(
    stack, claude, effects, go_on, tmp_path
):
    worker = await worker_process(stack, tmp_path)
    claude.will(use("hurried"), use("careless"), use("greet"))
    victim = await stack.alice.start()
    await until(effects)
    culprit = await stack.alice.start()
    await until(lambda: "blocked by the tool careless, at " in worker.log.read_text())

    # What the blocked worker has taken since goes to another.
    await stack.start_worker()
    await (await stack.alice.start()).finished()
    assert effects() == ["blocking", "debit", "greet"]
    go_on()

    for chat in (victim, culprit):
        await chat.finished()
        assert await chat.requests() == []
    assert effects() == ["blocking", "credit", "debit", "greet"]
    assert "ledger_app.py:" in worker.log.read_text()


async def test_tools_run_on_through_a_frozen_temporal_and_nobody_is_asked(
    stack, claude, effects, go_on, slow, ran, release, caplog
):
    tools = [*app.agents["agent"].tools.values(), tool(idempotent=True)(slow.function)]
    alice = await stack.run(*(t for t in tools if t.name in ("transfer", "slow")), **QUICK)
    await stack.start_worker()
    claude.will(reply(use("transfer"), use("slow")))
    chat = await alice.start()
    await until(lambda: effects() and ran)

    with stack.frozen(stack.servers.temporal):
        caplog.set_level("DEBUG", "temporalio.worker._activity")
        await until(lambda: "Cancelling activity" in caplog.text)
    await until(lambda: is_tried_again(stack, chat))
    go_on()
    release.set()

    await chat.finished()
    assert (effects(), ran, await chat.requests()) == (["credit", "debit"], ["slow started"], [])
    assert [result["content"] for result in claude.results()] == ["Moved.", "Slow done."]


async def test_a_frozen_worker_is_taken_over_and_its_result_still_counts(
    stack, claude, effects, go_on, tmp_path
):
    worker = await worker_process(stack, tmp_path)
    claude.will(use("transfer"))
    chat = await stack.alice.start()
    await until(effects)
    worker.process.send_signal(signal.SIGSTOP)
    await stack.start_worker()

    question = await chat.asked()
    await stack.parked(chat)
    history = await (await stack.workflow(chat)).fetch_history()
    # The one that froze, one that its open poll may swallow, and the takeover.
    assert max(e.activity_task_started_event_attributes.attempt for e in history.events) <= 3
    go_on()
    worker.process.send_signal(signal.SIGCONT)

    await chat.finished()
    assert (effects(), claude.result()["content"]) == (["credit", "debit"], "Moved.")
    assert (await stack.alice.reread(question))["status"] == "cancelled"


@pytest.fixture
async def superseded(stack, claude, effects, monkeypatch):
    """Starts a tool, and has another attempt take over that cannot tell that it still runs."""

    async def start(call, *tools):
        await (stack.run(*tools, **QUICK) if tools else stack.run(app=app, **QUICK))
        claude.will(call)
        chat = await stack.alice.start()
        await until(lambda: stack.sql("SELECT 1 FROM tool_calls WHERE status = 'running'"))
        return chat, await taken_over(stack, chat)

    monkeypatch.setattr(RedisPresence, "wait_until_nobody_is_at_work", nobody)
    return start


async def test_a_late_pause_takes_the_place_of_the_question(superseded, claude, effects, go_on):
    chat, question = await superseded(use("transfer", asks=True))
    go_on()

    await until(lambda: chat.requests(status="cancelled"))
    await chat.answer(answer="Rent.")
    await chat.finished()
    assert (effects(), claude.result()["content"]) == (["credit", "debit"], "Rent.")
    assert (await chat.requests(status="cancelled"))[0]["id"] == question["id"]


async def test_a_late_result_does_not_overrule_a_person(superseded, claude, slow, release, caplog):
    chat, question = await superseded(use("slow"), slow)
    ok(await chat.client.respond(question, decision="assume_failed"))
    await chat.finished()
    release.set()

    await until(lambda: "slow has ended, but" in caplog.text)
    await chat.still_works()
    assert "treat it as failed" in claude.result()["content"]


async def test_an_entry_that_was_started_again_takes_no_further_step(
    superseded, claude, effects, go_on, stack
):
    chat, question = await superseded(use("transfer"))
    ok(await chat.client.respond(question, decision="retry"))
    await until(lambda: stack.sql("SELECT 1 FROM tool_calls WHERE entries = 2"))
    go_on()

    await chat.finished()
    assert (effects(), claude.result()["content"]) == (["credit", "debit"], "Moved.")


async def test_a_cancel_still_stops_a_tool_that_has_outlived_its_attempt(superseded, slow, ran):
    chat, _ = await superseded(use("slow"), slow)
    await chat.cancel()
    await until(lambda: "slow cancelled" in ran)


async def test_a_turn_that_has_to_fail_lets_its_running_tools_finish_first(
    stack, claude, slow, release, ran
):
    @tool
    async def nag(ctx: Context) -> None:
        await ctx.request_clarification("One?")
        ran.append("nagging again")
        await ctx.request_clarification("Two?")

    alice = await stack.run(slow, nag, max_pauses_per_turn=1)
    claude.will(reply(use("slow"), use("nag")))
    chat = await alice.start()
    await chat.answer(answer="Yes.")
    await until(lambda: "nagging again" in ran)
    await (await alice.start()).finished()
    release.set()

    assert (await chat.finished("failed"))["error"]["code"] == "too_many_pauses"
    await chat.still_works()
    assert claude.results()[0]["content"] == "Slow done."


async def test_a_worker_that_is_stopping_leaves_an_approved_call_to_the_next(
    stack, claude, slow, refund, release, ran, caplog
):
    alice = await stack.run(slow, refund)
    claude.will(reply(use("slow"), use("refund", order_id="A")))
    chat = await alice.start()
    request = await chat.asked()
    caplog.set_level("INFO", "temporalio.worker")
    stopping = asyncio.create_task(stack.worker.stop())
    await until(lambda: "Beginning worker shutdown" in caplog.text)
    ok(await alice.respond(request, action="allow"))
    release.set()
    await stopping
    assert ran == ["slow started"]

    await stack.start_worker()
    await chat.finished()
    assert len(ran) == 2


async def test_a_pause_that_landed_unheard_is_not_recorded_twice(
    stack, claude, slow, release, ran, monkeypatch
):
    commit, is_taken_over = PostgresStore.commit, asyncio.Event()

    async def unheard(store, tx):
        has_landed = await commit(store, tx)
        if any(r.origin == "tool" for r in tx.requests) and not is_taken_over.is_set():
            monkeypatch.setattr(PostgresStore, "commit", commit)
            await is_taken_over.wait()
            raise Unavailable("The acknowledgement was lost.")
        return has_landed

    monkeypatch.setattr(PostgresStore, "commit", unheard)
    monkeypatch.setattr(RedisPresence, "wait_until_nobody_is_at_work", nobody)
    alice = await stack.run(slow, **QUICK)
    claude.will(reply(use("slow"), use("ask_clarification", question="Why?")))
    chat = await alice.start()
    request = await chat.asked()
    await (await stack.workflow(chat)).terminate()
    await stack.backend.scheduler.wake(chat.id)
    await until(lambda: chat.requests(type="decision"))
    is_taken_over.set()
    release.set()

    await until(lambda: chat.requests(status="cancelled"))
    ok(await alice.respond(request, answer="Because."))
    await chat.finished()
    assert (ran, len(await chat.requests())) == (["slow started"], 2)
    assert [result["content"] for result in claude.results()] == ["Slow done.", "Because."]
