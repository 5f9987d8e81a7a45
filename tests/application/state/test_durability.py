"""Promise 1: an acknowledged message or answer is never lost. Also the workflow's own life."""

import asyncio
import json

from temporalio.client import WorkflowExecutionStatus

from sayso import Context, tool
from sayso.domain.errors import Unavailable
from sayso.infrastructure.postgres.store import PostgresStore
from tests.support.claude import reply, use
from tests.support.client import ok, problem
from tests.support.waiting import until


async def fails(*arguments):
    raise Unavailable("The signal was lost.")


async def test_a_pause_is_a_snapshot_a_marker_and_a_signal(stack, claude, refund):
    alice = await stack.run(refund, snapshot_margin_seconds=100)
    claude.will(use("refund", order_id="A"))
    chat = await alice.start("A private matter.")
    request = await chat.asked()
    await stack.parked(chat)

    key = f"{stack.config['redis_prefix']}snapshot:{chat.id}"
    async with stack.redis() as redis:
        assert 100 < await redis.ttl(key) <= 160
        assert json.loads(await redis.get(key))["version"] == 1
        await chat.answer(action="allow")
        await chat.finished()
        await stack.parked(chat)
        assert not await redis.exists(key)

    history = await (await stack.workflow(chat)).fetch_history()
    recorded = str([event.SerializeToString() for event in history.events])
    assert f'"request_ids":["{request["id"]}"],"share":null,"status":"pending"' in recorded
    assert "handle_hitl_response" in recorded
    assert "private matter" not in recorded
    assert "order_id" not in recorded


async def test_a_lost_or_damaged_snapshot_is_rebuilt(stack, claude, refund, ran):
    alice = await stack.run(refund)
    claude.will(use("refund", order_id="A"), use("refund", order_id="B"))
    chat = await alice.start()
    key = f"{stack.config['redis_prefix']}snapshot:{chat.id}"
    async with stack.redis() as redis:
        for harm in (redis.delete, lambda key: redis.set(key, '{"version": 99}')):
            await chat.asked()
            await stack.parked(chat)
            assert await harm(key)
            await chat.answer(action="allow")
    await chat.finished()

    assert ran == [("A", 10), ("B", 10)]
    assert len(claude.calls[-1]["messages"]) == 5


async def test_lost_signals_are_sent_again_until_consumed(stack, claude, refund, ran, monkeypatch):
    alice = await stack.run(refund)
    monkeypatch.setattr(stack.backend.scheduler, "wake", fails)
    monkeypatch.setattr(stack.backend.scheduler, "deliver_response", fails)
    claude.will(use("refund", order_id="A"))
    chat = await alice.start()
    request = await chat.answer(action="allow")
    await chat.finished()

    assert ran == [("A", 10)]
    assert (await alice.reread(request))["status"] == "completed"
    await stack.parked(chat)
    assert await stack.sql("SELECT id FROM conversations WHERE wake_at IS NOT NULL") == []


async def test_a_worker_recovers_as_it_starts(stack, monkeypatch):
    alice = await stack.run(worker=False, recovery_interval_seconds=600)
    monkeypatch.setattr(stack.backend.scheduler, "wake", fails)
    chat = await alice.start()
    await stack.start_worker()

    await chat.finished()


async def test_a_lost_workflow_loses_neither_an_answer_nor_a_timer(stack, claude, ran):
    @tool
    async def asks(ctx: Context) -> None:
        answer = await ctx.request_clarification("First?", timeout_seconds=None)
        default = await ctx.request_clarification("Second?", default_value="b", timeout_seconds=2)
        ran.append((answer, default))

    alice = await stack.run(asks)
    claude.will(use("asks"))
    chat = await alice.start()
    assert (await chat.asked())["expires_at"] is None
    await (await stack.workflow(chat)).terminate()
    await chat.answer(answer="a")
    await chat.asked()
    await stack.parked(chat)
    await (await stack.workflow(chat)).terminate()
    await chat.finished()

    assert ran == [("a", "b")]


async def test_early_late_and_repeated_signals_change_nothing(stack, claude, refund, ran):
    alice = await stack.run(refund)
    claude.will(use("refund", order_id="A"))
    chat = await alice.start()
    request = await chat.asked()

    async def signal_again():
        for _ in range(3):
            await stack.backend.scheduler.deliver_response(chat.id, request["id"])
        await stack.parked(chat)

    await signal_again()
    assert (await chat.asked(), ran) == (request, [])
    await chat.answer(action="allow")
    await signal_again()
    await chat.finished()
    assert (ran, len(claude.calls)) == ([("A", 10)], 2)


async def test_the_workflow_ends_when_idle_and_no_message_slips_past_its_end(stack):
    alice = await stack.run(workflow_idle_seconds=0.01, recovery_interval_seconds=600)
    chat = await alice.open_chat()
    for _ in range(4):
        await chat.still_works()

    async def has_ended():
        described = await (await stack.workflow(chat)).describe()
        return described.status == WorkflowExecutionStatus.COMPLETED

    await until(has_ended)
    await chat.still_works()


