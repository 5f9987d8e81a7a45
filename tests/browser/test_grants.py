# ruff: noqa: RUF001
import re
from decimal import Decimal

from playwright.async_api import expect

from sayso import tool
from tests.browser.cards import asked, read_through
from tests.browser.looks import faults_in
from tests.support.claude import use
from tests.support.pages import button, dialog


async def test_a_grant_with_bounds_is_stated_before_it_is_given_and_counted_afterwards(
    stack, claude, visit, ran
):
    @tool(approval=True)
    async def pay(payee: str, amount: Decimal, invoice: str) -> None:
        ran.append((payee, str(amount)))

    alice = await stack.run(pay)
    first, *later = (
        use("pay", payee=payee, amount=amount, invoice="7")
        for payee, amount in [("Acme", "10"), ("Acme", "20.25"), ("Evil", "1"), ("Acme", "51")]
    )
    page, chat = await asked(stack, claude, visit, first)
    claude.will(*later)
    sentence = dialog(page).locator(".note.warning")

    await page.get_by_label("Remember my answer").select_option("project")
    await expect(sentence).to_contain_text("whatever its arguments, with no time limit.")
    await expect(page.get_by_label("Most invoice per call")).to_have_count(0)
    await page.get_by_role("checkbox", name="payee").check()
    await page.keyboard.press("Enter")
    for label, bad, good in [
        ("Most amount per call", "-5", "50"),
        ("Most amount in total", "1,000", "100.5"),
        ("Number of calls", "0", "3"),
    ]:
        await page.get_by_label(label).fill(bad)
        await expect(page.get_by_label(label)).to_have_attribute("aria-invalid", "true")
        await expect(button(page, "Approve")).to_be_disabled()
        await page.get_by_label(label).fill(good)
        await page.keyboard.press("Enter")
    await page.get_by_label("For how long").select_option(label="8 hours")
    stated = (
        "Approve without asking the next 3 calls to pay by the agent agent in any conversation in "
        "the project default, as long as payee is “Acme”, amount is at most 50 and amount adds up "
        "to at most 100.5, for 8 hours."
    )
    await expect(sentence).to_have_text(stated)
    assert await faults_in(page, "grant") == []
    await read_through(page)
    await button(page, "Approve").click()

    # A denial leaves out the total, and a form that is at fault does not hold one back.
    for shown, label, text in [
        ("Evil", "Most amount in total", "5"),
        ("51", "Number of calls", "x"),
    ]:
        await expect(dialog(page).locator("dl")).to_contain_text(shown)
        await page.get_by_label("Remember my answer").select_option("conversation")
        await page.get_by_role("checkbox", name="payee").check()
        await page.get_by_label(label).fill(text)
        await button(page, "Deny").click()
    await chat.finished()
    assert ran == [("Acme", "10"), ("Acme", "20.25")]
    assert len(await alice.items("/v1/grants")) == 2

    await page.get_by_role("link", name="Remembered", exact=True).click()
    answers = page.get_by_role("region", name="Answers")
    await expect(answers).to_contain_text(stated)
    await expect(answers).to_contain_text(re.compile("Used 1 of 3 · amount: 20.25 of 100.5 .*Ends"))
    await expect(answers).to_contain_text(
        "Deny without asking every call to pay by the agent agent in one conversation of alice’s, "
        "as long as payee is “Evil”, with no time limit."
    )
    assert await faults_in(page, "grants") == []
