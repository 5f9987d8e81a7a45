"""What a card shows: previews, differences, code, unusual text, and what came of the call."""

import re
from decimal import Decimal
from typing import Annotated

import pydantic
from playwright.async_api import expect

from sayso import Approval, Code, Diff, Table, tool
from sayso.domain.visible_text import visible
from tests.browser.cards import asked, read_through
from tests.browser.looks import faults_in
from tests.support.claude import reply, use
from tests.support.pages import button, detail, dialog, rows, transcript
from tests.support.visible_text import CASES

LEFT_EDGES = """(element, words) => words.map((word) => {
    const texts = document.createTreeWalker(element, NodeFilter.SHOW_TEXT);
    while (texts.nextNode() && !texts.currentNode.data.includes(word));
    const [range, at] = [new Range(), texts.currentNode.data.indexOf(word)];
    range.setStart(texts.currentNode, at);
    range.setEnd(texts.currentNode, at + word.length);
    return range.getBoundingClientRect().left;
})"""


async def left_to_right(element, *words):
    edges = await element.evaluate(LEFT_EDGES, words)
    return edges == sorted(edges)


def argument(page, name):
    return page.locator(f".card dt:has(:text-is('{name}')) + dd")


async def test_a_card_shows_the_facts_their_change_and_what_came_of_it(
    stack, claude, visit, release
):
    balances = [500]

    def facts(call):
        if not balances:
            raise RuntimeError("The ledger is down.")
        return [
            f"Balance: {balances[0]}",
            Table([{"Order": "A-1", "Paid": "1,204.50"}], label="Orders"),
            Diff("status: paid\nnote: none", "status: refunded\nnote: none", label="Order A-1"),
            Code("UPDATE orders SET status = 'refunded'", "sql", label="Statement"),
        ]

    @tool(approval=Approval(title="Refund {amount} to {payee}", preview=facts))
    async def refund(payee: str, amount: int) -> None:
        await release.wait()
        raise RuntimeError("The bank said no.")

    @tool(approval=Approval(approvers=["group:nobody"]))
    async def orphan() -> None: ...

    alice = await stack.run(refund, orphan, inbox_poll_seconds=600)
    claude.will(reply("The parcel <b>broke</b>.", use("refund", payee="Acme", amount=40)))
    chat = await alice.start()
    page = await visit("/inbox")
    await rows(page).click()
    card = detail(page).locator(".card")
    await expect(card.get_by_role("heading")).to_have_text("Refund 40 to Acme")
    await expect(card.get_by_role("blockquote")).to_have_text("The parcel <b>broke</b>.")
    await expect(card.get_by_role("cell")).to_have_text(["A-1", "1,204.50"])
    await expect(card.locator(".changed")).to_have_text(["paid", "refunded"])
    await expect(card.locator(".hljs-keyword")).to_have_text(["UPDATE", "SET"])

    async def approve_and_open_the_next(label, shows):
        await read_through(page)
        await button(page, label).click()
        await expect(card).to_contain_text(re.compile("by alice|alice had"))
        await rows(page).click()
        await expect(card).to_contain_text(shows)

    balances[0] = 20
    await approve_and_open_the_next("Approve", "Asked again. The facts have changed")
    change = card.get_by_role("figure", name="What has changed")
    await expect(change.locator("del, ins")).to_have_text(["Balance: 500", "Balance: 20"])
    assert await faults_in(page, "asked-again") == []

    balances.clear()
    await approve_and_open_the_next("Approve", "There is no preview.")
    await expect(page.get_by_label("Remember my answer")).to_have_count(0)
    balances.append(30)
    await approve_and_open_the_next("Try the preview again", "Balance: 30")

    await read_through(page)
    await button(page, "Approve").click()
    await expect(card).to_contain_text("Approved by alice")
    claude.will(use("orphan"))
    release.set()
    await expect(card).to_contain_text(re.compile("It failed: .*The bank said no."))
    assert await faults_in(page, "outcome") == []
    await page.goto(f"{stack.api.value}/chats/{chat.id}")
    await expect(transcript(page).locator(".outcome")).to_contain_text("The bank said no.")
    await expect(dialog(page).locator(".note.danger")).to_have_text(
        re.compile("^Nobody can answer this: Sayso knows")
    )


