"""Remembered answers with bounds."""

import asyncio
from decimal import Decimal

from sayso import Agent, Approval, tool
from tests.support.claude import reply, use
from tests.support.client import invalid_fields, ok, problem
from tests.support.outside import serve_policies
from tests.support.scripts import by_task
from tests.support.waiting import until

FIRST = {"payee": "acme", "amount": 5}


async def give(alice, bot, project, action="allow", **bounds):
    request = await bot.open("pay", FIRST, project=project)
    ok(await alice.respond(request, action=action, remember="project", bounds=bounds))

    async def answer_to(**arguments):
        opened = await bot.open("pay", {"payee": "acme", **arguments}, project=project)
        return opened["response"]["action"] if opened["response"] else "asked"

    return answer_to


async def test_each_bound_holds(stack):
    alice, bot = await serve_policies(stack, {"pay": Approval(title="Pay {amount}")})

    answer_to = await give(alice, bot, "one", same=["payee"], up_to={"amount": 50})
    assert [await answer_to(amount=n) for n in (50, 0, 49.99)] == ["allow"] * 3
    for amount in (50.01, -1, "5", "NaN", None, True, [5], {"value": 5}, 10**400):
        assert await answer_to(amount=amount) == "asked", amount
    assert await answer_to() == "asked"
    assert [await answer_to(payee=p, amount=1) for p in ("Acme", None)] == ["asked"] * 2

    answer_to = await give(alice, bot, "two", total={"amount": 0.3})
    assert [await answer_to(amount=n) for n in (0.1, -0.1, 0.25, 0.2, 1e-300)] == [
        *("allow", "asked", "asked", "allow", "asked")
    ]
    answer_to = await give(alice, bot, "three", uses=2)
    assert [await answer_to() for _ in range(3)] == ["allow", "allow", "asked"]
    answer_to = await give(alice, bot, "four", "deny", same=["payee"], uses=1)
    assert [await answer_to(payee=p) for p in ("x", "acme", "acme")] == ["asked", "deny", "asked"]

    listed = {grant["project"]: grant for grant in await alice.items("/v1/grants")}
    assert listed["one"]["same_as"] == {"payee": "acme"}
    assert (listed["two"]["used"], listed["two"]["spent"]) == (2, {"amount": "0.3"})
    created = await alice.audit(action="grant_created", project="three")
    assert created[0]["details"]["bounds"] == {"uses": 2}
    # What release 0.2.0 would compare with a request's action.
    assert listed["one"]["subject"] != "Run pay"


async def test_a_grant_ends_in_time_even_for_a_call_that_it_has_allowed(stack):
    alice, bot = await serve_policies(stack)
    answer_to = await give(alice, bot, "shop", seconds=3600, uses=3)
    early, late = [await bot.open("pay", FIRST, project="shop") for _ in range(2)]
    last = await bot.open("pay", FIRST, project="shop")
    ok(await bot.claim(early))
    ok(await bot.claim(last))

    await stack.sql("UPDATE grants SET expires_at = now()")
    assert problem(await bot.claim(late), 409, "asked_again")["request"]["status"] == "pending"
    answer_to = await give(alice, bot, "blog", seconds=0.001)
    assert await answer_to() == "asked"


async def test_bounds_that_make_no_sense_are_refused(stack):
    alice, bot = await serve_policies(stack)
    request = await bot.open("pay", FIRST)
    for bounds, field in [
        ({"same": ["payer"]}, "same"),
        ({"up_to": {"payee": 5}}, "up_to"),
        ({"total": {"amount": -1}}, "total.amount"),
        ({"up_to": {"amount": True}}, "up_to.amount"),
        ({"uses": 0}, "uses"),
        ({"seconds": 1e18}, "seconds"),
        ({"upto": {"amount": 5}}, "upto"),
    ]:
        refused = await alice.respond(request, action="allow", remember="project", bounds=bounds)
        assert invalid_fields(refused)[0].startswith(f"response.bounds.{field}")
    refused = await alice.respond(request, action="allow", bounds={"uses": 1})
    assert invalid_fields(refused) == ["response.bounds"]
    assert (await alice.reread(request))["status"] == "pending"


async def test_a_total_holds_for_parallel_calls_on_several_workers(stack, claude, ran):
    @tool(approval=Approval(title="Pay {amount}"))
    async def pay(amount: Decimal) -> None:
        ran.append(amount)

    alice = await stack.run(pay)
    await stack.start_worker()
    claude.will(use("pay", amount="0"))
    first = await alice.start()
    await first.answer(action="allow", remember="project", bounds={"total": {"amount": 100}})
    await first.finished()

    chats = [await alice.open_chat() for _ in range(6)]
    claude.improvise = lambda body: (
        reply(*(use("pay", amount="9.10") for _ in range(4)))
        if len(body["messages"]) == 1
        else reply("Done.")
    )
    await asyncio.gather(*(chat.say("Pay.") for chat in chats))

    async def all_are_decided():
        pending = await alice.items("/v1/hitl/requests", status="pending")
        return len(pending) == 14 and len(ran) >= 11

    await until(all_are_decided, seconds=60)
    [grant] = await alice.items("/v1/grants")
    assert (sum(ran), grant["used"], grant["spent"]) == (Decimal(91), 10, {"amount": "91.00"})


async def test_sub_agents_that_run_side_by_side_share_one_total(stack, claude, refund, ran):
    alice = await stack.run(Agent("clerk", description="Refunds.", tools=[refund]).as_tool())
    tasks = {
        name: [reply(f"Order {name} is late.", use("refund", order_id=name))] for name in "ABCDE"
    }
    fan_out = reply(*(use("clerk", task=name) for name in "BCDE"))
    by_task(claude, top=[use("clerk", task="A"), fan_out], **tasks)
    chat = await alice.start("top")
    assert (await chat.asked())["reason"] == "Order A is late."
    await chat.answer(action="allow", remember="conversation", bounds={"total": {"amount": 25}})

    async def all_are_decided():
        return len(await chat.requests(status="pending")) == 2 and len(ran) >= 3

    await until(all_are_decided)
    assert (len(ran), (await alice.items("/v1/grants"))[0]["used"]) == (3, 2)


async def test_the_last_use_goes_to_one_of_many_outside_agents(stack):
    alice, bot = await serve_policies(stack)
    answer_to = await give(alice, bot, "shop", uses=3)
    answers = await asyncio.gather(*(answer_to() for _ in range(20)))
    assert (answers.count("allow"), answers.count("asked")) == (3, 17)
