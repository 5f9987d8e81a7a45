"""A worker that cannot do a turn hands it back, and leaves its calls and answers as they are."""

import asyncio
import json
import re
from typing import Annotated

import pytest
from pydantic import Field

from sayso import Agent, App, Context, MCPServer, tool
from sayso.application.isolation.child_pool import _pool
from sayso.infrastructure.sockets import free_port
from tests.support import mcp_server
from tests.support.claude import API_KEY, reply, use
from tests.support.client import ok
from tests.support.loopback import served
from tests.support.runs import job_of, start
from tests.support.stack import app_with
from tests.support.waiting import until

OTHER_KEY = "another key, of at least 32 characters"


@pytest.fixture(autouse=True)
def _patient(stack):
    stack.config["worker_wait_seconds"] = 300


async def handed_back(chat, why):
    async def says_why():
        return why in (await chat.turns())[-1].get("delay", {}).get("message", "")

    await until(says_why)


async def approved_with_no_worker(stack, claude, call):
    claude.will(call)
    chat = await stack.alice.start()
    await chat.asked()
    await stack.parked(chat)
    await stack.worker.stop()
    await chat.answer(action="allow")
    return chat


async def test_old_and_new_workers_side_by_side_lose_no_turn(
    stack, claude, refund, ran, monkeypatch
):
    def model(body):
        last = body["messages"][-1]["content"][0]
        return reply(use("refund", order_id=last["text"]) if "text" in last else "Done.")

    alice, claude.improvise = await stack.run(refund), model
    chats = [await alice.start(f"early {number}") for number in range(6)]
    await asyncio.gather(*(chat.asked() for chat in chats))
    await stack.start_worker(App([Agent("another")]))
    await stack.start_worker(app_with())
    for chat in chats:
        await chat.answer(action="allow")
    await asyncio.gather(*(chat.finished() for chat in chats))
    assert sorted(ran) == [(f"early {number}", 10) for number in range(6)]

    monkeypatch.setenv("ANTHROPIC_API_KEY", f"not the {API_KEY}")
    await stack.start_worker()
    claude.improvise = lambda body: reply("Done.")
    await asyncio.gather(*(chat.still_works() for chat in chats))


async def test_an_approved_call_waits_for_a_worker_that_has_its_tool(stack, claude, refund, ran):
    @tool(approval=True)
    async def with_other_parameters(order: int) -> None:
        ran.append("the wrong one")

    with_other_parameters.name = "refund"
    await stack.run(refund)
    chat = await approved_with_no_worker(stack, claude, use("refund", order_id="A"))
    for app, why in [
        (app_with(), "has no tool named refund"),
        (App([Agent("another")]), "has no agent named agent"),
        (app_with(with_other_parameters), "has other parameters"),
    ]:
        worker = await stack.start_worker(app)
        await handed_back(chat, why)
        await chat.delayed()
        await worker.stop()
    assert [request["status"] for request in await chat.requests()] == ["answered"]

    await stack.start_worker()
    await chat.finished()
    assert (ran, await chat.delays_told()) == ([("A", 10)], ["no_worker", None])


async def test_when_no_worker_has_taken_it_in_time_only_the_call_fails(stack, claude, refund):
    await stack.run(refund, worker_wait_seconds=0.2)
    chat = await approved_with_no_worker(stack, claude, use("refund", order_id="A"))
    await stack.start_worker(app_with())
    await chat.finished()

    assert "Unknown tool" in claude.result()["content"]
    assert await chat.delays_told() == []


async def test_an_invented_a_denied_and_an_expired_call_need_no_tool(stack, claude, refund):
    alice = await stack.run(refund)
    claude.will(reply(*(use("refund", order_id=order) for order in "AB")), use("nonesuch"))
    chat = await alice.start()
    first, _ = await chat.pending()
    await stack.worker.stop()
    ok(await alice.respond(first, action="deny"))
    await stack.sql("UPDATE requests SET expires_at = now() WHERE status = 'pending'")
    await stack.start_worker(app_with())
    await chat.finished()

    calls = [e["data"] for e in await chat.stored_events() if e["type"] == "tool.finished"]
    assert sorted(call["outcome"] for call in calls[:2]) == ["denied", "expired"]
    assert "Unknown tool 'nonesuch'" in calls[2]["result"]


