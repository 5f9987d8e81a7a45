import re

from playwright.async_api import expect

from sayso.infrastructure.postgres.tables import requests
from tests.support.claude import reply, use
from tests.support.pages import button, detail, rows


async def refund_request(client, claude, order, **options):
    claude.will(use("refund", order_id=order))
    return await (await client.start(**options)).asked()


async def test_the_inbox_is_live_and_counts_in_the_tab_title(stack, claude, visit, refund):
    alice = await stack.run(refund, inbox_poll_seconds=600)
    await refund_request(await stack.add_user("bob"), claude, "not-mine")
    page = await visit("/inbox")
    await expect(page.get_by_text("Nothing is waiting for you.")).to_be_visible()

    first = await refund_request(alice, claude, "A")
    await refund_request(alice, claude, "B")
    await expect(rows(page)).to_have_text(
        [re.compile("Medium risk.*order_id: B"), re.compile("order_id: A")]
    )
    await expect(page).to_have_title("(2) Sayso")
    await rows(page).last.click()
    await expect(page).to_have_url(re.compile(f"/inbox/{first['id']}$"))

    await alice.respond(first, action="deny", reason="No.")
    await expect(detail(page)).to_contain_text("Denied by alice: “No.”")
    await expect(rows(page)).to_have_count(1)
    await expect(page).to_have_title("(1) Sayso")


async def test_without_redis_the_inbox_still_keeps_up(stack, claude, visit, refund):
    alice = await stack.run(refund, inbox_poll_seconds=0.3)
    page = await visit("/inbox")
    async with stack.without(stack.servers.valkey):
        await refund_request(alice, claude, "A")
        await expect(rows(page)).to_have_count(1)


async def test_filters_and_history_live_in_the_url(stack, claude, visit, refund):
    alice = await stack.run(refund)
    await alice.respond(done := await refund_request(alice, claude, "done"), action="allow")
    await alice.post(f"/v1/conversations/{done['conversation_id']}/cancel")
    await refund_request(alice, claude, "A", project="shop")
    await refund_request(alice, claude, "B")
    claude.will(use("ask_clarification", question="Why?"))
    await (await alice.start(project="shop")).asked()
    page = await visit("/inbox")
    await expect(rows(page)).to_have_count(3)

    await page.get_by_label("Project").press_sequentially("shop")
    await expect(rows(page)).to_have_count(2)
    await page.get_by_label("Kind").select_option("permission")
    await page.reload()
    await expect(rows(page)).to_have_text(re.compile("order_id: A"))
    await page.get_by_label("Risk").select_option("high")
    await expect(page.get_by_text("Nothing matches")).to_be_visible()

    await page.goto(f"{stack.api.value}/inbox")
    await button(page, "History").click()
    await expect(rows(page)).to_have_text(re.compile("order_id: done.*Approved by alice"))
    await page.goto(f"{stack.api.value}/inbox/{done['id']}")
    await expect(detail(page)).to_contain_text("Approved by alice")


async def test_the_inbox_is_worked_through_by_keyboard_alone(stack, claude, visit, refund, ran):
    alice = await stack.run(refund)
    question = use("ask_clarification", question="Why?", options=[{"id": "x", "label": "Because"}])
    claude.will(reply(*(use("refund", order_id=order) for order in "AB"), question))
    chat = await alice.start()
    await chat.pending()
    page = await visit("/inbox?order=oldest")
    await expect(rows(page)).to_have_count(3)
    card = detail(page).locator("form")

    async def press(*keys, when_ready):
        await expect(button(card, when_ready)).to_be_enabled()
        for key in keys:
            await page.keyboard.press(key)

    for key, order in [("j", "A"), ("ArrowDown", "B"), ("k", "A")]:
        await page.keyboard.press(key)
        await expect(card).to_contain_text(f"order_id{order}")
    await press("Control+Enter", when_ready="Approve")
    await expect(card).to_contain_text("order_idB")
    await press("d", "j", "k", "Enter", when_ready="Deny")
    await expect(card).to_contain_text("Why?")
    await press("Enter", "Space", when_ready="Skip")
    await press("Control+Enter", when_ready="Answer")

    await chat.finished()
    assert ran == [("A", 10)]
    assert [request["response"] for request in await chat.requests()][1:] == [
        {"action": "deny", "reason": "jk"},
        {"answer": "x"},
    ]
    await expect(page.get_by_text("Nothing is waiting for you.")).to_be_visible()


async def test_with_ten_thousand_pending_only_a_page_is_loaded(stack, claude, visit, refund):
    alice = await stack.run(refund)
    await refund_request(alice, claude, "A")
    copied = ", ".join(f'"{name}"' for name in requests.c.keys() if name not in ("id", "key"))  # noqa: SIM118
    await stack.sql(
        f"""INSERT INTO requests (id, key, {copied})
        SELECT 'req_00' || n, n, {copied} FROM requests, generate_series(10001, 19999) n"""
    )
    page = await visit("/inbox")

    await expect(page).to_have_title("(10000) Sayso")
    await expect(rows(page)).to_have_count(50)
    await rows(page).nth(48).click()
    await page.keyboard.press("j")
    await expect(rows(page)).to_have_count(100)
    await button(page, "Show more").click()
    await expect(rows(page)).to_have_count(150)
    await refund_request(alice, claude, "new")
    await expect(rows(page).first).to_contain_text("order_id: new")
