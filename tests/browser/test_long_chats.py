"""Conversations and lists that are longer than a page."""

import asyncio

from playwright.async_api import expect

from tests.browser.looks import faults_in
from tests.support.claude import reply, use
from tests.support.client import Chat, ok
from tests.support.long_chats import numbered, stored_chat
from tests.support.pages import button, dialog, say, transcript


def chats(page):
    return page.locator(".conversations").get_by_role("link")


async def test_older_messages_come_without_a_jump_while_a_reply_streams(
    stack, claude, visit, release
):
    await stack.run()
    exchanges = numbered(60)
    # This turn is split between the first two pages.
    exchanges[52] = ("Question 52.", *(f"Part {number}." for number in range(8)))
    page = await visit(f"/chats/{await stored_chat(stack.backend.store, 'alice', exchanges)}")
    await expect(page.get_by_text("Answer 59.")).to_be_in_viewport()
    await expect(transcript(page).get_by_text("Question 52.")).to_have_count(0)
    claude.will(reply("Start of a long\n\nand longer\n\nreply.", hold=release))
    await say(page, "More.")
    await expect(page.get_by_text("Start")).to_be_in_viewport()

    asked = asyncio.Queue()
    await page.route("**/history?*", asked.put_nowait)
    await page.locator(".transcript").evaluate("scroller => scroller.scrollTop = 0")
    await (await asked.get()).abort()
    await button(page, "Try again").click()
    held, read = await asked.get(), page.get_by_text("Part 5.")
    await expect(button(page, "Loading…")).to_be_attached()
    await page.locator(".transcript").evaluate("scroller => scroller.scrollTop = 0")
    place = (await read.bounding_box())["y"]
    release.set()
    await held.continue_()
    await expect(page.get_by_text("Answer 40.")).to_be_attached()
    await expect(page.get_by_text("reply.")).to_be_attached()
    await page.evaluate("new Promise(done => requestAnimationFrame(() => setTimeout(done)))")
    assert abs((await read.bounding_box())["y"] - place) <= 1

    await page.unroute("**/history?*")
    for oldest in ("Answer 20.", "Answer 0."):
        await page.locator(".transcript").evaluate("scroller => scroller.scrollTop = 0")
        await expect(page.get_by_text(oldest)).to_be_attached()
    said = [text for exchange in exchanges for text in exchange]
    shown = await transcript(page).locator("p:visible").all_text_contents()
    assert shown == [*said, "More.", "Start of a long", "and longer", "reply."]
    await button(page, "Latest").click()
    await expect(page.get_by_text("reply.")).to_be_in_viewport()


async def test_a_long_turn_opens_on_its_request_and_shows_its_earlier_calls(
    stack, claude, visit, lookup, refund
):
    alice = await stack.run(lookup, refund)
    claude.will(*(use("lookup") for _ in range(12)), use("refund", order_id="A"))
    chat = await alice.start("Look hard.")
    await chat.asked()
    page = await visit(f"/chats/{chat.id}")
    await expect(dialog(page)).to_contain_text("refund")
    await page.locator(".transcript").evaluate("scroller => scroller.scrollTop = 0")
    await expect(transcript(page)).to_contain_text("Look hard.")
    await button(page, "Approve").click()

    await expect(page.locator(".tool-call .badge")).to_have_text(["Done"] * 13)
    await expect(page.locator(".turn")).to_have_count(1)


async def test_the_list_scrolls_on_and_is_searched_and_a_hit_opens_at_its_message(stack, visit):
    alice = await stack.run()
    store, exchanges = stack.backend.store, numbered(120)
    exchanges[3] = ("Where?", "Far.\n\n" * 40 + "At the **Café** <b>Zürich</b>, near 東京駅.")
    oldest = await stored_chat(store, "alice", exchanges)
    for number in range(70):
        await stored_chat(store, "alice", [(f"Topic {number}", "Yes.")])
    await stored_chat(store, "bob", [("Bob's café", "Yes.")])
    page = await visit()
    await expect(chats(page)).to_have_count(25)
    for count in (50, 71):
        await chats(page).last.scroll_into_view_if_needed()
        await expect(chats(page)).to_have_count(count)

    await chats(page).last.click()
    await button(page, "Rename this chat").click()
    await page.keyboard.type("Travel <plans>")
    await page.keyboard.press("Enter")
    await expect(chats(page).last).to_have_text("Travel <plans>")
    await expect(page).to_have_title("Travel <plans> · Sayso")
    await Chat(alice, oldest).say("Once more.")
    await expect(chats(page).first).to_have_text("Travel <plans>")
    await expect(chats(page)).to_have_count(71)

    search = page.get_by_label("Search chats")
    await search.fill("nowhere")
    await expect(page.get_by_text("Nothing found.")).to_be_visible()
    await search.fill("CAFE")
    await expect(chats(page).locator("mark")).to_have_text(["Café"])
    for _ in range(2):
        await page.locator(".transcript").evaluate("scroller => scroller.scrollTop = 1e6")
        await chats(page).click()
        await expect(transcript(page).get_by_text("東京駅")).to_be_in_viewport()
    assert await page.evaluate("[...CSS.highlights.get('found')].join()") == "Café"
    ok(await alice.patch(f"/v1/conversations/{oldest}", json={"title": "Renamed elsewhere"}))
    await expect(chats(page)).to_contain_text("Renamed elsewhere")
    assert await faults_in(page, "search") == []

    await button(page, "Delete this chat").click()
    await button(page, "Delete for good").click()
    await expect(chats(page)).to_have_count(0)
