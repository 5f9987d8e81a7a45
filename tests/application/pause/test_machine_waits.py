"""Callbacks and polls."""

import asyncio
from datetime import datetime

import pytest
from fastapi import FastAPI

from sayso import CallbackError, Context, tool
from tests.support.claude import reply, use
from tests.support.client import invalid_fields, ok, problem
from tests.support.docs import blocks, module_of
from tests.support.loopback import served
from tests.support.waiting import until


@pytest.fixture
def urls():
    return []


@pytest.fixture
def render(urls):
    async def start(url):
        urls.append(url)

    @tool
    async def render(ctx: Context, seconds: float = 86400) -> dict:
        return await ctx.wait_for_callback(start, description="Rendering", timeout_seconds=seconds)

    return render


@pytest.fixture
def call_back(stack):
    async def post(url, **body):
        return await stack.client(None).post(url[url.index("/v1/") :], json=body)

    return post


async def test_only_the_service_settles_a_callback_and_only_once(
    stack, claude, render, urls, call_back
):
    alice = await stack.run(render)
    claude.will(use("render"))
    chat = await alice.start()
    request, [url] = await chat.asked(), await until(lambda: urls)
    await stack.parked(chat)
    await stack.redeploy(stack.app)

    admin = await stack.add_user("root", admin=True)
    problem(await admin.respond(request, success=True), 403, "forbidden")
    problem(await call_back(url + "x", success=True), 404, "not_found")
    problem(await stack.client(None).get(url[url.index("/v1/") :]), 405, "method_not_allowed")
    assert invalid_fields(await call_back(url, data=1)) == ["success"]
    assert await chat.requests(awaiting_me=True) == []
    assert (request["data"]["description"], await chat.status()) == ("Rendering", "waiting")

    first = [call_back(url, success=True, data={"file": "a.png"}, job=7) for _ in range(3)]
    assert [response.status_code for response in await asyncio.gather(*first)] == [200] * 3
    await chat.finished()
    ok(await call_back(url, success=False))

    assert (claude.result()["content"], len(urls)) == ('{"file": "a.png"}', 1)
    assert (await alice.reread(request))["response"] == {"success": True}
    stored = [
        await stack.sql(f"SELECT * FROM {table}") for table in ("requests", "events", "audit")
    ]
    assert url.rpartition("/")[2] not in str(stored)


async def test_a_callback_that_comes_before_the_pause_is_kept(stack, claude, call_back, ran):
    @tool
    async def quick(ctx: Context) -> str:
        async def start(url):
            ran.append(ok(await call_back(url, success=True, data="early")))

        return await ctx.wait_for_callback(start)

    alice = await stack.run(quick)
    claude.will(use("quick"))
    chat = await alice.start()
    await chat.finished()

    [request] = await chat.requests()
    waited = datetime.fromisoformat(request["expires_at"]) - datetime.fromisoformat(
        request["created_at"]
    )
    assert (claude.result()["content"], len(ran), waited.total_seconds()) == ("early", 1, 86400)


async def test_failure_expiry_and_cancel_are_three_outcomes(stack, claude, render, urls, call_back):
    alice = await stack.run(render)
    claude.will(use("render"), use("render", seconds=0.2), use("render"))
    chat = await alice.start()
    await until(lambda: urls)
    ok(await call_back(urls[0], success=False, error="Out of memory"))
    await until(lambda: len(urls) == 3)
    ok(await alice.post("/v1/hitl/cancel", json={"request_id": (await chat.asked())["id"]}))
    await chat.finished()

    failed, expired, cancelled = (result["content"] for result in claude.results())
    assert ("Out of memory" in failed, "no result came" in expired, "cancelled" in cancelled) == (
        True,
    ) * 3
    for late in urls[1:]:
        assert "request" not in problem(await call_back(late, success=True), 409, "wait_is_over")


async def test_several_are_open_at_once_across_calls_and_within_one(
    stack, claude, render, urls, call_back
):
    inner = {}

    @tool
    async def both(ctx: Context) -> list:
        async def one(name):
            async def start(url):
                assert inner.setdefault(name, url) is url

            try:
                return await ctx.wait_for_callback(start)
            except CallbackError as failure:
                return failure.data

        return await asyncio.gather(one("a"), one("b"))

    alice = await stack.run(render, both)
    claude.will(reply(use("both"), use("render")))
    chat = await alice.start()
    await until(lambda: urls and len(inner) == 2)
    ok(await call_back(inner["b"], success=False, data="B"))
    ok(await call_back(urls[0], success=True, data="R"))
    ok(await call_back(inner["a"], success=True, data="A"))
    await chat.finished()

    assert [result["content"] for result in claude.results()] == ['["A", "B"]', "R"]


async def test_a_start_that_fails_leaves_nothing_open(stack, claude):
    @tool
    async def broken(ctx: Context) -> None:
        async def start(url):
            raise OSError(f"Cannot send {url}")

        await ctx.wait_for_callback(start)

    alice = await stack.run(broken)
    claude.will(use("broken"))
    chat = await alice.start()
    await chat.finished()

    assert claude.result()["content"].endswith("/v1/callbacks/[secret]")
    assert [request["status"] for request in await chat.requests()] == ["cancelled"]


