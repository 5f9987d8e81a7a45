"""Promise 4, with worker processes that are killed or frozen."""

import asyncio
import signal

import pytest

from sayso.application.limits import Limits
from sayso.application.state.fence import Superseded
from sayso.application.state.lease import Lease
from tests.support.claude import reply, use
from tests.support.client import ok
from tests.support.crashing_app import app
from tests.support.scripts import by_task, calls_for
from tests.support.service import spawn
from tests.support.waiting import until


@pytest.fixture
async def worker(stack, effects, tmp_path):
    """A worker process in which `charge` and `sync` never return."""
    await stack.run(
        app=app, worker=False, heartbeat_interval_seconds=0.2, heartbeat_timeout_seconds=3
    )
    return await spawn(
        stack.cleanup,
        "worker",
        "tests.support.crashing_app:app",
        log=tmp_path / "worker.log",
        env=stack.environment | {"HANG": "1"},
    )


async def test_after_a_kill_only_idempotent_calls_repeat_and_a_person_decides_the_rest(
    stack, claude, worker, effects
):
    choices = ["retry", "assume_done", "assume_failed"]
    claude.will(
        reply(use("quick"), use("sync", name="sync"), *(use("charge", name=c) for c in choices))
    )
    chat = await stack.alice.start()
    async with chat.stream() as stream:
        await stream.until("tool.finished")
    await until(lambda: len(effects()) == 5)
    await worker.stop()
    await stack.start_worker()

    requests = await chat.pending()
    await stack.parked(chat)
    assert effects() == sorted(["quick", "sync", "sync", *choices])
    for request, choice in zip(requests, choices, strict=True):
        assert request["type"] == "decision"
        assert [option["id"] for option in request["data"]["options"]] == choices
        assert request["data"]["context"]["arguments"] == {"name": choice}
        ok(await stack.alice.respond(request, decision=choice))
    await chat.finished()

    assert effects() == sorted(["quick", "sync", "sync", "retry", *choices])
    assert [result["is_error"] for result in claude.results()] == [False] * 4 + [True]
    assert len(claude.calls) == 2


async def test_after_a_kill_each_sub_agent_goes_on_from_its_own_call(
    stack, claude, worker, effects
):
    by_task(
        claude,
        top=[reply(use("clerk", task="pay"), use("clerk", task="copy"))],
        pay=[use("quick"), use("charge", name="charge")],
        copy=[use("sync", name="sync")],
    )
    chat = await stack.alice.start("top")
    await until(lambda: len(effects()) == 3)
    await worker.stop()
    await stack.start_worker()

    request = await chat.asked()
    assert (request["agent"], request["tool_name"]) == ("agent/clerk", "charge")
    await chat.answer(decision="assume_done")
    await chat.finished()

    assert effects() == ["charge", "quick", "sync", "sync"]
    assert [len(calls_for(claude, task)) for task in ("top", "pay", "copy")] == [2, 3, 2]


async def test_a_paused_turn_outlives_its_worker_and_its_api(stack, claude, worker, tmp_path):
    claude.will(use("chatty"), use("ask_clarification", question="Sure?"))
    chat = await stack.alice.start()
    await chat.answer(values={"KEY": "hunter2"})
    await chat.asked()
    await stack.parked(chat)
    await worker.stop()
    await chat.answer(answer="Yes.")
    await stack.api.stop()

    chat = chat.through(stack.client(stack.alice.token, await stack.start_api()))
    await stack.start_worker()
    await chat.finished()
    assert (claude.result()["content"], len(claude.calls)) == ("Yes.", 3)
    assert "Calling with [secret]" in (tmp_path / "worker.log").read_text()


async def test_a_frozen_attempt_that_thaws_can_write_nothing_and_start_no_tool(
    stack, claude, worker, effects, release, tmp_path
):
    claude.will(reply("First try", use("quick"), hold=release), reply("Second try"))
    chat = await stack.alice.start()
    async with chat.stream() as stream:
        await stream.until("text.delta")
        worker.process.send_signal(signal.SIGSTOP)
        release.set()
        await stack.start_worker()
        await stream.until("turn.finished")
    worker.process.send_signal(signal.SIGCONT)
    assert await worker.stop(signal.SIGTERM) == 0

    assert effects() == []
    assert stream.text == "Second try"
    assert [message["text"] for message in await chat.messages()] == ["Go.", "Second try"]


async def test_an_older_attempt_can_neither_write_nor_claim_after_a_newer_one(stack):
    chat = await (await stack.run(worker=False)).start()
    first, late, successor = (Lease(stack.backend.store, Limits(), chat.id, t) for t in (1, 2, 3))
    for lease in (first, successor):
        assert await lease.claim(is_retry=True)

    with pytest.raises(Superseded):
        await first.confirm()
    with pytest.raises(Superseded):
        await late.claim(is_retry=False)
    await successor.confirm()


async def test_an_attempt_gives_up_if_an_older_one_wrote_after_it_looked(stack):
    chat = await (await stack.run(worker=False)).start()
    older, newer = (Lease(stack.backend.store, Limits(), chat.id, token) for token in (1, 2))
    for lease in (older, newer):
        assert await lease.claim(is_retry=False)
    await older.confirm()

    with pytest.raises(Superseded):
        await newer.confirm()


async def test_an_idempotent_call_that_is_cut_off_again_and_again_goes_to_a_person(
    stack, claude, effects, monkeypatch
):
    monkeypatch.setenv("HANG", "1")
    alice = await stack.run(app=app)
    claude.will(use("sync", name="sync"))
    chat = await alice.start()
    for runs in range(1, 5):
        await until(lambda runs=runs: len(effects()) == runs)
        await stack.redeploy(app)

    assert (await chat.asked())["origin"] == "interruption"
    assert len(effects()) == 4


async def test_on_sigterm_a_running_tool_finishes_and_the_turn_is_handed_over(
    stack, claude, effects, tmp_path
):
    await stack.run(app=app, worker=False, shutdown_timeout_seconds=60)
    go_on = tmp_path / "go on"
    command = ("worker", "tests.support.crashing_app:app")
    worker = await spawn(stack.cleanup, *command, log=tmp_path / "log", env=stack.environment)
    claude.will(use("patient", until=str(go_on)))
    chat = await stack.alice.start()
    await until(effects)

    stopping = asyncio.create_task(worker.stop(signal.SIGTERM))
    await until(lambda: "Stopping" in worker.log.read_text())
    go_on.touch()
    assert await stopping == 0
    assert len(claude.calls) == 1

    await stack.start_worker()
    await chat.finished()
    assert (effects(), await chat.requests()) == (["patient"], [])
