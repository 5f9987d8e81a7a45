import asyncio
import re

from playwright.async_api import expect

from sayso import Agent, App, Context, tool
from tests.support.claude import Error, reply, use
from tests.support.pages import button, chat_on, composer, dialog, rows, say, transcript
from tests.support.waiting import until


async def test_a_chosen_agent_streams_markdown_and_shows_its_tool_calls(
    stack, claude, visit, slow, release
):
    await stack.run(app=App([Agent("first"), Agent("second", tools=[slow])]))
    hold = asyncio.Event()
    claude.will(use("slow"), reply("**Bold** and\n\n| a |\n|---|\n| b |", hold=hold))
    page = await visit()
    await page.get_by_label("Agent").select_option("second")
    await say(page, "Go on.")

    call = page.locator(".tool-call")
    await expect(call).to_contain_text("Running")
    release.set()
    await expect(call).to_contain_text("Done")
    await expect(transcript(page).get_by_role("strong")).to_have_text("Bold")
    await expect(page.get_by_role("table")).to_have_count(0)
    hold.set()
    await expect(page.get_by_role("cell")).to_have_text("b")

    await expect(page.get_by_text("Slow done.")).to_be_hidden()
    await call.locator("summary").click()
    await expect(page.get_by_text("Slow done.")).to_be_visible()


async def test_sending_while_busy_queues_or_interrupts_and_stop_stops(
    stack, claude, visit, slow, ran
):
    alice = await stack.run(slow)
    claude.will(use("slow"), use("slow"))
    page = await visit()
    await say(page, "First")
    await until(lambda: ran)
    await say(page, "Second")
    await expect(page.get_by_text("Queued")).to_be_visible()

    await button(page, "Stop").click()
    await expect(page.get_by_text("Stopped")).to_be_visible()
    await expect(composer(page)).to_be_focused()
    await button(page, "Stop").dispatch_event("click", {"detail": 2})
    await until(lambda: len(ran) == 3)
    await composer(page).fill("Third")
    await button(page, "Interrupt and send").click()

    await expect(transcript(page)).to_contain_text("Done.")
    await expect(button(page, "Stop")).to_have_count(0)
    turns = await chat_on(page, alice).turns()
    assert [turn["status"] for turn in turns] == ["cancelled", "cancelled", "completed"]


async def test_a_reload_in_mid_stream_loses_and_repeats_nothing(stack, claude, visit, release):
    await stack.run()
    claude.will(reply("Lost try", fault="overloaded"), reply("One two three.", hold=release))
    page = await visit()
    await say(page, "Count.")
    text = page.locator(".turn > .reply > .markdown")
    await expect(text).to_have_text("One")
    await composer(page).fill("Half a thought")

    await page.reload()
    await expect(text).to_have_text("One")
    await expect(composer(page)).to_have_value("Half a thought")
    release.set()
    await expect(text).to_have_text("One two three.")


async def test_a_restarted_server_loses_and_repeats_nothing(stack, claude, visit, release):
    alice = await stack.run()
    claude.will(reply("One two three.", hold=release))
    page = await visit()
    await say(page, "Count.")
    text = page.locator(".turn > .reply > .markdown")
    await expect(text).to_have_text("One")

    async with stack.without_api():
        await expect(page.get_by_text("Connection lost")).to_be_visible()
        await composer(page).fill("Still there?")
        await button(page, "Send").click()
        await expect(page.get_by_role("alert")).to_contain_text("Not sent.")
    await expect(page.get_by_text("Connection lost")).to_be_hidden()
    await button(page, "Try again").click()
    await expect(page.get_by_text("Queued")).to_be_visible()
    await expect(text).to_have_text("One")
    release.set()

    await expect(text).to_have_text(["One two three.", "Done."])
    assert len(await chat_on(page, alice).turns()) == 2


async def test_a_slow_or_lost_send_repeats_nothing_and_loses_no_key(stack, visit):
    alice = await stack.run()
    page = await visit()

    async def lose_the_reply(route):
        await route.fetch()
        await route.abort()

    await page.route("**/messages", lose_the_reply, times=1)
    await composer(page).press_sequentially("Once only.\nSlow", delay=20)
    await expect(page.get_by_role("alert")).to_contain_text("Not sent.")
    await page.reload()

    await expect(transcript(page)).to_contain_text("Done.")
    await expect(composer(page)).to_have_value("Slow")
    assert len(await chat_on(page, alice).turns()) == 1

    posted = asyncio.Queue()
    await page.route("**/messages", posted.put_nowait)
    await page.keyboard.type(".\nTyped ahead.\n")
    await (await posted.get()).continue_()
    failing = await posted.get()
    await page.keyboard.type("And on.")
    await failing.abort()
    await expect(composer(page)).to_have_value("Typed ahead.\n\nAnd on.")
    await button(page, "Try again").click()
    await (await posted.get()).continue_()
    await expect(page.locator(".from-user p")).to_have_text(["Once only.", "Slow.", "Typed ahead."])
    await expect(composer(page)).to_have_value("And on.")