async def test_the_workflow_continues_as_new_in_the_middle_of_a_turn(stack, claude):
    @tool
    async def interview(ctx: Context) -> list[str]:
        return [await ctx.request_clarification("Next?") for _ in range(8)]

    alice = await stack.run(interview, max_history_events=30, recovery_interval_seconds=600)
    claude.will(use("interview"))
    chat = await alice.start()
    for number in range(8):
        await chat.answer(answer=str(number))
    await chat.finished()

    assert json.loads(claude.result()["content"]) == [str(number) for number in range(8)]
    events = (await (await stack.workflow(chat)).fetch_history()).events
    assert events[0].workflow_execution_started_event_attributes.continued_execution_run_id
    assert len(events) < 50


async def test_heartbeats_carry_the_phase(stack, claude, slow, release):
    alice = await stack.run(slow, heartbeat_interval_seconds=0.1)
    claude.will(use("slow"))
    chat = await alice.start()

    async def phase_is_tools():
        described = (await (await stack.workflow(chat)).describe()).raw_description
        beats = [p for a in described.pending_activities for p in a.heartbeat_details.payloads]
        return [beat.data for beat in beats] == [b'"tools"']

    await until(phase_is_tools)
    release.set()
    await chat.finished()


async def test_without_temporal_answers_are_taken_and_new_turns_refused(stack, claude, refund, ran):
    alice = await stack.run(refund, temporal_timeout_seconds=1)
    claude.will(use("refund", order_id="A"))
    chat, idle = await alice.open_chat(), await alice.open_chat()
    first = await chat.say("Go.", key="k1")
    await chat.asked()
    await stack.parked(chat)

    async with stack.without(stack.servers.temporal):
        await chat.answer(action="allow")
        refused = await idle.send("Hello?")
        problem(refused, 503, "unavailable")
        assert "retry-after" in refused.headers
        assert (await chat.say("Go.", key="k1"))["id"] == first["id"]
        ready = ok(await alice.get("/readyz"))
        assert (ready["status"], ready["dependencies"]["temporal"]) == ("degraded", "down")
        assert ran == []

    await chat.finished()
    assert (ran, await idle.messages()) == ([("A", 10)], [])


async def test_without_postgres_writes_get_503_and_finished_work_is_kept(
    stack, claude, slow, release, ran, caplog
):
    alice = await stack.run(slow)
    claude.will(use("slow"))
    chat = await alice.start()
    await until(lambda: ran)

    async with stack.without(stack.servers.postgres):
        problem(await chat.send("Hello?"), 503, "unavailable")
        assert ok(await alice.get("/readyz"), 503)["dependencies"]["postgres"] == "down"
        ok(await alice.get("/healthz"))
        release.set()
        await until(lambda: any(r.name == "sayso.application.state.fence" for r in caplog.records))

    await chat.finished()
    assert (ran, claude.result()["content"]) == (["slow started"], "Slow done.")


async def test_without_redis_everything_but_live_text_goes_on(stack, claude, refund, slow, ran):
    alice = await stack.run(refund, slow)
    claude.will(use("refund", order_id="A"), use("slow"))
    chat = await alice.open_chat()

    async with chat.stream() as stream:
        async with stack.without(stack.servers.valkey):
            await chat.say("Go.")
            await stream.until("request.opened")
            await chat.answer(action="allow")
            await until(lambda: "slow started" in ran)
            await chat.cancel()
            await until(lambda: "slow cancelled" in ran)
            await stream.until("turn.finished")
            assert ok(await alice.get("/readyz"))["dependencies"]["redis"] == "down"

        async def live_text_is_back():
            await chat.still_works()
            return stream.of("text.delta")

        await until(live_text_is_back)
    assert stream.ids == [*range(1, len(stream.ids) + 1)]


async def test_a_commit_whose_acknowledgement_is_lost_is_not_repeated(
    stack, claude, refund, ran, monkeypatch
):
    commit, seen = PostgresStore.commit, []

    async def forgetful(store, tx):
        has_won = await commit(store, tx)
        if has_won and store is not stack.backend.store:
            seen.append(tx)
            raise Unavailable("The connection dropped after the commit.")
        return has_won

    monkeypatch.setattr(PostgresStore, "commit", forgetful)
    monkeypatch.setattr("sayso.application.state.fence.RETRY_SECONDS", 0.01)
    alice = await stack.run(refund)
    claude.will(reply("Refunding.", use("refund", order_id="A")))
    chat = await alice.start()
    await chat.answer(action="allow")
    turn = await chat.finished()

    assert len(seen) > 5
    assert (ran, turn["model_calls"], turn["pauses"]) == ([("A", 10)], 2, 1)
    assert len(await chat.stored_events()) == 9


async def test_a_cancel_is_never_lost_in_a_call_to_redis(stack):
    await stack.run(worker=False)
    for turns in range(24):
        call = asyncio.create_task(stack.backend.redis.check())
        for _ in range(turns):
            await asyncio.sleep(0)
        was_running = call.cancel()
        await asyncio.wait([call])
        assert call.cancelled() == was_running
