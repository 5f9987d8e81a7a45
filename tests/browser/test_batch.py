from playwright.async_api import expect

from sayso import Approval, tool
from tests.browser.cards import read_through
from tests.browser.looks import faults_in
from tests.support.claude import reply, use
from tests.support.pages import button, detail, rows


async def test_several_permissions_are_reviewed_in_full_and_answered_together(
    stack, claude, visit, gated, ran
):
    @tool(approval=Approval(risk_level="critical", timeout_seconds=600))
    async def wipe() -> None: ...

    @tool(approval=Approval(preview=lambda _: 1 / 0, timeout_seconds=600))
    async def blind() -> None: ...

    refund = gated(title="Refund {order_id}", approvers=["group:desk"], timeout_seconds=600)
    alice = await stack.run(refund, wipe, blind)
    fred, gina = await stack.add_users("fred", "gina", groups=["desk"], admin=True)
    alone = [use("wipe"), use("blind"), use("ask_clarification", question="Why?")]
    claude.will(reply(*(use("refund", order_id=order) for order in "ABCDEFGHIJKLMN"), *alone))
    chat = await alice.start()
    await chat.pending()
    page = await visit("/inbox?order=oldest", fred)
    await expect(rows(page)).to_have_count(17)
    await expect(rows(page).get_by_role("checkbox")).to_have_count(14)

    for order in "AB":
        await page.keyboard.press("j")
        await expect(detail(page).get_by_role("heading").first).to_have_text(f"Refund {order}")
        await page.keyboard.press("x")
    await expect(button(page, "Review 2 selected")).to_be_visible()
    assert await faults_in(page, "batch-selection") == []
    await page.keyboard.press("r")
    await expect(button(page, "Deny 2")).to_be_enabled()
    for key in ("d", "N", "o", "Enter"):
        await page.keyboard.press(key)
    await expect(detail(page).get_by_text("Denied by fred: “No”")).to_have_count(2)
    await page.keyboard.press("Enter")

    await expect(rows(page)).to_have_count(15)
    await page.get_by_label("Select all").check()
    await page.keyboard.press("Control+Enter")
    await expect(detail(page).get_by_role("article")).to_have_count(12)
    await button(page.get_by_role("article", name="Refund C"), "Leave out").click()
    await expect(button(page, "Deny 11")).to_be_enabled()
    await page.keyboard.press("Control+Enter")
    await expect(button(page, "Show the rest")).to_be_visible()
    assert await faults_in(page, "batch-review") == []
    await read_through(page)

    requests = {request["data"].get("action"): request for request in await chat.pending()}
    assert len(requests) == 15
    await gina.respond(requests["Refund E"], action="deny")
    sent = []

    async def lose_the_second(route):
        sent.append(len(route.request.post_data_json["requests"]))
        await (route.abort() if len(sent) == 2 else route.continue_())

    await page.route("**/respond/batch", lose_the_second)
    await button(page, "Approve 11").click()
    await expect(detail(page).get_by_role("alert")).to_contain_text("1 of 11 not sent.")
    await expect(detail(page)).to_contain_text("10 of 11 sent")
    await button(page, "Approve 1").click()

    await expect(detail(page)).to_contain_text("10 of 11 answered")
    await expect(detail(page).get_by_role("article").first).to_contain_text(
        "Not answered. This request was already answered by gina."
    )
    assert sent == [10, 1, 1]
    assert await faults_in(page, "batch-results") == []
    await button(page, "Done").click()
    await expect(rows(page)).to_have_count(4)
    for request in await chat.pending():
        await fred.post("/v1/hitl/cancel", json={"request_id": request["id"]})
    await chat.finished()
    assert sorted(order for order, _ in ran) == list("DFGHIJKLMN")
