import re
from typing import Literal

import pydantic
from playwright.async_api import expect

from sayso import Approval, Context, tool
from tests.browser.cards import asked, read_through
from tests.support.claude import reply, use
from tests.support.pages import button, chat_on, composer, dialog, say, transcript


async def test_a_clarification_takes_an_option_or_free_text(stack, claude, visit):
    await stack.run()
    options = [{"id": "eu", "label": "Europe", "recommended": True}, {"id": "us", "label": "USA"}]
    question = use("ask_clarification", question="Where?", options=options)
    page, chat = await asked(stack, claude, visit, question, question)

    await expect(dialog(page, "Where?")).to_contain_text("1 of 2")
    await expect(button(page, "Answer")).to_be_disabled()
    await page.get_by_label("Europe Recommended").check()
    await button(page, "Answer").click()
    await expect(dialog(page)).to_contain_text("2 of 2")
    await page.get_by_label("USA").check()
    await page.get_by_label("in your own words").fill("Oslo, please")
    await expect(page.get_by_label("USA")).not_to_be_checked()
    await expect(button(page, "Answer")).to_be_enabled()
    await page.keyboard.press("Control+Enter")

    await chat.finished()
    assert [result["content"] for result in claude.results()] == ["eu", "Oslo, please"]
    await expect(transcript(page)).to_contain_text("Answered by alice: “Europe”")
    await expect(composer(page)).to_be_focused()


async def test_a_decision_shows_its_options_side_by_side_and_takes_several(stack, claude, visit):
    await stack.run()
    figures = {"risk_level": "high", "estimated_time": "2 h", "estimated_cost": "$9"}
    options = [{"id": name, "label": f"Plan {name}", **figures} for name in "abc"]
    call = use("ask_decision", question="Which?", options=options, max_selections=2)
    page, chat = await asked(stack, claude, visit, call)

    cards = await dialog(page).locator(".option").all()
    assert len({(await card.bounding_box())["y"] for card in cards}) == 1
    await expect(cards[0]).to_contain_text(re.compile(r"High risk.*2 h.*\$9"))
    await page.get_by_label("Plan c").check()
    await page.get_by_label("Plan a").check()
    await expect(page.get_by_label("Plan b")).to_be_disabled()
    await button(page, "Confirm").click()

    await chat.finished()
    assert claude.result()["content"] == '["c", "a"]'


async def test_secrets_are_masked_checked_and_saved_and_never_kept_in_the_browser(
    stack, claude, visit, ran
):
    @tool
    async def pay(ctx: Context) -> None:
        fields = [{"name": "KEY", "pattern": "sk-[a-z0-9]+"}, {"name": "PIN", "pattern": "(?i)ab"}]
        ran.append(await ctx.request_env_var(fields))

    await stack.run(pay)
    page, chat = await asked(stack, claude, visit, use("pay"))
    key, pin = page.get_by_label("KEY", exact=True), page.get_by_label("PIN", exact=True)
    await expect(key).to_have_attribute("type", "password")
    await key.fill("hunter2")
    await button(page, "Provide").click()
    await expect(pin).to_have_accessible_description("This is required.")

    await pin.fill("nope")
    await button(page, "Provide").click()
    await expect(key).to_have_accessible_description("must match sk-[a-z0-9]+")
    await expect(pin).to_have_accessible_description("must match (?i)ab")
    assert "hunter2" not in await page.evaluate("JSON.stringify([sessionStorage, localStorage])")
    await key.fill("sk-hunter2")
    await pin.fill("AB")
    await page.get_by_label("Save for my use").check()
    await button(page, "Provide").click()
    await chat.finished()

    claude.will(use("pay"))
    await say(page, "Again.")
    await chat.finished()
    assert ran == [{"KEY": "sk-hunter2", "PIN": "AB"}] * 2
    assert "hunter2" not in await page.content()


async def test_edited_arguments_keep_their_types_and_survive_a_reload(stack, claude, visit, ran):
    class Target(pydantic.BaseModel):
        host: str
        ports: list[int]

    @tool(approval=Approval(risk_level="critical"))
    async def scale(
        account: int,
        count: pydantic.PositiveInt,
        target: Target,
        zone: Literal["a", "b"] = "a",
        force: bool = False,
        note: str | None = None,
    ) -> None:
        ran.append((account, count, target, zone, force, note))

    await stack.run(scale)
    big = 2**63 - 1
    call = use("scale", account=big, count=1, target={"host": "007", "ports": [80]})
    page, chat = await asked(stack, claude, visit, call)
    await expect(dialog(page)).to_contain_text(re.compile(f"Critical risk.*{big}"))
    await expect(page.locator(".tool-call")).to_contain_text("Waiting for you")

    await button(page, "Edit").click()
    await page.get_by_label("count", exact=True).fill("many")
    await expect(button(page, "Approve with edits")).to_be_disabled()
    await button(page, "Reset").click()
    await expect(button(page, "Approve")).to_be_enabled()

    await button(page, "Edit").click()
    await page.get_by_label("count", exact=True).fill("-3")
    await page.get_by_label("target.host").fill("008")
    await page.get_by_label("target.ports").fill("[80, 443]")
    await page.get_by_label("zone").select_option(label="b")
    await page.get_by_label("force").select_option(label="true")
    await page.reload()
    await read_through(page)
    await button(page, "Approve with edits").click()
    count = page.get_by_label("count", exact=True)
    await expect(count).to_have_accessible_description("Input should be greater than 0")
    await count.fill("3")
    await button(page, "Approve with edits").click()

    await chat.finished()
    assert ran == [(big, 3, Target(host="008", ports=[80, 443]), "b", True, None)]
    await expect(transcript(page)).to_contain_text("Approved with edits by alice")