async def test_code_is_highlighted_and_old_and_new_text_compared_with_nothing_lost(
    stack, claude, visit
):
    typed = pydantic.Field(json_schema_extra={"contentMediaType": "text/x-python"})

    @tool(approval=True)
    async def work(
        command: str, query: str, body: Annotated[str, typed], changes: list
    ) -> None: ...

    @tool(approval=True)
    async def rewrite(old: str, new: str, html: str) -> None: ...

    await stack.run(work, rewrite)
    code = {
        "command": f'if true; then PATH={"/opt/bin:" * 40} rm -rf "$HOME; fi # <b>&amp;\n\n\tend ',
        "query": "select 'never closed /* 1",
        "body": "def f():\n    return '''é😀",
    }
    changes = [
        {"old_string": "a = 1\nb = 2", "new_string": "a = 1\nb = 3", "path": "x.py"},
        {"oldText": "same\n", "newText": "same"},
        {"old": "line\r\n", "new": "line\n"},
    ]
    old, new = ("\n".join(f"{word} {n}" for n in range(8000)) for word in ("old", "new"))
    page, _ = await asked(
        stack,
        claude,
        visit,
        use("work", **code, changes=changes),
        use("rewrite", old=old, new=new, html="<a " * 30_000),
    )

    for (name, text), keyword in zip(code.items(), ["if", "select", "def"], strict=True):
        await expect(argument(page, name).locator(".hljs-keyword").first).to_have_text(keyword)
        assert await argument(page, name).text_content() == text
    assert await dialog(page).locator("del").all_text_contents() == ["b = 2", "", "line<U+000D>"]
    assert await dialog(page).locator("ins").all_text_contents() == ["b = 3", "line"]
    assert await faults_in(page, "code") == []

    await button(page, "Next request").click()
    await expect(dialog(page)).to_contain_text("Too much differs to match the lines up.")
    assert await dialog(page).locator("del, ins").all_text_contents() == [old, new]
    await button(page, "Deny").click()
    await expect(argument(page, "body").locator(".hljs-keyword").first).to_have_text("def")


async def test_invisible_characters_are_spelled_out_and_text_runs_its_own_way(
    stack, claude, visit, ran
):
    trick, spelled = "invoice_\u202efdp.exe", "invoice_<U+202E>fdp.exe"

    def facts(_):
        return [trick, Table([[trick]], columns=[trick], label=trick), Diff("", trick)]

    @tool(approval=Approval(title="Open {file}", preview=facts))
    async def open_file(file: str, tags: dict, note: str, names: list[str]) -> None:
        ran.append((file, tags))

    await stack.run(open_file)
    # The code points between them hold the rule's ranges to the server's, to their very ends.
    planes = [*range(1, 0xD800), *range(0xE000, 0x20000), *range(0xDFFF0, 0xE1010)]
    sweep = "".join(
        chr(n) for n in planes if not 0x3400 <= n < 0xD700 and not 0x17000 <= n < 0x1B000
    )
    texts = [text for text, _ in CASES]
    option = {"id": "a", "label": "Account \u202e1234-9876", "description": trick, "risks": [trick]}
    given = {"file": f"{trick} <U+0041>", "tags": {trick: 1}, "note": "שלום Acme עולם"}
    page, chat = await asked(
        stack,
        claude,
        visit,
        trick,
        use("open_file", **given, names=["אחד", "שתיים"]),
        use("ask_decision", question=trick, options=[option]),
        use("ask_clarification", question="Table?", options=[*_options(texts)]),
        use("ask_clarification", question="Sweep?", options=[*_options([sweep])]),
    )
    assert await left_to_right(argument(page, "note"), "עולם", "Acme", "שלום")
    assert await left_to_right(argument(page, "names"), "אחד", "שתיים")
    await expect(dialog(page).locator(".unseen")).to_have_count(9)
    assert "\u202e" not in await dialog(page).text_content()
    assert await faults_in(page, "invisible") == []

    await button(page, "Edit").click()
    file = page.get_by_label("file", exact=True)
    await expect(file).to_have_value(f"{spelled} <U+003C>U+0041>")
    await file.fill(f"new_{await file.input_value()}")
    await page.get_by_label("tags").fill(f'{{"{spelled}": 2}}')
    await read_through(page)
    await button(page, "Approve with edits").click()

    await expect(page.get_by_label("Account <U+202E>1234-9876")).to_be_visible()
    assert "\u202e" not in await dialog(page).text_content()
    for question, shown in [("Table?", [s for _, s in CASES]), ("Sweep?", [visible(sweep)])]:
        await button(page, "Skip").click()
        await expect(dialog(page, question)).to_be_visible()
        assert await page.locator(".option .hint").all_text_contents() == shown
    await button(page, "Skip").click()
    await chat.finished()
    assert ran == [(f"new_{trick} <U+0041>", {trick: 2})]


