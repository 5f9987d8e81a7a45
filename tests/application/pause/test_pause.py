"""However a tool is written, no code after an unanswered request runs."""

import asyncio
import contextlib
import sqlite3
import threading

import pytest
import tenacity

from sayso import Context, HITLPendingException, HITLTimeoutException, tool
from tests.support.claude import use
from tests.support.client import ok
from tests.support.docs import blocks, module_of
from tests.support.tool_styles import MISTAKES, STYLES
from tests.support.waiting import until


@pytest.fixture
def start(stack, claude, ran):
    async def start(body):
        def wipe(what="wiped"):
            ran.append(what)

        # A plain wrapper, as many decorators are, hands back the coroutine of an async body.
        @tool
        def act(ctx: Context):
            return body(ctx, wipe)

        alice = await stack.run(act)
        claude.will(use("act"))
        return await alice.start()

    return start


@pytest.mark.parametrize("name", STYLES)
async def test_nothing_runs_before_the_answer_and_it_runs_once_after(stack, start, ran, name):
    chat = await start(STYLES[name])
    await chat.pending()
    await stack.parked(chat)
    assert ran == []

    for request in await chat.pending():
        ok(await chat.client.respond(request, action="allow"))
    await chat.finished()
    assert ran == ["wiped"]


@pytest.mark.parametrize("name", MISTAKES)
async def test_what_cannot_work_fails_and_names_the_fix(claude, start, ran, caplog, name):
    body, fix = MISTAKES[name]
    chat = await start(body)
    await chat.finished()

    assert (ran, await chat.requests(), claude.result()["is_error"]) == ([], [], True)
    assert fix in claude.result()["content"]
    assert fix in caplog.text


@pytest.mark.parametrize("ending", ["expires", "is cancelled", "is malformed"])
async def test_a_permission_that_gets_no_answer_never_reads_as_a_yes(start, ran, ending):
    options = {"expires": {"timeout_seconds": 0.1}, "is malformed": {"approvers": "fred"}}

    async def body(ctx, wipe):
        async def ask():
            return await ctx.request_permission("a", **options.get(ending, {}))

        [allowed] = await asyncio.gather(ask(), return_exceptions=True)
        wipe("wiped" if allowed else type(allowed).__name__)

    chat = await start(body)
    if ending == "is cancelled":
        body = {"request_id": (await chat.asked())["id"]}
        ok(await chat.client.post("/v1/hitl/cancel", json=body))
    await chat.finished()

    errors = {"expires": "HITLTimeoutException", "is cancelled": "HITLCancelledException"}
    assert ran == [errors.get(ending, "ConfigurationError")]


async def test_nor_does_the_error_that_a_retry_or_a_task_group_makes_of_it(start, ran):
    async def body(ctx, wipe):
        @tenacity.retry(stop=tenacity.stop_after_attempt(1))
        async def retried():
            return await ctx.request_permission("a", timeout_seconds=0.1)

        async def grouped():
            async with asyncio.TaskGroup() as tasks:
                tasks.create_task(ctx.request_permission("b", timeout_seconds=0.1))

        async def broken():
            raise OSError

        results = await asyncio.gather(retried(), grouped(), broken(), return_exceptions=True)
        kinds = (tenacity.RetryError, ExceptionGroup, OSError)
        wipe([(isinstance(r, kind), bool(r)) for r, kind in zip(results, kinds, strict=True)])

    await (await start(body)).finished()
    assert ran == [[(True, False), (True, False), (True, True)]]


@pytest.mark.parametrize("gathered", [False, True])
async def test_an_expiry_that_is_raised_is_an_error_like_any_other(start, ran, gathered):
    async def body(ctx, wipe):
        # It keeps an error in a future, which raises only one that is true.
        @tenacity.retry(retry=tenacity.retry_if_exception_type(ConnectionError))
        async def require():
            asking = asyncio.create_task(ctx.request_permission("a", timeout_seconds=0.1))
            if gathered:
                [error] = await asyncio.gather(asking, return_exceptions=True)
                raise error
            await asyncio.wait([asking])
            asking.result()

        try:
            await require()
        except HITLTimeoutException:
            wipe("expired")

    await (await start(body)).finished()
    assert ran == ["expired"]