async def test_each_button_sends_its_own_decision(stack, claude, visit, refund, ran):
    await stack.run(refund)
    page, chat = await asked(stack, claude, visit, *(use("refund", order_id=o) for o in "ABCD"))

    await button(page, "Deny").click()
    await expect(dialog(page)).to_contain_text("2 of 4")
    await page.get_by_label("Reason for denying").fill("Too late.")
    await expect(button(page, "Deny")).to_be_enabled()
    await page.keyboard.press("Control+Enter")
    await expect(dialog(page)).to_contain_text("3 of 4")
    await button(page, "Next request").click()
    await expect(dialog(page)).to_contain_text("4 of 4")
    await button(page, "Approve").dblclick(delay=60)

    await expect(dialog(page)).to_contain_text("3 of 4")
    assert [r["response"] for r in await chat.requests()] == [
        {"action": "deny"},
        {"action": "deny", "reason": "Too late."},
        None,
        {"action": "allow"},
    ]


async def test_a_dialog_counts_down_and_closes_at_expiry(stack, claude, visit):
    @tool
    async def wait(ctx: Context) -> str:
        return await ctx.request_decision(
            "Go?", ["yes", "no"], default_option="no", timeout_seconds=5
        )

    await stack.run(wait)
    claude.will(use("wait"))
    page = await visit()
    await say(page, "Ask me.")

    await expect(page.get_by_role("timer")).to_have_text(
        re.compile("0:0[45] left, then “no” applies")
    )
    await expect(page.get_by_role("timer")).to_contain_text(re.compile("0:0[123]"))
    await expect(dialog(page)).to_have_count(0)
    await expect(page.get_by_role("status").filter(has_text="Go?")).to_contain_text(
        "Expired: nobody answered, so “no” applies"
    )


async def test_a_request_settled_in_another_tab_or_by_another_person_closes_live(
    stack, claude, visit, refund
):
    await stack.run(refund)
    admin = await stack.add_user("root", admin=True)
    page, chat = await asked(stack, claude, visit, *(use("refund", order_id=o) for o in "AB"))
    other = await visit(f"/chats/{chat.id}")
    await expect(page.get_by_role("navigation")).to_contain_text("Needs you")

    await button(other, "Approve").click()
    await expect(dialog(page)).to_contain_text("2 of 2")
    await expect(page.get_by_role("status").filter(has_text="Approved by alice")).to_be_visible()
    await chat.through(admin).answer(action="deny", reason="Fraud.")

    for tab in (page, other):
        await expect(dialog(tab)).to_have_count(0)
        await expect(
            tab.get_by_role("status").filter(has_text="Denied by root: “Fraud.”")
        ).to_be_visible()
        await expect(tab.get_by_role("navigation")).not_to_contain_text("Needs you")


async def test_an_answer_that_failed_is_not_announced_and_can_be_sent_again(
    stack, claude, visit, refund, ran
):
    alice = await stack.run(refund)
    page, _ = await asked(stack, claude, visit, use("refund", order_id="A"))

    async with stack.without_api():
        await button(page, "Approve").click()
        await expect(dialog(page).get_by_role("alert")).to_contain_text("Not sent.")
        await expect(page.get_by_text("Approved")).to_have_count(0)
    await button(page, "Approve").click()

    await expect(transcript(page)).to_contain_text("Done.")
    await chat_on(page, alice).finished()
    assert ran == [("A", 10)]


async def test_a_dialog_does_not_take_the_keyboard_from_someone_who_is_writing(
    stack, claude, visit, release
):
    await stack.run()
    claude.will(reply("Hm", use("ask_clarification", question="Why?"), hold=release))
    page = await visit()
    await say(page, "Go.")
    await composer(page).fill("I was about to")
    release.set()

    await expect(dialog(page)).to_be_visible()
    await expect(composer(page)).to_be_focused()
    await button(page, "Skip").click()
    await expect(transcript(page)).to_contain_text("Cancelled by alice")
