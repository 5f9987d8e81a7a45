import csv
import io
import json
from datetime import timedelta

from playwright.async_api import expect

from sayso.domain.records import utcnow
from tests.browser.looks import faults_in
from tests.support.audit import entry, write
from tests.support.claude import use
from tests.support.pages import button


def rows(page):
    return page.get_by_role("list", name="Entries").locator("> li")


async def downloaded(page, name):
    async with page.expect_download() as download:
        await page.get_by_role("link", name=f"Export as {name}").click()
    return (await (await download.value).path()).read_text("utf-8-sig")


async def test_an_auditor_filters_reads_and_exports(stack, claude, visit, gated):
    root = await stack.run_books(gated(title="Refund order {order_id}"))
    last_week = utcnow() - timedelta(days=7)
    await write(stack.backend.database, *(entry(at=last_week, actor="fred") for _ in range(55)))
    claude.will(use("refund", order_id="A-1002", amount=40))
    chat = await stack.alice.start()
    request = await chat.answer(action="allow", arguments={"order_id": "A-1002", "amount": 25})
    await chat.finished()
    await write(
        stack.backend.database,
        entry(action="ruled_out", actor=None, channel="system", details={"reason": "Too much"}),
        entry(action="user_disabled", actor="root", owner="gina", tool_name="", channel="web"),
        entry(actor="<b>e\u202eve", details={"action": "deny", "reason": "acme\u034f.com"}),
    )
    page = await visit("/", root)
    await page.get_by_role("link", name="Audit").click()

    await expect(rows(page)).to_contain_text(
        [
            "<b>e<U+202E>ve denied through the API: “acme<U+034F>.com”",
            "root disabled the user gina in the web app",
            "A rule denied it: “Too much”",
            "The tool started",
            "asked: “Refund order A-1002”",
        ]
    )
    await expect(rows(page)).to_have_count(50)
    await button(page, "Show older").click()
    await expect(rows(page)).to_have_count(len(await root.audit()))

    started = rows(page).filter(has_text="The tool started")
    await started.locator("summary").press("Enter")
    await expect(started).to_contain_text("Arguments runorder_idA-1002amount25")
    assert await faults_in(page, "audit") == []
    await started.get_by_role("link", name="This request’s entries").click()  # noqa: RUF001
    await expect(page.get_by_label("Request id")).to_have_value(request["id"])
    await expect(rows(page)).to_have_count(4)
    await started.get_by_role("link", name="Open the request").click()
    await expect(page.get_by_role("region", name="Audit trail")).to_contain_text("alice edited")
    await page.go_back()

    await button(page, "Clear").click()
    await button(page, "More filters").click()
    await page.get_by_label("Action").select_option("voted")
    await page.get_by_label("Done by").press_sequentially("fred")
    await page.get_by_label("From").fill(f"{last_week + timedelta(days=2):%FT%R}")
    await expect(page.get_by_text("Nothing matches these filters.")).to_be_visible()
    assert await faults_in(page, "audit-filters") == []
    since = f"{last_week - timedelta(days=2):%FT%R}"
    await page.get_by_label("From").fill(since)
    await page.reload()
    await expect(page.get_by_label("From")).to_have_value(since)
    await expect(rows(page)).to_have_count(50)

    # Also those that the page has not loaded.
    wanted = await root.audit(actor="fred")
    sheet = csv.DictReader(io.StringIO(await downloaded(page, "CSV")))
    assert [row["id"] for row in sheet] == [item["id"] for item in wanted]
    assert list(map(json.loads, (await downloaded(page, "JSON Lines")).splitlines())) == wanted


async def test_an_unknown_action_reads_well_and_a_bad_filter_is_named(stack, visit):
    alice = await stack.run(worker=False)
    await write(stack.backend.database, entry())
    page = await visit("/audit?since=yesterday")
    await expect(page.get_by_role("alert")).to_contain_text("since")

    newer = (await alice.audit())[-1] | {"action": "policy_published"}
    await page.route("**/v1/audit?*", lambda route: route.fulfill(json={"items": [newer]}))
    await button(page, "Clear").click()
    await expect(rows(page)).to_contain_text(["Policy published by alice through the API"])