async def test_a_worker_with_another_secret_key_leaves_the_call_alone(stack, claude, ran):
    @tool
    async def with_a_secret(ctx: Context) -> None:
        ran.append(await ctx.request_env_var([{"name": "KEY"}]))

    @tool
    async def with_a_result(ctx: Context) -> None:
        kept = await ctx.once("slot", lambda: asyncio.sleep(0, 7))
        await ctx.request_permission("Go on")
        ran.append(kept)

    alice = await stack.run(with_a_secret, with_a_result)
    answers = {"with_a_secret": {"values": {"KEY": "k-123"}}, "with_a_result": {"action": "allow"}}
    chats = {}
    for name in answers:
        claude.will(use(name))
        chats[name] = await alice.start()
        await chats[name].asked()
        await stack.parked(chats[name])
    await stack.worker.stop()
    await stack.start_worker(secret_key=OTHER_KEY)
    for name, chat in chats.items():
        await chat.answer(**answers[name])
        await handed_back(chat, "SAYSO_SECRET_KEY")

    await stack.start_worker()
    await asyncio.gather(*(chat.finished() for chat in chats.values()))
    assert sorted(ran, key=str) == [7, {"KEY": "k-123"}]


async def test_a_worker_that_cannot_list_an_mcp_server_leaves_its_call_alone(stack, claude, ran):
    def app_at(url):
        return app_with(mcp_servers=[MCPServer("office", url=f"{url}/mcp", tools=["add"])])

    async with served(mcp_server.build(ran).streamable_http_app(), lifespan="on") as url:
        await stack.run(app=app_at(url))
        chat = await approved_with_no_worker(stack, claude, use("office__add", a=1, b=2))
        await stack.start_worker(app_at(f"http://127.0.0.1:{free_port()}"))
        await handed_back(chat, "office cannot be reached")
        worker = await stack.start_worker()
        await chat.finished()
        await worker.stop()

    assert ran == [(1, 2)]


async def test_a_step_waits_for_a_worker_that_has_its_tool_or_its_agent(stack, claude, note, ran):
    root = await stack.run_books(note, worker=False)
    await stack.start_worker(App([Agent("another")]))
    steps = ["{uses: note, with: {what: a}}", "{uses: agent, with: {agent: agent, prompt: Go.}}"]
    runs = [await start(root, job_of(f"- {s}"), name=f"book{n}") for n, s in enumerate(steps)]
    for run, lack in zip(runs, ["no tool named note", "no agent named agent"], strict=True):
        await run.reaches(lambda run, lack=lack: lack in str(run["jobs"][0]["waiting_for"]))

    await stack.start_worker()
    await asyncio.gather(*(run.ended() for run in runs))
    assert (ran, len(claude.calls)) == (["a"], 1)


async def test_a_job_waits_in_vain_only_once(stack, note):
    root = await stack.run_books(note, worker=False, worker_wait_seconds=3)
    await stack.start_worker(App([Agent("another")]))
    step = "- {for-each: [1, 2, 3], uses: note, with: {what: a}, continue-on-error: true}"
    run = await start(root, job_of(step))
    await run.ended()

    told = await stack.sql("SELECT 1 FROM turns WHERE finished_at - created_at > '2.5 s'")
    assert (len(told), len(await stack.sql("SELECT 1 FROM turns"))) == (1, 3)


async def test_time_with_no_worker_at_all_is_not_counted(stack, claude, refund, ran):
    await stack.run(refund)
    chat = await approved_with_no_worker(stack, claude, use("refund", order_id="A"))
    worker = await stack.start_worker(app_with())
    await chat.delayed()
    await worker.stop()
    earlier = dict.fromkeys(("since", "next_try_at"), "2020-01-01T00:00:00Z")
    earlier["gives_up_at"] = "2020-01-01T00:05:00Z"
    await stack.sql("UPDATE turns SET delay = delay::jsonb || $1::jsonb", json.dumps(earlier))
    await stack.start_worker(App([Agent("another")]))
    await handed_back(chat, "has no agent named agent")

    await stack.start_worker()
    await chat.finished()
    assert ran == [("A", 10)]


async def test_a_call_waits_while_no_process_can_be_started_to_check_it(
    stack, claude, ran, monkeypatch, caplog
):
    @tool
    async def pick(code: Annotated[str, Field(pattern=re.compile("(?=a)a"))]) -> None:
        ran.append(code)

    alice = await stack.run(pick)
    claude.will(use("pick", code="a"))
    _pool.close()
    with monkeypatch.context() as patch:
        patch.setattr("sys.executable", "/no/such/python")
        chat = await alice.start()
        await until(lambda: "could not be started" in caplog.text)

    await chat.finished()
    assert ran == ["a"]