async def test_a_delayed_turn_says_why_and_a_failed_one_is_retried(
    stack, claude, visit, lookup, ran
):
    alice = await stack.run(lookup, model_backoff_seconds=100)
    claude.will(use("lookup"), Error(402, "Out of credit."), Error(404, "No such model."))
    page = await visit()
    await say(page, "Hello.")
    note = transcript(page).get_by_role("status")
    await expect(note).to_contain_text(re.compile("keeps trying until .*Out of credit."))
    await page.reload()
    await button(page, "Try now").click()
    await expect(transcript(page)).to_contain_text("No such model.")
    await expect(note).to_have_count(0)

    await button(page, "Retry").click()
    await expect(transcript(page)).to_contain_text("Done.")
    await expect(transcript(page)).not_to_contain_text("This turn failed.")
    assert (len(await chat_on(page, alice).turns()), ran) == (1, ["lookup"])
    await page.goto(f"{stack.api.value}/chats/nothing")
    await expect(page.get_by_role("alert")).to_contain_text("no such conversation")


async def test_enter_does_nothing_during_composition_and_shift_enter_breaks_the_line(stack, visit):
    await stack.run()
    page = await visit()
    await composer(page).fill("にほん")
    await composer(page).dispatch_event("keydown", {"key": "Enter", "isComposing": True})
    await composer(page).press("Shift+Enter")
    await page.keyboard.type("go")
    await page.keyboard.press("Enter")

    await expect(page.locator(".from-user p")).to_have_text("にほん\ngo")

    devices = await page.context.new_cdp_session(page)
    await devices.send("Emulation.setTouchEmulationEnabled", {"enabled": True})
    await composer(page).press_sequentially("On a\nphone")
    await expect(composer(page)).to_have_value("On a\nphone")


async def test_the_chat_follows_the_stream_until_the_reader_scrolls_up(
    stack, claude, visit, release
):
    await stack.run()
    lines = "\n\n".join(f"Line{number}" for number in range(60))
    claude.will(reply(lines), reply(f"Start {lines} End", hold=release))
    page = await visit()
    await say(page, "Talk.")
    await expect(page.get_by_text("Line59")).to_be_in_viewport()
    await say(page, "More.")
    await expect(page.get_by_text("Start")).to_be_in_viewport()

    await page.mouse.move(700, 300)
    await page.mouse.wheel(0, -10_000)
    await expect(page.get_by_text("Line0", exact=True)).to_be_in_viewport()
    release.set()
    await expect(page.get_by_text("Line59 End")).to_be_attached()
    await expect(page.get_by_text("Line59 End")).not_to_be_in_viewport()
    await button(page, "Latest").click()
    await expect(page.get_by_text("Line59 End")).to_be_in_viewport()


async def test_hostile_text_stays_text_everywhere(stack, claude, visit):
    html = '<img src="/boom" onerror="alert(1)"><script>alert(2)</script>'
    markdown = (
        f"{html}\n\n[a](javascript:alert(3)) [b](data:text/html,x) [c](//127.0.0.1:1) "
        "![pixel](http://127.0.0.1:1/pixel.png) <a href='javascript:alert(4)'>d</a>"
    )

    @tool(approval=True)
    async def echo(ctx: Context, text: str) -> str:
        option = {"id": "a", "label": html, "description": html, "risks": [html]}
        await ctx.request_decision(html, [option], context={html: html})
        return html

    await stack.run(echo)
    claude.will(reply(markdown, use("echo", text=f"{html}\u202egnp.exe")), reply(">" * 5000))
    page = await visit()
    await say(page, html)
    await expect(dialog(page)).to_contain_text(f"{html}<U+202E>gnp.exe")
    await button(page, "Approve").click()
    await dialog(page).get_by_role("radio").check()
    inbox = await visit("/inbox")
    await rows(inbox).click()
    await expect(inbox.get_by_role("heading", name=html)).to_be_visible()
    await button(page, "Confirm").click()
    await expect(button(page, "Stop")).to_have_count(0)

    await expect(page.locator(".tool-body")).to_contain_text(f"Result{html}")
    for tab in (page, inbox):
        await expect(tab.locator("#root :is(script, img:not(.brand img))")).to_have_count(0)
    links = page.locator(".markdown a")
    await expect(links).to_have_text("[image: pixel]")
    await expect(links).to_have_attribute("rel", re.compile("noopener"))


async def test_a_chat_is_deleted_only_after_a_second_click(stack, visit):
    alice = await stack.run()
    page = await visit()
    await say(page, "A private matter.")
    await button(page, "Delete this chat").dblclick()
    assert len(await alice.items("/v1/conversations")) == 1
    other = await visit(f"/chats/{chat_on(page, alice).id}")
    await composer(other).fill("Not sent yet.")
    await button(page, "Delete this chat").press("Enter")
    await expect(button(page, "Keep")).to_be_focused()
    await button(page, "Delete for good").click()

    await expect(page.get_by_text("A private matter.")).to_have_count(0)
    await expect(other.get_by_role("main")).to_contain_text("no such conversation")
    await expect(other.get_by_text("A private matter.")).to_have_count(0)
    await expect(other.get_by_text("Not sent yet.")).to_be_visible()
    assert await alice.items("/v1/conversations") == []
