"""`agent.as_tool()`: the seven promises hold beneath the top agent too."""

import asyncio

import pytest

from sayso import Agent, App, Approval, ConfigurationError, Context, MCPServer, tool
from sayso.application.loop.turn_runner import TurnRunner
from tests.support.ag_ui import front_end
from tests.support.claude import USAGE, Error, reply, use
from tests.support.client import ok, problem
from tests.support.runs import job_of, start
from tests.support.scripts import by_task, calls_for, results_for
from tests.support.stack import app_with
from tests.support.waiting import until


def clerk(*tools, name="clerk", **options):
    return Agent(name, description="Does chores.", tools=tools, **options).as_tool()


def give(*tasks, to="clerk"):
    return reply(*(use(to, task=task) for task in tasks))


def refund_of(order):
    return use("refund", order_id=order)


async def asked_by_order(chat, count):
    async def all_there():
        return len(found := await chat.requests(status="pending")) == count and found

    return {request["data"]["arguments"]["order_id"]: request for request in await until(all_there)}


async def sub_turns(chat):
    return await chat.client.items(f"{chat.path}/sub-turns")


async def test_an_approval_two_levels_down_is_asked_in_the_chat_and_nothing_repeats(
    stack, claude, refund, lookup, ran
):
    alice = await stack.run(lookup, clerk(clerk(lookup, refund, name="till")))
    by_task(
        claude,
        top=[reply(use("lookup"), use("clerk", task="middle")), "All done."],
        middle=[give("bottom", to="till"), "The till did it."],
        bottom=[use("lookup"), refund_of("A")],
    )
    chat = await alice.start("top")
    request = await chat.asked()
    await stack.parked(chat)
    assert (request["agent"], await chat.status()) == ("agent/clerk/till", "waiting")
    assert await alice.items("/v1/hitl/requests", agent="agent") == [request]
    await stack.redeploy(stack.app)
    await chat.answer(action="allow")
    turn = await chat.finished()

    assert ran == ["lookup", "lookup", ("A", 10)]
    assert [len(calls_for(claude, task)) for task in ("top", "middle", "bottom")] == [2, 2, 3]
    assert results_for(claude, "top") == ["Found.", "The till did it."]
    assert [m["text"] for m in await chat.messages()] == ["top", "", "", "All done."]
    middle, bottom = await sub_turns(chat)
    assert [t["usage"] for t in (turn, middle, bottom)] == [
        {name: calls * count for name, count in USAGE.items()} for calls in (7, 5, 3)
    ]
    assert (bottom["parent_id"], request["sub_turn_id"]) == (middle["id"], bottom["id"])
    assert (await alice.items(f"{chat.path}/sub-turns/{bottom['id']}/messages"))[0][
        "text"
    ] == "bottom"
    assert {entry["agent"] for entry in await alice.audit()} == {"agent/clerk/till"}
    [offered] = (t for t in claude.calls[0]["tools"] if t["name"] == "clerk")
    assert (offered["description"], [*offered["input_schema"]["properties"]]) == (
        "Does chores.",
        ["task"],
    )
    ends = [e["type"] for e in await chat.stored_events() if e["type"].endswith("turn.finished")]
    assert ends == ["sub_agent.turn.finished"] * 2 + ["turn.finished"]

    other = await alice.open_chat()
    problem(await alice.get(f"{other.path}/sub-turns/{bottom['id']}/messages"), 404, "not_found")
    assert (await alice.delete(chat.path)).status_code == 204
    assert await stack.sql("SELECT id FROM sub_turns UNION SELECT id FROM sub_messages") == []


async def test_side_by_side_each_gets_its_own_answer_and_the_parent_hears_of_each_no_and_edit(
    stack, claude, refund, slow, release, ran
):
    alice = await stack.run(clerk(refund, slow))
    scripts = {order: [refund_of(order), "It all went well."] for order in "ABCD"}
    by_task(claude, top=[give(*"ABCD", "slow")], slow=[use("slow")], **scripts)
    chat = await alice.start("top")
    asked = await asked_by_order(chat, 4)

    # Each goes on at once, while the others wait and one is at work.
    ok(await alice.respond(asked["C"], action="allow", arguments={"order_id": "C", "amount": 3}))
    await until(lambda: ("C", 3) in ran)
    ok(await alice.respond(asked["B"], action="deny", reason="Fraud."))
    ok(await alice.post("/v1/hitl/cancel", json={"request_id": asked["D"]["id"]}))
    release.set()
    await until(lambda: len(calls_for(claude, "slow")) == 2)
    await stack.parked(chat)
    ok(await alice.respond(asked["A"], action="allow"))
    await chat.finished()

    assert ran == ["slow started", ("C", 3), ("A", 10)]
    allowed, denied, edited, cancelled, _ = results_for(claude, "top")
    assert allowed == "It all went well."
    assert "[refund: Permission was denied by alice. Reason: Fraud." in denied
    assert '[refund: alice edited the arguments. The tool was given: {"order_id": "C"' in edited
    assert "[refund: The request was cancelled." in cancelled
    assert len(claude.calls) == 12


