"""The admin page."""

from playwright.async_api import expect

from sayso import User
from tests.browser.looks import faults_in
from tests.support.claude import use
from tests.support.client import ok, problem
from tests.support.pages import button, dialog


def listed(page, title):
    return page.get_by_role("region", name=title, exact=True).get_by_role("listitem")


def confirmed(page, text):
    return expect(page.get_by_role("status").filter(has_text=text)).to_be_visible()


async def fill_in(page, *fields):
    """Types into each field of a dialog in turn, and submits it."""
    for number, text in enumerate(fields, 1):
        await page.keyboard.type(text)
        await page.keyboard.press("Tab" if number < len(fields) else "Enter")


async def open_section(page, name):
    await page.get_by_role("navigation", name="Admin").get_by_role("link", name=name).press("Enter")


async def test_users_and_groups_are_managed_by_keyboard(stack, visit):
    root = await stack.run_books(worker=False)
    await stack.add_users(*(f"user{number:02}" for number in range(50)), groups=["support"])
    fred = User(name="fred", groups=["finance", "Sales, Europe"], email="fred@example.com")
    await stack.backend.accounts.vouched_for(fred)
    page = await visit(user=root)
    await page.get_by_role("link", name="Admin").press("Enter")
    users = listed(page, "Users")
    await expect(users.filter(has_text="fred")).to_contain_text("Identity provider")
    await expect(button(page, "Disable root")).to_have_count(0)

    await button(page, "Add user").press("Enter")
    await fill_in(page, "<b>bob</b>", "finance\nops", "bob", "U1", " ")
    await expect(dialog(page).get_by_role("alert")).to_contain_text("one e-mail address")
    await page.get_by_label("E-mail address").fill("bob@example.com")
    await page.keyboard.press("Enter")
    await confirmed(page, "<b>bob</b> was added.")
    await expect(button(page, "Add user")).to_be_focused()
    await expect(users.filter(has_text="<b>bob</b>")).to_contain_text(
        "AdminIn finance ops bob@example.com · Slack U1"
    )
    await button(page, "Disable alice").press("Enter")
    await button(dialog(page), "Disable").press("Enter")
    await expect(button(page, "Enable alice")).to_be_focused()
    problem(await stack.alice.get("/v1/me"), 401, "unauthenticated")
    faults = await faults_in(page, "admin-users")

    await button(page, "Edit fred").press("Enter")
    await page.get_by_label("Slack member id").fill("U1")
    await page.keyboard.press("Enter")
    await expect(dialog(page).get_by_role("alert")).to_contain_text("already has that Slack id")
    faults += await faults_in(page, "admin-user-form")
    ok(await root.patch("/v1/admin/users/fred", json={"groups": ["finance"]}))
    await page.get_by_label("Slack member id").fill("U2")
    await page.keyboard.press("Enter")
    await expect(users.filter(has_text="fred")).to_contain_text(
        "In finance fred@example.com · Slack U2"
    )

    await button(page, "Show more").press("Enter")
    await expect(users).to_have_count(54)
    await page.get_by_label("Search users").press_sequentially("user49")
    await expect(users).to_have_count(1)
    await open_section(page, "Groups")
    await expect(listed(page, "Groups").last).to_contain_text("user19 and 30 more")
    faults += await faults_in(page, "admin-groups")
    await page.get_by_role("link", name="finance").press("Enter")
    await expect(users).to_have_count(2)
    assert faults == []


async def test_tokens_grants_and_deliveries(stack, claude, refund, receiver, visit):
    receiver.status = 500
    root = await stack.run_books(refund, webhook_urls=[receiver.url], webhook_retry_seconds=[])
    claude.will(use("refund", order_id="A"))
    await (await stack.alice.start()).answer(action="allow", remember="project")
    page = await visit("/admin")
    await expect(page.get_by_text("Only an admin can open this page.")).to_be_visible()
    await expect(page.get_by_role("link", name="Admin")).to_have_count(0)

    page = await visit(user=root)
    await page.goto(f"{stack.api.value}/admin/tokens")
    await button(page, "Create token").press("Enter")
    await fill_in(page, "alice", "CI", "", " ")
    token = await dialog(page, "The new token of alice").get_by_label("Token").input_value()
    problem(await stack.client(token).get("/v1/conversations"), 403, "forbidden")
    faults = await faults_in(page, "admin-new-token")
    await page.keyboard.press("Escape")
    await expect(button(page, "Create token")).to_be_focused()
    assert token not in await page.content()

    await listed(page, "Tokens").filter(has_text="root").get_by_role("button").press("Enter")
    await button(dialog(page), "Revoke").press("Enter")
    await expect(dialog(page).get_by_role("alert")).to_contain_text("the last token")
    await page.keyboard.press("Escape")
    faults += await faults_in(page, "admin-tokens")
    await listed(page, "Tokens").filter(has_text="Ask-only").get_by_role("button").press("Enter")
    await button(dialog(page), "Revoke").press("Enter")
    await expect(page.get_by_role("status").filter(has_text="CI was revoked.")).to_be_focused()
    problem(await stack.client(token).get("/v1/me"), 401, "unauthenticated")

    await open_section(page, "Grants")
    await expect(listed(page, "Grants")).to_contain_text("refund")
    faults += await faults_in(page, "admin-grants")
    await listed(page, "Grants").get_by_role("button").press("Enter")
    await button(dialog(page), "Revoke").press("Enter")
    await confirmed(page, "grant for refund was revoked.")
    assert await root.items("/v1/grants") == []

    await open_section(page, "Deliveries")
    failed = listed(page, "Webhooks").filter(has_text="Failed").last
    await expect(failed).to_contain_text("500")
    faults += await faults_in(page, "admin-deliveries")
    receiver.status = 200
    kind = await failed.locator("strong").inner_text()
    await failed.get_by_role("button").press("Enter")
    await confirmed(page, "is being sent again.")
    await expect(listed(page, "Webhooks").filter(has_text=kind)).to_have_count(0)
    assert faults == []
