"""Titles, previews, and an approval that lapses when the facts change."""

import asyncio

import pytest

from sayso import Approval, ConfigurationError, Context, Diff, Table, tool
from tests.support.claude import reply, use
from tests.support.client import ok, problem
from tests.support.outside import serve_policies
from tests.support.stack import app_with
from tests.support.waiting import until


@pytest.fixture
def bank():
    return {"balance": 100}


@pytest.fixture
def balance(bank):
    def balance(call):
        if isinstance(bank["balance"], Exception):
            raise bank["balance"]
        return Diff(bank["balance"], bank["balance"] - call["amount"], label="Balance")

    return balance


def diff_in(request):
    [block] = request["data"]["preview"]
    return block["old"], block["new"]


async def asked_again(chat, earlier):
    async def another():
        return [r for r in await chat.requests(status="pending") if r["id"] != earlier["id"]]

    return (await until(another))[0]


async def test_the_approver_is_shown_a_sentence_the_facts_the_reason_and_the_outcome(
    stack, claude, gated, ran
):
    async def facts(call):
        call["order_id"] = "changed"
        return ["Paid by card.", Table([{"item": "Lamp"}])]

    alice = await stack.run(gated(title="Refund {amount:.2f} of\n{order_id}", preview=facts))
    claude.will(reply("It came broken.", use("refund", order_id="{amount}")))
    chat = await alice.start()

    request = await chat.asked()
    assert request["data"]["action"] == "Refund 10.00 of {amount}"
    assert [block["type"] for block in request["data"]["preview"]] == ["text", "table"]
    assert request["reason"] == "It came broken."
    await chat.answer(action="allow")
    await chat.finished()
    assert ran == [("{amount}", 10)]
    assert (await alice.audit(action="requested"))[0]["details"]["reason"] == "It came broken."
    assert (await alice.reread(request))["outcome"] == {"success": True, "summary": None}


async def test_a_failure_reaches_the_approver_and_a_result_does_not(stack, claude):
    @tool(approval=Approval(approvers=["user:bob"], title=lambda call: 1 / 0))
    async def query(fails: bool) -> str:
        if fails:
            raise RuntimeError("No such table")
        return "Private rows"

    alice = await stack.run(query)
    bob = await stack.add_user("bob")
    claude.will(reply(use("query", fails=True), use("query", fails=False)))
    chat = await alice.start()
    for request in await chat.pending():
        assert request["data"]["action"] == "Run query"
        ok(await bob.respond(request, action="allow"))
    await chat.finished()

    assert [r["outcome"] for r in await chat.through(bob).requests()] == [
        {"success": False, "summary": "RuntimeError: No such table"},
        {"success": True, "summary": None},
    ]


async def test_it_is_asked_again_until_the_facts_are_those_that_were_shown(
    stack, claude, gated, ran, bank, balance
):
    alice = await stack.run(gated(preview=balance, default_action="allow"))
    claude.will(reply("It came broken.", use("refund", order_id="A")))
    chat = await alice.start()
    first = await chat.asked()
    await chat.say("And then?")
    await stack.parked(chat)

    bank["balance"] = 40
    await chat.answer(action="allow", remember="project")
    second = await asked_again(chat, first)
    assert second["asked_again_because"] == "The facts have changed since it was shown."
    assert (diff_in(first), diff_in(second)) == (("100", "90"), ("40", "30"))
    assert "100" in second["preview_change"]["old"]
    assert "40" in second["preview_change"]["new"]
    assert (await alice.reread(first))["lapsed_because"] == second["asked_again_because"]
    assert second["reason"] == "It came broken."

    bank["balance"] = OSError("The bank is down")
    await chat.answer(action="allow")
    third = await asked_again(chat, second)
    assert third["data"]["preview_error"] == "OSError: The bank is down"
    assert (third["data"]["default_action"], third["data"]["allow_remember"]) == (None, False)

    await chat.answer(action="allow")
    fourth = await asked_again(chat, third)
    bank["balance"] = 40
    await chat.answer(action="allow")
    assert diff_in(await asked_again(chat, fourth)) == ("40", "30")
    assert ran == []

    await chat.answer(action="allow")
    await chat.finished()
    assert ran == [("A", 10)]
    assert len(await alice.audit(action="lapsed")) == 4