def _options(texts):
    return ({"id": str(n), "label": str(n), "description": text} for n, text in enumerate(texts))


async def test_an_edit_is_shown_as_a_difference_and_its_numbers_stay_exact(
    stack, claude, visit, ran
):
    class Item(pydantic.BaseModel):
        sku: str
        quantity: int
        price: Decimal

    @tool(approval=Approval(approvers=["group:buyers"], quorum=2, timeout_seconds=600))
    async def order(
        items: list[Item], rate: Decimal, account: int, weight: float, tip: Decimal | None = None
    ) -> None:
        ran.append((items[17], rate, account, weight, tip))

    alice = await stack.run(order)
    fred, gina = await stack.add_users("fred", "gina", groups=["buyers"])
    items = [{"sku": f"S-{n}", "quantity": 10, "price": "2.50"} for n in range(20)]
    claude.will(use("order", items=items, rate="1.5", account=1, weight=1))
    chat = await alice.start()
    request = await chat.asked()
    edit = request["data"]["arguments"]
    edit["items"][17]["quantity"] = 100
    await chat.through(gina).answer(action="allow", arguments=edit)

    page = await visit(f"/inbox/{request['id']}", fred)
    theirs = page.get_by_role("region", name="gina edited the arguments")
    await expect(theirs).to_contain_text(re.compile(r"items\[17\].*S-17", re.DOTALL))
    await expect(theirs.locator(".changed")).to_have_text(["10", "100"])
    await expect(theirs).to_be_in_viewport(ratio=1)
    await expect(detail(page)).to_contain_text("1 of 2 approvals: gina.")

    exact, big = "1.123456789012345678", 10**30 + 1
    await button(page, "Edit").click()
    field = {name: page.get_by_label(name, exact=True) for name in edit}
    await field["weight"].fill(exact)
    await expect(field["weight"]).to_have_accessible_description(re.compile("cannot be kept"))
    listed = await field["items"].input_value()
    listed = re.sub(r'(100,\s+"price": )"2.50"', rf"\g<1>{exact}", listed)
    typed = {"items": listed, "rate": exact, "account": big, "weight": "2.50", "tip": exact}
    for name, text in typed.items():
        await field[name].fill(str(text))
    mine = page.get_by_role("region", name="Your edit")
    await expect(mine.locator("ins")).to_contain_text([exact, exact, str(big), "2.5", exact])
    await read_through(page)
    await mine.scroll_into_view_if_needed()
    assert await faults_in(page, "own-edit") == []
    await button(page, "Approve with edits").click()

    await expect(detail(page)).to_contain_text("1 of 2 approvals: fred.")
    await chat.through(gina).answer(action="allow")
    await chat.finished()
    item = Item(sku="S-17", quantity=100, price=exact)
    assert ran == [(item, Decimal(exact), big, 2.5, Decimal(exact))]
