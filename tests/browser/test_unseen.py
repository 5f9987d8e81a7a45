"""Nothing that has not been on the screen can be approved."""

from playwright.async_api import expect

from sayso import Approval, Table, tool
from tests.browser.cards import PHONE, asked, drawn, read_through
from tests.browser.looks import faults_in
from tests.support.claude import use
from tests.support.pages import button, detail, dialog, rows, transcript

LINES = [f"SELECT {n} FROM orders;" for n in range(60)]
QUERY = "\n".join([*LINES[:29], "DELETE FROM orders;", *LINES[30:]])
IN_SIGHT = """(cells) => cells.filter((cell) => {
    const { left, right, top, bottom } = cell.getBoundingClientRect();
    return [[left + 2, top + 2], [right - 2, bottom - 2]]
        .every(([x, y]) => cell.contains(document.elementFromPoint(x, y)));
}).map((cell) => cell.textContent)"""


async def test_a_long_query_is_approved_only_once_all_of_it_has_been_shown(
    stack, claude, visit, ran
):
    @tool(approval=Approval(risk_level="critical", timeout_seconds=600))
    async def run_sql(query: str) -> None:
        ran.append(query)

    await stack.run(run_sql)
    calls = [use("run_sql", query=f"{QUERY} -- {n}") for n in range(4)]
    page, chat = await asked(stack, claude, visit, *calls, use("run_sql", query="SELECT 1"))
    body, rest = page.locator(".card-body"), button(page, "Show the rest")
    await expect(body).to_be_focused()

    # Neither a jump to the end nor the edit form gets past the middle.
    await body.evaluate("body => body.scrollTo(0, body.scrollHeight)")
    await expect(page.get_by_text("More below")).to_be_hidden()
    await expect(button(page, "Deny")).to_be_enabled()
    await page.locator("form.card").evaluate("form => form.requestSubmit()")
    await page.keyboard.press("Control+Enter")
    await expect(body.get_by_text("DELETE", exact=True)).to_be_in_viewport()
    await button(page, "Edit").click()
    await expect(rest).to_be_visible()
    assert await page.get_by_label("query").evaluate("box => box.scrollHeight <= box.offsetHeight")
    await button(page, "Deny").click()

    # A held key counts once.
    await expect(dialog(page)).to_contain_text("2 of 5")
    await rest.focus()
    for _ in range(10):
        await page.keyboard.down("Enter")
    await page.keyboard.up("Enter")
    await read_through(page)
    await expect(page.get_by_text("All of it has been shown.")).to_be_attached()
    await expect(button(page, "Approve")).to_be_focused()
    await expect(button(page, "Approve")).to_be_enabled()
    assert len(await chat.pending()) == 4
    await page.keyboard.press("Enter")
    await expect(dialog(page)).to_contain_text("3 of 5")

    await page.goto(f"{stack.api.value}/inbox?order=oldest")
    await rows(page).first.click()
    await expect(button(page, "Deny")).to_be_enabled()
    await page.keyboard.press("Control+Enter")
    await expect(body.get_by_text("DELETE", exact=True)).to_be_in_viewport()
    assert len(await chat.pending()) == 3
    # Lines then fall on fractions of a pixel, as they do when a browser is zoomed.
    await page.evaluate("document.documentElement.style.fontSize = '17.3px'")
    await read_through(page)
    await page.locator(".pane").evaluate("pane => pane.scrollTo(0, 200)")
    await button(page, "Approve").click()

    await expect(body).to_contain_text("-- 3")
    await expect(detail(page).get_by_role("heading", name="Run run_sql")).to_be_in_viewport(ratio=1)
    await button(page, "Deny").click()
    await expect(body).not_to_contain_text("DELETE")
    await expect(rest).to_have_count(0)
    await button(page, "Approve").click()
    await chat.finished()
    assert sorted(ran) == sorted([f"{QUERY} -- 1", f"{QUERY} -- 2", "SELECT 1"])


async def test_on_a_phone_every_cell_of_a_wide_table_is_shown_whole_and_uncovered(
    stack, claude, visit
):
    cells = [[f"{row + 1},234,56{column}.00" for column in range(7)] for row in range(18)]

    @tool(approval=Approval(preview=lambda _: Table(cells, columns=list("ABCDEFG"))))
    async def post() -> None: ...

    @tool(approval=True)
    async def ping(host: str) -> None: ...

    await stack.run(post, ping)
    markdown = "\n".join("|".join(row) for row in [cells[0], ["-"] * 7, cells[1]])
    options = [{"id": str(n), "label": f"Option {n}"} for n in range(30)]
    question = use("ask_clarification", question="Which?", options=options, allow_custom=False)
    calls = question, use("post"), use("ping", host="a")
    page, chat = await asked(stack, claude, visit, markdown, *calls)
    await page.set_viewport_size(PHONE)

    in_the_reply = transcript(page).locator(".wide-table")
    assert await in_the_reply.evaluate("table => table.scrollWidth > table.clientWidth")

    # The options that are passed over need not be read.
    await expect(page.get_by_text("More below")).to_be_visible()
    await page.get_by_label("Option 0").check()
    await button(page, "Answer").click()

    await expect(dialog(page)).to_contain_text("Run post")
    await drawn(page)
    texts, shown = dialog(page).locator("td > *"), set()

    async def note_what_shows():
        shown.update(await texts.evaluate_all(IN_SIGHT))

    await read_through(page, note_what_shows)
    assert shown == {cell for row in cells for cell in row}
    assert len(await texts.evaluate_all("all => [...new Set(all.map((e) => e.offsetHeight))]")) == 1
    await expect(button(page, "Approve")).to_be_enabled()
    assert await faults_in(page, "wide-table") == []

    # As a laptop's window is at a zoom of 400%.
    await page.set_viewport_size({"width": 320, "height": 256})
    await button(page, "Deny").click()
    await expect(dialog(page)).to_contain_text("Run ping")
    await read_through(page)
    await button(page, "Approve").click()
    await chat.finished()