async def test_a_start_that_was_cut_off_is_put_to_a_person(stack, claude, urls, call_back):
    @tool
    async def render(ctx: Context) -> str:
        async def start(url):
            urls.append(url)
            if len(urls) == 1:
                await asyncio.Future()

        return await ctx.wait_for_callback(start)

    alice = await stack.run(render)
    claude.will(use("render"))
    chat = await alice.start()
    await until(lambda: urls)
    await stack.redeploy(stack.app)
    [decision] = await until(lambda: chat.requests(awaiting_me=True))
    ok(await alice.respond(decision, decision="retry"))
    await until(lambda: len(urls) == 2)
    ok(await call_back(urls[0], success=True, data="done"))
    await chat.finished()

    assert (urls[0], claude.result()["content"]) == (urls[1], "done")


async def test_a_poll_backs_off_on_timers_as_one_request(stack, claude, ran):
    @tool(idempotent=True)
    async def watch(ctx: Context) -> list:
        async def check():
            ran.append("check")
            return {"checks": len(ran)} if len(ran) == 4 else None

        found = await ctx.poll(check, interval_seconds=0.2)
        return [found, await ctx.request_clarification("And now?")]

    alice = await stack.run(watch, max_pauses_per_turn=2)
    claude.will(use("watch"))
    chat = await alice.start()
    [question] = await until(lambda: chat.requests(awaiting_me=True))
    ok(await alice.respond(question, answer="Go"))
    await chat.finished()

    history = await (await stack.workflow(chat)).fetch_history()
    timers = [
        event.timer_started_event_attributes.start_to_fire_timeout for event in history.events
    ]
    seconds = [timer.ToMilliseconds() / 1000 for timer in timers if timer.ToMilliseconds()]
    assert claude.result()["content"] == '[{"checks": 4}, "Go"]'
    assert (seconds[0] <= 0.2, seconds[2] > 0.2) == (True, True)
    assert [r["status"] for r in await chat.requests(type="poll")] == ["completed"]


async def test_a_poll_expires_and_an_error_in_its_check_ends_it(stack, claude, ran):
    @tool
    async def watch(ctx: Context, breaks: bool) -> None:
        async def check():
            ran.append(breaks)
            if ran.count(True) > 1 and breaks:
                raise ValueError("gone")

        await ctx.poll(check, interval_seconds=0.05, timeout_seconds=None if breaks else 0.5)

    alice = await stack.run(watch)
    claude.will(reply(use("watch", breaks=False), use("watch", breaks=True)))
    chat = await alice.start()
    await chat.finished()

    assert [result["content"][:16] for result in claude.results()] == [
        "The wait expired",
        "ValueError: gone",
    ]
    assert [request["status"] for request in await chat.requests()] == ["expired", "cancelled"]


async def test_the_how_to(stack, claude, monkeypatch, call_back):
    service, checks = FastAPI(), iter([{}, {"file": "b.png"}])

    @service.post("/jobs")
    async def start(job: dict):
        return ok(await call_back(job["callback_url"], success=True, data={"file": "a.png"}))

    service.get("/jobs/7")(lambda: next(checks))
    async with served(service) as url:
        monkeypatch.setenv("RENDERER_URL", url)
        example = module_of(*blocks("docs/waiting.md", "python"))
        alice = await stack.run(example.render, example.rendered_file)
        claude.will(reply(use("render", scene="dawn"), use("rendered_file", job="7")))
        await (await alice.start()).finished()

    assert [result["content"] for result in claude.results()] == ["a.png", "b.png"]


async def test_branches_that_arrive_in_any_order_never_get_each_others_results(
    stack, claude, call_back
):
    started = {}

    @tool
    async def ship(ctx: Context) -> list:
        async def branch(name, seconds):
            async def start(url):
                assert started.setdefault(name, url) is url

            await ctx.once(name, lambda: asyncio.sleep(seconds))
            return await ctx.wait_for_callback(start, description=name)

        return await asyncio.gather(branch("a", 0.2), branch("b", 0))

    alice = await stack.run(ship)
    claude.will(use("ship"))
    chat = await alice.start()
    await until(lambda: len(started) == 2)
    await stack.parked(chat)
    for name, url in started.items():
        ok(await call_back(url, success=True, data=name))
    await chat.finished()

    assert claude.result()["content"] == '["a", "b"]'


@pytest.mark.parametrize("arrive", ["apart", "in one turn of the loop"])
async def test_branches_in_no_fixed_order_cannot_share_a_description(stack, claude, arrive):
    @tool
    async def ship(ctx: Context) -> list:
        gate = asyncio.Event()
        asyncio.get_running_loop().call_later(0.01, gate.set)

        async def branch(seconds):
            if arrive == "apart":
                await ctx.once(str(seconds), lambda: asyncio.sleep(seconds))
            await gate.wait()
            return await ctx.wait_for_callback(lambda url: asyncio.sleep(0))

        return await asyncio.gather(branch(0.2), branch(0))

    alice = await stack.run(ship)
    claude.will(use("ship"))
    chat = await alice.start()
    await chat.finished()

    assert "each need their own" in claude.result()["content"]
    assert await chat.requests(status="pending") == []
