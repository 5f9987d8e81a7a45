"""What a person does with a request's card."""

from playwright.async_api import expect

from tests.support.claude import reply
from tests.support.pages import button, dialog

PHONE = {"width": 375, "height": 740}
_DRAWN = "new Promise((done) => requestAnimationFrame(() => requestAnimationFrame(done)))"


async def asked(stack, claude, visit, *calls):
    claude.will(reply(*calls))
    chat = await stack.alice.start()
    page = await visit(f"/chats/{chat.id}")
    await expect(dialog(page)).to_be_visible()
    return page, chat


async def drawn(page):
    await page.evaluate(_DRAWN)


async def read_through(page, at_each_step=None):
    """Presses "Show the rest" for as long as the card offers it."""
    await expect(page.locator("form.card")).to_be_visible()
    for _ in range(100):
        await drawn(page)
        if at_each_step:
            await at_each_step()
        if not await button(page, "Show the rest").count():
            return
        await button(page, "Show the rest").click()
    raise AssertionError("The card never came to an end.")
