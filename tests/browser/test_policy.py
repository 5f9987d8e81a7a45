import json
import re

from playwright.async_api import expect

from sayso import Context, tool
from tests.support.claude import use
from tests.support.client import ok
from tests.support.pages import button, detail, dialog, rows, say, transcript
from tests.support.stack import app_with


async def test_the_owner_sees_the_votes_and_who_is_awaited_but_no_button(
    stack, claude, visit, gated
):
    alice = await stack.run(gated(approvers=["user:fred", "group:audit"], quorum=2))
    fred, gina = await stack.add_user("fred"), await stack.add_user("gina", groups=["audit"])
    claude.will(use("refund", order_id="A"))
    chat = await alice.start()
    page = await visit(f"/chats/{chat.id}")

    await expect(dialog(page)).to_contain_text(
        "0 of 2 approvals. Waiting for fred, anyone in audit."
    )
    await expect(button(page, "Approve")).to_have_count(0)
    await expect(page.get_by_role("navigation")).not_to_contain_text("Needs you")
    await chat.through(fred).answer(action="allow")
    await expect(dialog(page)).to_contain_text(
        "1 of 2 approvals: fred. Waiting for anyone in audit."
    )
    await chat.through(gina).answer(action="allow")
    await expect(transcript(page)).to_contain_text("Approved by fred, gina")


async def test_an_approver_votes_sees_an_edit_votes_again_and_reads_the_trail(
    stack, claude, visit, gated, ran
):
    alice = await stack.run(gated(approvers=["group:finance"], quorum=2), inbox_poll_seconds=600)
    fred, gina = await stack.add_users("fred", "gina", groups=["finance"])
    page = await visit("/inbox", fred)
    await expect(page.get_by_text("Nothing is waiting for you.")).to_be_visible()
    claude.will(use("refund", order_id="A"))
    chat = await alice.start()

    await expect(rows(page)).to_contain_text("0 of 2 approvals")
    await rows(page).click()
    await expect(page.get_by_label("Remember my answer")).to_have_count(0)
    await button(page, "Approve").click()
    await expect(button(page, "You approved")).to_be_disabled()
    await expect(rows(page)).to_have_count(0)

    await chat.through(gina).answer(action="allow", arguments={"order_id": "A", "amount": 77})
    await expect(rows(page)).to_contain_text("amount: 77")
    await expect(detail(page).locator("form")).to_contain_text("gina edited the arguments")
    await button(page, "Approve").click()
    await chat.finished()

    assert ran == [("A", 77)]
    await page.reload()
    await expect(
        page.get_by_role("region", name="Audit trail").get_by_role("listitem")
    ).to_contain_text(
        ["asked", "fred approved in the web app", "gina edited", "gina approved", "fred", "started"]
    )
    await button(page, "History").click()
    async with page.expect_download() as download:
        await page.get_by_role("link", name="Audit trail").click()
    lines = (await (await download.value).path()).read_text().splitlines()
    assert [json.loads(line) for line in lines] == await fred.audit()


async def test_a_remembered_answer_spells_out_its_scope_and_can_be_revoked(stack, claude, visit):
    @tool(approval=True)
    async def pay(ctx: Context) -> None:
        await ctx.request_env_var([{"name": "KEY"}])

    alice = await stack.run(pay)
    claude.will(use("pay"), use("pay"))
    page = await visit()
    await say(page, "Pay twice.")
    await page.get_by_label("Remember my answer").select_option("project")
    await expect(dialog(page)).to_contain_text(re.compile("every call to pay.*the project default"))
    await button(page, "Approve").click()
    await page.get_by_label("KEY", exact=True).fill("hunter2")
    await page.get_by_label("Save for my use").check()
    await button(page, "Provide").click()
    await expect(transcript(page)).to_contain_text("Approved by alice’s remembered answer")  # noqa: RUF001

    await page.get_by_role("link", name="Remembered", exact=True).click()
    for name, shown, path in [
        ("Answers", "Always approve", "grants"),
        ("Secrets", "KEY", "secrets"),
    ]:
        section = page.get_by_role("region", name=name)
        await expect(section).to_contain_text(shown)
        await button(section, "Revoke").click()
        await expect(section).to_contain_text("None.")
        assert ok(await alice.get(f"/v1/{path}"))["items"] == []


async def test_the_form_offers_only_what_the_terms_allow_and_says_why_it_asks_again(
    stack, claude, visit, gated, ran
):
    alice = await stack.run(gated(allow_edit=["amount"], allow_remember=False))
    claude.will(use("refund", order_id="A-77"))
    chat = await alice.start()
    page = await visit(f"/chats/{chat.id}")

    await button(page, "Edit").click()
    await expect(dialog(page)).to_contain_text("A-77")
    for absent in ("order_id", "Remember my answer"):
        await expect(page.get_by_role("textbox", name=absent)).to_have_count(0)
        await expect(page.get_by_role("combobox", name=absent)).to_have_count(0)
    await page.get_by_role("textbox", name="amount").fill("3")
    await stack.redeploy(app_with(gated(allow_edit=False)))
    await button(page, "Approve with edits").click()

    await expect(dialog(page)).to_contain_text("Asked again. alice changed amount")
    await expect(dialog(page)).to_contain_text("A-77")
    await expect(button(page, "Edit")).to_have_count(0)
    await button(page, "Approve").click()
    await chat.finished()
    assert ran == [("A-77", 10)]