async def test_a_cancel_reaches_every_depth_and_the_next_message_works(
    stack, claude, refund, slow, lookup, ran
):
    alice = await stack.run(clerk(slow, lookup, clerk(refund, name="till")))
    writing = reply("Writing on", hold=asyncio.Event())
    by_task(
        claude,
        top=[give("works", "asks", "writes")],
        works=[use("lookup"), use("slow")],
        asks=[give("A", to="till")],
        A=[refund_of("A")],
        writes=[writing],
    )
    chat = await alice.start("top")
    request = await chat.asked()
    await until(lambda: "slow started" in ran and calls_for(claude, "writes"))
    await chat.cancel()

    await until(lambda: "slow cancelled" in ran and writing.hung_up)
    assert [turn["status"] for turn in await sub_turns(chat)] == ["cancelled"] * 4
    assert (await alice.reread(request))["cancelled_by"] == "alice"
    problem(await alice.respond(request, action="allow"), 409, "already_settled")
    await chat.still_works()
    assert "calls: lookup succeeded, slow cancelled." in results_for(claude, "top")[0]
    assert ran == ["lookup", "slow started", "slow cancelled"]


async def test_a_request_expires_while_no_worker_is_busy(stack, claude, gated, ran):
    alice = await stack.run(clerk(gated(timeout_seconds=0.5)))
    by_task(claude, top=[give("A")], A=[refund_of("A")])
    await (await alice.start("top")).finished()

    assert ("[refund: The request expired" in results_for(claude, "top")[0], ran) == (True, [])


async def test_a_sub_agent_that_fails_says_what_it_had_done(stack, claude, lookup):
    alice = await stack.run(clerk(lookup))
    by_task(claude, top=[give("fails", " ")], fails=[use("lookup"), Error(404, "No such model.")])
    await (await alice.start("top")).finished()

    failed, blank = results_for(claude, "top")
    assert failed == (
        "The sub-agent failed. Claude answered 404: No such model.\n\n"
        "[The sub-agent's calls: lookup succeeded.]"
    )
    assert blank.startswith("Invalid arguments")


async def test_a_sub_agent_waits_out_an_outage_and_can_be_told_to_try_now(stack, claude):
    alice = await stack.run(clerk(), model_max_attempts=1)
    steps = iter([Error(529, headers={"retry-after": "600"}), reply("Back.")])
    by_task(claude, top=[give("A")], A=[lambda: next(steps)])
    chat = await alice.start("top")

    async def is_delayed():
        return any("delay" in turn for turn in await sub_turns(chat))

    await until(is_delayed)
    await stack.parked(chat)
    ok(await chat.retry(), 202)
    await chat.finished()
    assert results_for(claude, "top") == ["Back."]


async def test_try_now_is_heard_while_a_sibling_runs(stack, claude, slow, release):
    alice = await stack.run(clerk(), slow, model_max_attempts=1)
    steps = iter([Error(529, headers={"retry-after": "600"}), reply("Back.")])
    by_task(claude, top=[reply(use("clerk", task="A"), use("slow"))], A=[lambda: next(steps)])
    chat = await alice.start("top")

    async def has(key):
        return any(turn.get(key) for turn in await sub_turns(chat))

    await until(lambda: has("delay"))
    ok(await chat.retry(), 202)
    await until(lambda: has("finished_at"))
    release.set()
    await chat.finished()


async def test_grants_and_saved_secrets_stay_with_the_chain_that_was_given_them(stack, claude):
    @tool(approval=True)
    async def pay(ctx: Context) -> str:
        return "Paid with " + (await ctx.request_env_var([{"name": "KEY"}]))["KEY"]

    payer = Agent("clerk", tools=[pay])
    alice = await stack.run(app=App([Agent("agent", tools=[pay, payer.as_tool()]), payer]))
    by_task(claude, top=[give("pay")], pay=[use("pay")])
    for agent, task in [("agent", "top"), ("clerk", "pay"), ("agent", "pay")]:
        chat = await alice.start(task, agent=agent, project=f"after-{task}-{agent}")
        await chat.answer(action="allow", remember="project")
        await chat.answer(values={"KEY": "hunter2"}, save=True)
        await chat.finished()

    for agent, task, project in [
        ("agent", "pay", "after-top-agent"),
        ("agent", "top", "after-pay-clerk"),
        ("agent", "top", "after-pay-agent"),
    ]:
        chat = await alice.start(task, agent=agent, project=project)
        assert (await chat.answer(action="allow"))["type"] == "permission"
        assert (await chat.asked())["type"] == "env_var"
    await (await alice.start("top", project="after-top-agent")).finished()
    assert results_for(claude, "pay") == ["Paid with [secret]"]


