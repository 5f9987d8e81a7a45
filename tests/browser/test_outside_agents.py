from playwright.async_api import expect

from tests.support.client import ok
from tests.support.outside import serve_policies
from tests.support.pages import button, detail, rows


async def test_an_outside_call_is_edited_approved_and_its_outcome_shown(stack, visit):
    _, bot = await serve_policies(stack)
    await bot.open("wire", data={"allow_edit": False})
    request = await bot.open(data={"reason": "It <b>broke</b>."}, agent="billing", thread="T-9")
    page = await visit("/")
    await expect(page).to_have_url(f"{stack.api.value}/inbox")
    await rows(page).last.click()
    await expect(detail(page)).to_contain_text("Run wire")
    await expect(button(page, "Edit")).to_have_count(0)

    await page.goto(f"{stack.api.value}/inbox/{request['id']}")
    for shown in (
        "billing, an agent of alice\u2019s that runs elsewhere",
        "It <b>broke</b>.",
        "T-9",
    ):
        await expect(detail(page)).to_contain_text(shown)
    await expect(page.get_by_text("Open the conversation")).to_have_count(0)
    await button(page, "Edit").click()
    await page.get_by_label("amount").fill("4")
    await button(page, "Approve with edits").click()
    await bot.wait(request)
    assert ok(await bot.claim(request)) == {"arguments": {"amount": 4}}

    await page.goto(f"{stack.api.value}/inbox/{request['id']}")
    await expect(detail(page)).to_contain_text("The agent has taken it up")
    await bot.report(request, success=False, summary="No funds")
    await expect(detail(page)).to_contain_text("The agent reports that it failed: “No funds”")
