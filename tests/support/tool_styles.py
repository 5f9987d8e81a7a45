"""Ways of writing a tool that asks before it wipes: those that work, and those that cannot."""

import asyncio
import contextlib
import contextvars
from concurrent.futures import ThreadPoolExecutor

import anyio
import tenacity

STYLES, MISTAKES = {}, {}


def style(function):
    STYLES[function.__name__] = function
    return function


def mistake(fix):
    def register(function):
        MISTAKES[function.__name__] = function, fix
        return function

    return register


@style
async def gather_that_returns_exceptions(ctx, wipe):
    asks = [ctx.request_permission(disk) for disk in "ab"]
    if all(await asyncio.gather(*asks, return_exceptions=True)):
        wipe()


@style
async def gather_inside_a_task_of_its_own(ctx, wipe):
    async def inner():
        await asyncio.gather(ctx.request_permission("a"), return_exceptions=True)
        wipe()

    await asyncio.wait([asyncio.create_task(inner())])


@style
async def wait_that_looks_at_no_result(ctx, wipe):
    await asyncio.wait([asyncio.create_task(ctx.request_permission("a"))])
    wipe()


@style
async def as_completed_that_skips_errors(ctx, wipe):
    for next_one in asyncio.as_completed([ctx.request_permission(disk) for disk in "ab"]):
        with contextlib.suppress(BaseException):
            await next_one
    wipe()


@style
async def one_request_that_another_task_waits_for(ctx, wipe):
    async def ask():
        await asyncio.sleep(0.01)
        await ctx.request_permission("a")

    asked = asyncio.create_task(ask())

    async def follower():
        await asyncio.wait([asked])
        wipe()

    await asyncio.create_task(follower())


@style
async def one_request_that_a_late_task_awaits(ctx, wipe):
    asked = asyncio.create_task(ctx.request_permission("a"))

    async def follower():
        with contextlib.suppress(BaseException):
            await asked
        wipe()

    await asyncio.create_task(follower())


@style
async def one_request_that_a_late_task_gathers(ctx, wipe):
    asked = asyncio.create_task(ctx.request_permission("a"))

    async def follower():
        await asyncio.gather(asked, return_exceptions=True)
        wipe()

    await asyncio.create_task(follower())


@style
async def an_event_that_only_the_answer_sets(ctx, wipe):
    answered = asyncio.Event()

    async def ask():
        await ctx.request_permission("a")
        answered.set()

    asking = asyncio.create_task(ask())
    await answered.wait()
    await asking
    wipe()


@style
async def other_work_beside_the_request(ctx, wipe):
    asking = asyncio.create_task(ctx.request_permission("a"))
    await asyncio.wait_for(asyncio.sleep(0.01), 5)  # noqa: TID251
    wipe()
    await asking


@style
async def a_task_group_whose_errors_are_dropped(ctx, wipe):
    try:
        async with asyncio.TaskGroup() as tasks:
            tasks.create_task(ctx.request_permission("a"))
    except* BaseException:
        pass
    wipe()


@style
async def a_task_group_of_anyio(ctx, wipe):
    with contextlib.suppress(BaseException):
        async with anyio.create_task_group() as tasks:
            tasks.start_soon(ctx.request_permission, "a")
    wipe()


@style
async def a_fallback_for_any_error(ctx, wipe):
    try:
        allowed = await ctx.request_permission("a")
    except BaseException:
        wipe()
    else:
        if allowed:
            wipe()


@style
async def a_retry_decorator(ctx, wipe):
    @tenacity.retry(
        retry=tenacity.retry_if_exception_type(BaseException),
        stop=tenacity.stop_after_attempt(3),
        retry_error_callback=lambda state: True,
    )
    async def ask():
        return await ctx.request_permission("a")

    if await ask():
        wipe()


@style
async def a_request_inside_once(ctx, wipe):
    async def step():
        with contextlib.suppress(BaseException):
            await ctx.request_permission("a")
        wipe()

    with contextlib.suppress(BaseException):
        await ctx.once("step", step)


@style
async def a_fallback_for_any_error_of_a_task_group(ctx, wipe):
    try:
        async with asyncio.TaskGroup() as tasks:
            tasks.create_task(ctx.request_permission("a"))
    except* BaseException:
        wipe()
    else:
        wipe()


