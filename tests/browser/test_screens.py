"""Every screen, in both themes and at both widths: accessible, and with nothing spilling over.

The pictures are left in `screenshots/`, to be looked at.
"""

import pytest
from playwright.async_api import expect

from sayso.infrastructure.demo.agent import demo_app
from sayso.infrastructure.demo.scripted_model import ScriptedModel
from tests.browser.cards import read_through
from tests.support.pages import button, detail, dialog, rows, say, transcript
from tests.support.stack import ROOT

AXE = ROOT / "web/node_modules/axe-core/axe.min.js"
SERIOUS = """async () => (await axe.run({ resultTypes: ["violations"] })).violations
    .filter((finding) => ["serious", "critical"].includes(finding.impact))
    .map((finding) => `${finding.id}: ${finding.nodes.map((node) => node.html).join(" ")}`)"""
SPILLING = """() => [...document.querySelectorAll("html, #root *")]
    .filter((e) => e.scrollWidth > e.clientWidth + 1 && e.clientWidth > 1)
    .filter((e) => e.matches("html") || getComputedStyle(e).overflowX === "auto")
    .filter((e) => !e.matches(".wide-table, .code-block pre"))
    .map((e) => e.className || e.tagName)"""
SIZES = {"wide": {"width": 1280, "height": 800}, "narrow": {"width": 375, "height": 740}}


@pytest.mark.parametrize("size", SIZES)
async def test_every_screen(stack, tabs, tmp_path, size):
    alice = await stack.run(app=demo_app(tmp_path, scripted=True), worker=False)
    await stack.start_worker(model=ScriptedModel())
    page = await tabs(stack.api.value)
    await page.set_viewport_size(SIZES[size])
    await page.evaluate(AXE.read_text())
    findings = []

    async def look(name, once):
        await expect(once).to_be_enabled()
        await page.mouse.move(0, 0)
        for theme in ("light", "dark"):
            await page.emulate_media(color_scheme=theme)
            await page.screenshot(path=ROOT / "screenshots" / f"{size}-{theme}-{name}.png")
            faults = await page.evaluate(SERIOUS) + await page.evaluate(SPILLING)
            findings.extend(f"{name}, {theme}: {fault}" for fault in faults)

    await look("sign-in", button(page, "Sign in"))
    for wish in ("Refund order A-1002", "Clean up the old logs"):
        await (await alice.start(wish, agent="ops")).asked()
    await page.get_by_label("Token").fill(alice.token)
    await button(page, "Sign in").click()
    await look("new-chat", button(page, "Show the services"))

    await button(page, "Deploy the latest release").click()
    await dialog(page).get_by_label("checkout").check()
    await look("clarification", button(page, "Answer"))
    await button(page, "Answer").click()
    await read_through(page)
    await look("permission", button(page, "Approve"))
    await button(page, "Edit").click()
    await page.get_by_label("version").fill("2.4.1")
    await read_through(page)
    await look("edit", button(page, "Approve with edits"))
    await button(page, "Approve with edits").click()
    await expect(dialog(page)).to_contain_text("Asked again.")
    await read_through(page)
    await button(page, "Approve").click()
    await page.get_by_label("Canary").check()
    await read_through(page)
    await look("decision", button(page, "Confirm"))
    await button(page, "Confirm").click()
    await page.get_by_label("Deploy token").fill("wrong")
    await button(page, "Provide").click()
    await look("secrets", dialog(page).get_by_role("alert").first)
    await page.get_by_label("Deploy token").fill("demo-1234")
    await page.get_by_label("Save for my use").check()
    await button(page, "Provide").click()
    await expect(transcript(page)).to_contain_text("Done.")
    await page.locator(".tool-call summary").last.click()
    await say(page, "Show the services")
    await expect(button(page, "Stop")).to_have_count(0)
    await look("transcript", page.get_by_role("cell", name="5.1.0"))

    if size == "narrow":
        await button(page, "Menu").click()
        await look("menu", button(page, "Sign out"))
    await page.get_by_role("navigation").get_by_role("link", name="Inbox").click()
    await look("inbox", rows(page).last)
    await rows(page).last.click()
    await page.get_by_label("Remember my answer").select_option("project")
    await read_through(page)
    await look("request", button(detail(page), "Approve"))
    await button(page, "Approve").click()
    await look("next-request", button(page, "Skip"))
    if size == "narrow":
        await detail(page).get_by_role("link", name="Inbox").click()
    await button(page, "History").click()
    await look("history", rows(page).nth(3))
    await rows(page).filter(has_text="Approved with edits").last.click()
    await look("settled", detail(page).get_by_text("As edited"))

    await page.evaluate("history.pushState(null, '', '/remembered')")
    await look("remembered", button(page, "Revoke").nth(1))

    assert findings == []