async def test_a_branch_that_watches_the_asker_ends_with_the_pause(stack, start):
    watchers = []

    async def body(ctx, wipe):
        async def watch():
            while not asking.done():  # noqa: ASYNC110
                await asyncio.sleep(0.01)

        asking = asyncio.create_task(ctx.request_permission("a"))
        watchers.append(asyncio.create_task(watch()))
        await asking

    await (await start(body)).asked()
    await until(watchers[0].done)


async def test_clean_up_runs_at_a_pause_and_no_handler_of_cancels_does(stack, start, ran):
    lock = asyncio.Lock()

    async def body(ctx, note):
        async def branch():
            try:
                await ctx.request_permission("a")
            finally:
                await asyncio.sleep(0)
                note("branch")

        try:
            async with lock:
                await asyncio.gather(branch())
        except asyncio.CancelledError:
            note("cancelled")
            raise
        except HITLPendingException:
            note("paused")
            raise
        finally:
            await asyncio.sleep(0.01)
            note("trunk")

    chat = await start(body)
    await chat.asked()
    assert (ran, lock.locked()) == (["branch", "paused", "trunk"], False)


async def test_branches_beside_a_request_finish_or_ask_before_the_tool_pauses(start, ran):
    async def body(ctx, note):
        async def later():
            await asyncio.sleep(0.1)
            note("worked")
            return await ctx.request_permission("b")

        await asyncio.gather(ctx.request_permission("a"), later(), return_exceptions=True)

    chat = await start(body)
    assert ([r["data"]["action"] for r in await chat.pending()], ran) == (["a", "b"], ["worked"])


async def test_a_plain_function_has_all_of_the_context_in_its_own_thread(stack, start, ran):
    urls, checks = [], iter([None, "ready"])

    def body(ctx, note):
        # A connection of SQLite refuses to be used by another thread.
        with contextlib.closing(sqlite3.connect(":memory:")) as database:
            seat = ctx.once("seat", lambda: note("once") or database.execute("SELECT 7").fetchone())
        name = ctx.request_clarification("Name?")
        key = ctx.request_env_var([{"name": "KEY"}])["KEY"]
        polled = ctx.poll(lambda: next(checks), interval_seconds=0.05)
        note([seat, name, key, polled, ctx.wait_for_callback(urls.append)])

    chat = await start(body)
    await chat.answer(answer="Ada")
    await chat.answer(values={"KEY": "k-123456"})
    [url] = await until(lambda: urls)
    ok(await stack.client(None).post(url[url.index("/v1/") :], json={"success": True, "data": 1}))
    await chat.finished()

    assert ran == ["once", [[7], "Ada", "k-123456", "ready", 1]]


async def test_a_plain_function_that_asks_after_a_cancel_goes_no_further(start, ran):
    entered, cancelled = threading.Event(), threading.Event()

    def body(ctx, note):
        entered.set()
        cancelled.wait(20)
        try:
            with contextlib.suppress(BaseException):
                ctx.request_permission("a")
            note("wiped")
        finally:
            note(ctx.cancelled)

    chat = await start(body)
    await until(entered.is_set)
    await chat.cancel()
    await chat.still_works()
    cancelled.set()

    assert (await until(lambda: ran), await chat.requests()) == ([True], [])


async def test_the_plain_function_in_the_docs(stack, claude, tmp_path):
    [source], file = blocks("docs/agents.md", "python"), tmp_path / "file"
    file.touch()
    alice = await stack.run(module_of(source).delete_file)
    claude.will(use("delete_file", path=str(file)))
    chat = await alice.start()
    await chat.asked()
    assert file.exists()
    await chat.answer(action="allow")
    await chat.finished()

    assert (file.exists(), claude.result()["content"]) == (False, "It was deleted.")
