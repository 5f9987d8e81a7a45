import asyncio
import json

from playwright.async_api import expect
from pydantic import BaseModel

from sayso import Agent, App, Attachment, Context, tool
from tests.browser.looks import faults_in
from tests.support.claude import Error, reply, use
from tests.support.pages import button, dialog, rows, say, transcript


def header(page, name):
    return page.locator(".tool-call > details > summary").filter(
        has=page.get_by_text(name, exact=True)
    )


def state(page, name):
    return header(page, name).locator(".badge")


def fold(page, chain):
    return page.get_by_role("group", name=f"Sub-agent {chain}", exact=True)


def script_by_instructions(claude, **scripts):
    """Sub-agents call the model side by side, in no fixed order."""

    def next_step(body):
        [name] = (name for name in scripts if f"Be {name}." in json.dumps(body["system"]))
        return scripts[name].pop(0)

    claude.improvise = next_step


def agent(name, *tools):
    return Agent(name, instructions=f"Be {name}.", tools=tools)


async def test_nested_sub_agents_show_how_each_stands(stack, claude, visit, refund, release):
    @tool
    async def search(ctx: Context) -> Attachment:
        await ctx.progress("Page 1 of 2")
        await ctx.progress("Page 2 of 2")
        await release.wait()
        return Attachment("a,b", name="orders.csv")

    billing = agent("billing", agent("clerk", refund).as_tool())
    helpers = [billing, agent("researcher", search), agent("flaky")]
    support = agent("support", *(helper.as_tool() for helper in helpers))
    await stack.run(app=App([support]), model_backoff_seconds=100)
    # An id is unique only within one transcript.
    same = {"id": "toolu_same"}
    script_by_instructions(
        claude,
        support=[
            reply(
                use("billing", task="Settle order A-1.") | same,
                use("researcher", task="Find the orders."),
                use("flaky", task="Try your best."),
            ),
            reply("All settled."),
            reply(use("billing", task="And order A-2.")),
        ],
        billing=[
            reply(use("clerk", task="Refund A-1.") | same),
            reply("It is **refunded**."),
            reply("Never finished", hold=asyncio.Event()),
        ],
        clerk=[reply(use("refund", order_id="A-1") | same), reply("Paid back.")],
        researcher=[reply(use("search") | same), reply("Found two.")],
        flaky=[Error(402, "Out of credit."), Error(404, "No such model.")],
    )
    page = await visit()
    await say(page, "Sort it out.")
    await expect(header(page, "researcher")).to_contain_text("search: Page 2 of 2")
    await expect(state(page, "billing")).to_have_text("Waiting for you")
    await expect(state(page, "flaky")).to_have_text("Delayed")

    await page.reload()
    await expect(dialog(page)).to_contain_text("Asked by the sub-agent support/billing/clerk")
    await expect(header(page, "researcher")).to_contain_text("search: Page 2 of 2")
    await expect(state(page, "researcher")).to_have_text("Running")
    await expect(state(page, "search")).to_have_text("Running")
    await expect(state(page, "clerk")).to_have_text("Waiting for you")
    await expect(fold(page, "support/billing")).to_be_hidden()
    assert await faults_in(page, "sub-agents-waiting") == []
    inbox = await visit("/inbox")
    await expect(rows(inbox)).to_contain_text("support/billing/clerk")
    await inbox.close()

    await button(page, "Approve").click()
    await expect(state(page, "billing")).to_have_text("Done")
    await header(page, "flaky").click()
    await expect(fold(page, "support/flaky")).to_contain_text("Out of credit.")
    release.set()
    await expect(state(page, "researcher")).to_have_text("Done")
    await expect(transcript(page)).not_to_contain_text("Page 2")
    await button(page, "Try now").click()
    await expect(transcript(page)).to_contain_text("All settled.")

    await page.reload()
    for name in ("flaky", "researcher", "billing", "clerk"):
        await header(page, name).click()
    await expect(state(page, "flaky")).to_have_text("Failed")
    await expect(fold(page, "support/flaky")).to_contain_text("No such model.")
    await expect(fold(page, "support/researcher").get_by_role("link")).to_have_text(
        "orders.csv 3 B"
    )
    clerk = fold(fold(page, "support/billing"), "support/billing/clerk")
    for words in ("Refund A-1.", "Approved by alice", "Paid back.", "30 tokens in, 10 out"):
        await expect(clerk).to_contain_text(words)
    await expect(transcript(page).get_by_text("Approved by alice")).to_have_count(1)
    await expect(header(page, "clerk")).to_be_in_viewport()
    assert await faults_in(page, "sub-agents") == []

    await say(page, "One more.")
    await expect(state(page, "billing")).to_have_text(["Done", "Running"])
    await button(page, "Stop").click()
    await expect(state(page, "billing")).to_have_text(["Done", "Cancelled"])


async def test_progress_shows_while_a_tool_runs_and_the_output_shows_as_data(
    stack, claude, visit, release
):
    class Line(BaseModel):
        item: str
        cents: int

    class Invoice(BaseModel):
        number: int
        paid: bool
        tags: list[str]
        lines: list[Line]

    @tool
    async def read(ctx: Context) -> str:
        await ctx.progress("Reading <b>page 1</b>")
        await release.wait()
        return "Read."

    await stack.run(app=App([Agent("agent", tools=[read], output_type=Invoice)]))
    lines = [{"item": "<b>Tea</b>", "cents": 350}, {"item": "Scones", "cents": 900}]
    invoice = {"number": 2**63 - 1, "paid": False, "tags": ["food", "urgent"], "lines": lines}
    claude.will(use("read"), reply("It is unpaid."), reply(json.dumps(invoice)))
    page = await visit()
    await say(page, "Read the invoice.")
    await expect(page.get_by_text("Reading <b>page 1</b>")).to_be_visible()
    release.set()

    output = page.get_by_role("figure", name="Output")
    await expect(output.get_by_role("cell")).to_have_text(["<b>Tea</b>", "350", "Scones", "900"])
    await expect(output.get_by_role("listitem")).to_have_text(["food", "urgent"])
    await expect(output.get_by_role("definition").first).to_have_text(str(2**63 - 1))
    await expect(page.locator(".turn > .reply > .markdown")).to_have_text("It is unpaid.")
    await expect(transcript(page)).not_to_contain_text("Reading")
    assert json.loads(await output.locator("pre").text_content()) == invoice
    assert await faults_in(page, "output") == []