async def test_an_edit_is_shown_its_own_facts(stack, claude, gated, ran, balance):
    terms = {"title": "Refund {amount}", "preview": balance, "approvers": ["group:finance"]}
    alice = await stack.run(gated(**terms))
    bob, carol = await stack.add_users("bob", "carol", groups=["finance"])
    claude.will(use("refund", order_id="A"))
    chat = await alice.start()
    first = await chat.asked()
    await chat.through(bob).answer(action="allow", arguments={"order_id": "A", "amount": 70})
    again = await asked_again(chat, first)
    assert again["asked_again_because"].startswith("With the edit")
    assert (again["data"]["action"], diff_in(again)) == ("Refund 70.0", ("100", "30.0"))
    assert (await alice.reread(first))["data"]["action"] == "Refund 70.0"
    assert again["original_arguments"]["amount"] == 10
    await chat.through(bob).answer(action="allow")
    await chat.finished()

    stack.app = app_with(gated(**terms, quorum=2))
    await stack.redeploy(stack.app)
    async with stack.without_api():
        pass
    claude.will(use("refund", order_id="B"))
    await chat.say("Again.")
    edit = {"order_id": "B", "amount": 5}
    revised = await chat.through(bob).answer(action="allow", arguments=edit)
    assert (revised["data"]["action"], diff_in(revised)) == ("Refund 5.0", ("100", "95.0"))
    await chat.through(carol).answer(action="allow")
    await chat.finished()
    assert ran == [("A", 70), ("B", 5)]


async def test_a_call_that_has_started_is_not_stopped_by_its_own_work(stack, claude, bank, balance):
    @tool(approval=Approval(preview=balance))
    async def pay(ctx: Context, amount: int) -> str:
        await ctx.once("debit", lambda: bank.update(balance=bank["balance"] - amount))
        return await ctx.request_clarification("Which receipt?")

    alice = await stack.run(pay)
    claude.will(use("pay", amount=30))
    chat = await alice.start()
    await chat.answer(action="allow")
    await chat.answer(answer="Paper")
    await chat.finished()
    assert (bank["balance"], len(await chat.requests())) == (70, 2)


async def test_a_preview_has_a_timeout_and_its_secrets_are_blanked(stack, claude, caplog):
    key = "sk-live-0123456789"

    @tool
    async def sign_in(ctx: Context) -> None:
        await ctx.request_env_var([{"name": "KEY"}])

    async def facts(call):
        if call["how"] == "slow":
            await asyncio.Future()
        if call["how"] == "raises":
            raise ValueError(key)
        return [key, Table([{key: key}], label=key), Diff({"key": key}, key)]

    @tool(approval=Approval(title=lambda call: key, preview=facts))
    async def pay(how: str) -> None: ...

    alice = await stack.run(sign_in, pay, rule_timeout_seconds=0.5)
    claude.will(use("sign_in"), reply(*(use("pay", how=how) for how in ("slow", "raises", "ok"))))
    chat = await alice.start()
    await chat.answer(values={"KEY": key})

    async def all_three():
        found = await chat.requests(status="pending")
        return len(found) == 3 and {r["data"]["arguments"]["how"]: r["data"] for r in found}

    shown = await until(all_three)
    assert "longer than 0.5 s" in shown["slow"]["preview_error"]
    assert shown["raises"]["preview_error"].startswith("ValueError")
    assert len(shown["ok"]["preview"]) == 3
    assert key not in str([shown, await alice.audit(), caplog.text])


async def test_an_outside_agents_claim_lapses_too(stack, bank, balance):
    policy = Approval(title="Refund {amount}", preview=balance)
    alice, bot = await serve_policies(stack, {"refund": policy})
    first = await bot.open(data={"reason": "It came broken."})
    assert (first["data"]["action"], diff_in(first)) == ("Refund 5", ("100", "95"))
    ok(await alice.respond(first, action="allow"))

    bank["balance"] = 7
    again = problem(await bot.claim(first), 409, "asked_again")["request"]
    assert (again["data"]["action"], diff_in(again)) == ("Refund 5", ("7", "2"))
    assert (again["reason"], again["preview_change"]["type"]) == ("It came broken.", "diff")
    ok(await alice.respond(again, action="allow"))
    assert ok(await bot.claim(again)) == {"arguments": {"amount": 5}}

    lacking = await bot.open("refund", {})
    assert lacking["data"]["action"] == "Run refund"
    assert lacking["data"]["preview_error"] == "KeyError: 'amount'"


@pytest.mark.parametrize(
    ("terms", "fault"),
    [
        ({"title": "Refund {amuont}"}, "title names amuont"),
        ({"title": "Refund {"}, "title must be text"),
        ({"title": "Refund {}"}, "title must be text"),
        ({"title": 5}, "title must be text"),
        ({"preview": "Balance"}, "preview must be a function"),
        ({"deny_when": True}, "deny_when must be a function"),
    ],
)
def test_a_mistake_in_the_terms_is_refused_at_once(gated, terms, fault):
    with pytest.raises(ConfigurationError, match=fault):
        gated(**terms)
