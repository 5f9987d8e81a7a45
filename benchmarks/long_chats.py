"""How opening, typing and streaming grow with a conversation, and with the list. In Chromium."""

import asyncio
import statistics
import time
from contextlib import asynccontextmanager
from types import SimpleNamespace

from playwright.async_api import async_playwright

from benchmarks.apps.model import kilobyte
from benchmarks.figures import progress, side_by_side, spread
from sayso.application.state.optimistic_commit import change
from sayso.domain.users import User
from sayso.domain.window import Window
from sayso.infrastructure.cli.admin.database_tasks import add_user
from sayso.infrastructure.settings import Settings
from sayso.infrastructure.wiring import connect
from tests.support import chromium
from tests.support.long_chats import stored_chat
from tests.support.pages import composer
from tests.support.stack import sql
from tests.support.terminal import terminal

SIZES = (20, 10_000)
OPENINGS = 20
SCROLLED_IN = 1000
LAST_WORDS = "That is all."
DRAWN_FIRST = f'[...document.querySelectorAll(".markdown")].at(-1)?.innerText == "{LAST_WORDS}"'
LISTED = 'document.querySelector(".conversations a")'

# From the start of the navigation to the first frame that is painted with the condition met.
TIME_UNTIL = """window.opened = new Promise((done) => {
    const look = () =>
        %s ? setTimeout(() => done(performance.now())) : requestAnimationFrame(look);
    requestAnimationFrame(look);
})"""
LOADED = """() => ({
    api_bytes: performance.getEntriesByType("resource")
        .filter(({ name }) => name.includes("/v1/"))
        .reduce((sum, { transferSize }) => sum + transferSize, 0),
    nodes: document.querySelectorAll("*").length,
})"""
TIME_KEYS = """() => {
    window.keys = [];
    addEventListener("keydown", ({ timeStamp }) =>
        requestAnimationFrame(() => setTimeout(() => keys.push(performance.now() - timeStamp))));
}"""
FRAMES_OF_A_REPLY = """() => new Promise((done) => {
    const times = [], log = document.querySelector("[role=log]");
    requestAnimationFrame(function frame(now) {
        if (log.ariaBusy === "true") times.push(now);
        else if (times.length) return done(times.slice(1).map((time, n) => time - times[n]));
        requestAnimationFrame(frame);
    });
})"""


@asynccontextmanager
async def browsing(arena):
    """Yields what signs a new user in, in a profile of their own, and the store."""
    async with connect(Settings.load()) as backend, async_playwright() as playwright:
        browser = await playwright.chromium.launch(
            executable_path=chromium.find(playwright), args=chromium.ARGUMENTS
        )

        async def signed_in(name):
            token = await add_user(User(name=name))
            page = await browser.new_page(viewport={"width": 1280, "height": 800})
            await page.goto(f"{arena.url}/#token={token}")
            await composer(page).wait_for()
            await page.goto("about:blank")
            return SimpleNamespace(name=name, page=page, token=token, base_url=arena.url)

        yield signed_in, backend.store
        await browser.close()


async def openings(users, condition):
    """The sizes take turns. The app's own files are in the browser's cache."""
    seconds, figures, frames = {size: [] for size in users}, {}, []
    for user in users.values():
        await user.page.add_init_script(TIME_UNTIL % condition)
        user.page.on("websocket", lambda ws: ws.on("framereceived", lambda f: frames.append(f)))
    for number in range(1, OPENINGS + 1):
        for size, user in users.items():
            frames.clear()
            await user.page.goto(user.start)
            seconds[size].append(await user.page.evaluate("opened") / 1000)
            # Whatever it goes on to load by itself counts too.
            await asyncio.sleep(0.5)
            figures[size] = await user.page.evaluate(LOADED)
            figures[size]["api_bytes"] += sum(map(len, frames))
            await user.page.goto("about:blank")
        progress("openings", number, OPENINGS)
    return {size: {"open": spread(seconds[size])} | figures[size] for size in users}


async def smoothness(page):
    await page.evaluate(TIME_KEYS)
    await composer(page).press_sequentially("A sentence of some length, " * 4, delay=60)
    keys = await page.evaluate("keys")
    await composer(page).fill("#tokens:")
    await composer(page).press("Enter")
    frames = await page.evaluate(FRAMES_OF_A_REPLY)
    return {
        "key_to_paint": spread([ms / 1000 for ms in keys]),
        "frame_while_streaming": spread([ms / 1000 for ms in frames]),
    }


async def in_the_terminal(users):
    seconds = {size: [] for size in users}
    for _ in range(7):
        for size, user in users.items():
            began = time.monotonic()
            async with terminal(user, "chat", "-c", user.chat_id) as screen:
                await screen.shows("/help says more")
                seconds[size].append(time.monotonic() - began)
    return {size: round(1000 * statistics.median(seconds[size])) for size in users}


def _leave_the_past_behind(tx):
    """As a summary would. The stand-in writes none."""
    conversation = tx.conversation
    conversation.window = Window.opening_at(conversation.last_turn + 1, conversation.last_message)


async def chat(arena):
    async with browsing(arena) as (signed_in, store):
        users = {size: await signed_in(f"reader-{size}") for size in SIZES}
        for size, user in users.items():
            exchanges = [(kilobyte(), kilobyte()) for _ in range(size // 2 - 1)]
            user.chat_id = await stored_chat(store, user.name, [*exchanges, ("More?", LAST_WORDS)])
            await change(store, user.chat_id, _leave_the_past_behind)
            user.start = f"{arena.url}/chats/{user.chat_id}"
        await sql(arena.servers.postgres.address, "ANALYZE")

        figures = await openings(users, DRAWN_FIRST)
        for size, milliseconds in (await in_the_terminal(users)).items():
            figures[size]["terminal"] = milliseconds
        for size, user in users.items():
            await user.page.goto(user.start)
            figures[size] |= await smoothness(user.page)

        page = users[SIZES[-1]].page
        while (count := await page.locator("[data-message]").count()) < SCROLLED_IN:
            await page.locator(".transcript").evaluate("scroller => scroller.scrollTop = 0")
            await page.locator("[data-message]").nth(count).wait_for(state="attached")
        await page.get_by_role("button", name="Latest").click()
        return figures | {f"{SCROLLED_IN} scrolled in": await smoothness(page)}


async def chat_list(arena):
    async with browsing(arena) as (signed_in, store):
        users = {size: await signed_in(f"lister-{size}") for size in SIZES}
        for size, user in users.items():
            user.start = f"{arena.url}/"
            await stored_chat(store, user.name, [("A needle.", "Common words.")])

            async def store_one(user=user):
                await stored_chat(store, user.name, [(kilobyte(), "Common words.")])

            await side_by_side("conversations", size - 1, store_one)
        await sql(arena.servers.postgres.address, "ANALYZE")

        figures = await openings(users, LISTED)
        for word in ("needle", "common"):
            seconds = {size: [] for size in users}
            for _ in range(OPENINGS):
                for size, user in users.items():
                    query = {"q": word, "order": "active", "limit": 20}
                    headers = {"Authorization": f"Bearer {user.token}"}
                    began = time.monotonic()
                    async with arena.sayso.http.get(
                        "/v1/conversations", params=query, headers=headers
                    ) as response:
                        assert (await response.json())["items"]
                    seconds[size].append(time.monotonic() - began)
            for size in users:
                figures[size][f"search for {word}"] = spread(seconds[size])
        return figures
