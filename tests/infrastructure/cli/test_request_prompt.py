"""In the terminal, the approver sees what they approve."""

import json
from decimal import Decimal

import click

from sayso import Approval, Table, tool
from sayso.infrastructure.cli.answering.highlighting import highlighted
from tests.support.claude import reply, use
from tests.support.terminal import terminal

SQL = "SELECT 1;\n" * 29 + "DELETE FROM acme\u034f;"


async def test_all_is_printed_no_earlier_key_answers_and_the_outcome_follows(stack, claude):
    counts = iter([3, 40, 40, 40])

    def rows(call):
        return Table([["orders", next(counts)]], columns=["Table", "Rows"])

    @tool(approval=Approval(title="Clean up {place}", preview=rows))
    async def clean(place: str, sql: str) -> None:
        raise RuntimeError("The table is locked")

    alice = await stack.run(clean)
    claude.will(reply("They are stale.", use("clean", place="\u202eup", sql=SQL)))
    chat = await alice.start()
    first = await chat.asked()
    async with terminal(alice, "inbox") as user:
        user.presses("y\ny")
        for text in ("Clean up <U+202E>up", "│ They are stale.", "│ orders │ 3"):
            await user.shows(text)
        await user.shows(f"│ {click.style('DELETE', fg='magenta')}")
        await user.shows("acme<U+034F>;")
        await user.shows("Scroll up to read all of it.")
        await user.types("Allow?", "")
        await user.shows("Allow?")
        assert (await chat.asked())["id"] == first["id"]
        user.presses("y\n")
        await user.shows("Approved by alice.")
    assert user.screen.count("SELECT") == 29

    again = await chat.asked()
    async with terminal(alice, "inbox", "answer", again["id"]) as user:
        for text in ("Asked again.", "- orders | 3", "+ orders | 40"):
            await user.shows(text)
        await user.types("Allow?", "y")
        await user.shows("Clean up <U+202E>up: It failed")
    async with terminal(alice, "inbox", "show", again["id"]) as user:
        await user.shows("Approved by alice")
        await user.shows("The table is locked")


async def test_an_edit_is_shown_as_a_diff_and_no_decimal_is_rounded(stack, claude, ran):
    @tool(approval=True)
    async def pay(rate: Decimal, fees: list[Decimal], tip: Decimal | None = None) -> None:
        ran.append({rate, *fees, tip})

    exact = "1.123456789012345678"
    alice = await stack.run(pay)
    claude.will(use("pay", rate=1, fees=[1]), use("pay", rate=2, fees=[2]))
    chat = await alice.start()
    await chat.asked()
    async with terminal(alice, "inbox") as user:
        for prompt, line in [("Allow?", "e"), ("rate [", exact), ("fees [", f"[{exact}]")]:
            await user.types(prompt, line)
        # The second line of a paste must not confirm the first.
        await user.types("tip [", f"{exact}\nn")
        await user.shows('- fees[0]: "1"')
        await user.shows(f'+ fees[0]: "{exact}"')
        await user.types("with these?", "y")
        await user.shows("It succeeded")

    edit = {"action": "allow", "arguments": {"rate": 0, "fees": [0], "tip": 0}}
    typed = json.dumps(edit).replace("0", exact)
    async with terminal(alice, "inbox", "answer", (await chat.asked())["id"], typed) as user:
        assert await user.process.wait() == 0
    await chat.finished()
    assert ran == [{Decimal(exact)}] * 2


async def test_a_grant_is_stated_before_it_is_given_and_keeps_its_bounds(
    stack, claude, refund, ran
):
    alice = await stack.run(refund)
    claude.will(*(use("refund", order_id="A", amount=amount) for amount in (10, 20, 21)))
    async with terminal(alice, "chat", "-m", "Refund.") as user:
        for prompt, line in [
            *[("Allow?", "r"), ("[p]roject", "p"), ("Bounds (", "")],
            ("whatever they hold, with no time limit.", "n"),
        ]:
            await user.shows(prompt)
            await user.types(":", line)
        for prompt, line in [("Allow?", "r"), ("[p]roject:", "c"), ("none):", "uses=-1")]:
            await user.types(prompt, line)
        for refusal, line in [
            ("is not one of", "uses=0"),
            ("greater than or equal to 1", "up_to:order_id=5"),
            ("order_id is not a number", "same:order_id up_to:amount=20 uses=5 hours=1.5"),
        ]:
            await user.shows(refusal)
            await user.types("none):", line)
        await user.shows(
            "Approve without asking up to 5 later calls to refund by the agent agent in this "
            'conversation, as long as order_id is "A" and amount is at most 20, for 1.5 h.'
        )
        await user.types("give that?", "y")
        await user.shows("amount: 21")
        await user.shows("Allow?")

    [grant] = await alice.items("/v1/grants")
    assert (ran, grant["bounds"]["seconds"]) == ([("A", 10), ("A", 20)], 5400)


def test_highlighting_changes_no_character():
    lines = ["", "echo 'a", "\tb' # c  ", "", ""]
    for language in ("bash", "sql", "python", "diff", "raw", "no such language"):
        assert [click.unstyle(line) for line in highlighted(lines, language)] == lines