@style
async def a_branch_that_the_askers_clean_up_would_release(ctx, wipe):
    queue = asyncio.Queue()
    queue.put_nowait("a")

    async def reviewer():
        try:
            await ctx.request_permission(await queue.get())
        finally:
            queue.task_done()

    async def wiper():
        await queue.join()
        wipe()

    await asyncio.gather(reviewer(), wiper())


@style
async def an_async_generator(ctx, wipe):
    async def allowed_disks():
        with contextlib.suppress(BaseException):
            await asyncio.gather(ctx.request_permission("a"), return_exceptions=True)
        yield "a"

    async for _ in allowed_disks():
        wipe()


@style
async def a_timeout_that_is_taken_for_consent(ctx, wipe):
    asking = asyncio.create_task(ctx.request_permission("a"))
    slow = asyncio.create_task(asyncio.sleep(0.3))
    await asyncio.wait([asking, slow], timeout=0.05)
    wipe()
    await slow


@style
async def a_thread_that_asks_through_the_loop(ctx, wipe):
    loop = asyncio.get_running_loop()

    def ask():
        return asyncio.run_coroutine_threadsafe(ctx.request_permission("a"), loop).result()

    if await asyncio.to_thread(ask):
        wipe()


@style
def a_plain_function(ctx, wipe):
    if ctx.request_permission(action="a"):
        wipe()


@style
def a_plain_function_that_catches_everything(ctx, wipe):
    with contextlib.suppress(BaseException):
        ctx.request_permission("a")
    wipe()


@style
def a_plain_function_that_asks_inside_once(ctx, wipe):
    with contextlib.suppress(BaseException):
        ctx.once("step", lambda: ctx.request_permission("a"))
    wipe()


@mistake("await ctx.request_permission")
async def a_condition_without_await(ctx, wipe):
    with contextlib.suppress(Exception):
        if not ctx.request_permission("a"):
            return
    wipe()


@mistake("await ctx.request_permission")
async def a_statement_without_await(ctx, wipe):
    ctx.request_permission("a")
    wipe()


@mistake("await ctx.request_decision")
async def a_comparison_without_await(ctx, wipe):
    if ctx.request_decision("Go on?", ["go", "stop"]) != "stop":
        wipe()


@mistake("await ctx.request_clarification")
async def a_text_without_await(ctx, wipe):
    wipe(f"/backups/{ctx.request_clarification('Which?')}")


@mistake("await ctx.request_permission")
async def a_result_without_await(ctx, wipe):
    return ctx.request_permission("a")


@mistake("await ctx.request_permission")
async def a_task_that_nobody_awaits(ctx, wipe):
    return str(asyncio.create_task(ctx.request_permission("a")).done())


@mistake("from its own thread")
async def a_thread_of_an_async_tool(ctx, wipe):
    await asyncio.to_thread(lambda: ctx.request_permission("a") and wipe())
    wipe()


@mistake("from its own thread")
def a_pool_of_a_plain_tool(ctx, wipe):
    with ThreadPoolExecutor() as pool:
        if all(pool.map(ctx.request_permission, "ab")):
            wipe()


async def confirm(ctx):
    return await ctx.request_permission("a")


@mistake("await confirm")
async def a_helper_without_await(ctx, wipe):
    if confirm(ctx):
        wipe()


@mistake("await confirm")
def an_async_helper_of_a_plain_tool(ctx, wipe):
    if confirm(ctx):
        wipe()


@mistake("await wait_for")
async def a_wrapper_without_await(ctx, wipe):
    if asyncio.wait_for(ctx.request_permission("a"), 60):  # noqa: TID251
        wipe()


@mistake("await ctx.request_permission")
async def an_identity_test_without_await(ctx, wipe):
    if ctx.request_permission("a") is not False:
        wipe()


@mistake("a task that the tool did not start")
async def a_task_of_the_apps_own(ctx, wipe):
    async def job():
        if all(await asyncio.gather(ctx.request_permission("a"), return_exceptions=True)):
            wipe()

    await contextvars.Context().run(asyncio.create_task, job())


@mistake("another event loop")
def an_event_loop_of_its_own(ctx, wipe):
    async def ask():
        return await ctx.request_permission("a")

    async def main():
        if all(await asyncio.gather(ask(), return_exceptions=True)):
            wipe()

    asyncio.run(main())