async def test_a_denied_call_cannot_be_got_by_delegating_it(stack, claude, refund, ran):
    alice = await stack.run(refund, clerk(refund))
    by_task(claude, top=[refund_of("A"), give("A")], A=[refund_of("A")])
    chat = await alice.start("top")
    await chat.answer(action="deny")
    await chat.finished()

    assert (len(await chat.requests()), ran) == (1, [])
    assert "[refund: Permission was denied by alice." in results_for(claude, "top")[1]


async def test_the_task_itself_can_need_approval_which_is_checked_at_each_step(
    stack, claude, refund
):
    agent = Agent("clerk", tools=[refund])
    alice = await stack.run(agent.as_tool(approval=True))
    by_task(claude, top=[give("B")], A=[refund_of("A")])
    chat = await alice.start("top")
    await chat.answer(action="allow", arguments={"task": "A"})
    inner = await chat.asked()
    await stack.redeploy(app_with(agent.as_tool(approval=Approval(approvers=["user:bob"]))))
    bob = await stack.add_user("bob")
    ok(await alice.respond(inner, action="allow"))
    ok(await bob.respond(await chat.asked(), action="deny"))
    await chat.finished()

    assert [turn["status"] for turn in await sub_turns(chat)] == ["cancelled"]
    assert "The tool did not run." in results_for(claude, "top")[0].partition("[refund:")[2]


async def test_limits_count_the_whole_tree(stack, claude, lookup):
    per_call = sum(USAGE.values())
    app = App(
        [
            Agent("agent", tools=[clerk(lookup)], max_tokens_per_turn=3 * per_call),
            Agent("many", tools=[clerk()]),
        ]
    )
    alice = await stack.run(app=app, max_sub_agents_per_turn=2)
    by_task(claude, top=[give("loop")], loop=[use("lookup")] * 9, many=[give("A", "B", "C")])
    chat = await alice.start("top")

    turn = await chat.finished("failed")
    assert (turn["error"]["code"], len(claude.calls)) == ("too_many_tokens", 3)
    ok(await chat.retry(), 202)
    await chat.finished()
    await (await alice.start("many", agent="many")).finished()
    assert "limit of 2 sub-agents" in results_for(claude, "many")[2]


async def test_a_request_reaches_slack_a_run_and_a_front_end_with_its_chain(
    stack, claude, refund, ran, slack
):
    admin = await stack.run_books(clerk(refund), **slack.settings("http"))
    by_task(claude, top=[give("A")], A=[refund_of("A")])
    run = await start(admin, job_of("- {uses: agent, with: {agent: agent, prompt: top}}"))
    assert "agent/clerk" in (await slack.card()).text
    await run.answer(action="allow")
    await run.ended()
    assert (await run.events()).of("request.opened")[0]["data"]["agent"] == "agent/clerk"

    async with front_end(stack.alice) as run_once:
        [interrupt] = (await run_once("top"))["interrupts"]
        answer = {"interruptId": interrupt["id"], "status": "resolved"}
        ended = await run_once(resume=[answer | {"payload": {"approved": True}}])
    assert interrupt["message"] == 'agent/clerk asks: Run refund {"order_id": "A", "amount": 10}'
    assert (ended["messages"][-1]["content"], ran) == ("Done.", [("A", 10)] * 2)


def test_what_cannot_be_a_sub_agent_is_refused_with_the_fix():
    deepest = clerk()
    for _ in range(4):
        deepest = clerk(deepest)
    first, second = (MCPServer("files", url=f"http://127.0.0.1/{n}") for n in (1, 2))

    for fix, declare in {
        "nest up to 5 deep": lambda: clerk(deepest),
        r"give it b.as_tool\(\)": lambda: Agent("a", tools=[Agent("b")]),
        "uses: agent": lambda: App(tools=[clerk()]),
        "named files": lambda: Agent("a", tools=[clerk(mcp_servers=[first])], mcp_servers=[second]),
    }.items():
        with pytest.raises(ConfigurationError, match=fix):
            declare()
    assert Agent("billing.eu").as_tool().name == "billing_eu"


async def test_results_are_told_once_if_a_sibling_ends_just_after_a_sub_agent(
    stack, claude, slow, release, monkeypatch
):
    run_sub_turn = TurnRunner._sub_turn

    async def lingering(*given):
        await run_sub_turn(*given)
        release.set()
        await until(lambda: stack.sql("SELECT 1 FROM messages WHERE role = 'tool'"))

    monkeypatch.setattr(TurnRunner, "_sub_turn", lingering)
    alice = await stack.run(slow, clerk())
    by_task(claude, top=[reply(use("slow"), use("clerk", task="chore"))])
    chat = await alice.start("top")
    await chat.finished()

    assert [m["role"] for m in await chat.messages()] == ["user", "assistant", "tool", "assistant"]
