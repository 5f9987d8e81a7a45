"""Calls that nobody may approve."""

from textwrap import dedent

from sayso import Approval
from tests.support.claude import reply, use
from tests.support.client import invalid_fields, ok, problem
from tests.support.outside import serve_policies
from tests.support.runs import job_of, start
from tests.support.stack import app_with


def above_the_limit(call):
    return call["amount"] > 100 and "Above the limit"


async def results_in(chat):
    return [e["data"] for e in await chat.stored_events() if e["type"] == "tool.finished"]


async def test_it_denies_unasked_and_beats_when_grants_and_edits(stack, claude, gated, ran):
    def rule(call):
        return {"error": lambda: 1 / 0, "bare": lambda: True}.get(call["order_id"], list)() or (
            above_the_limit(call)
        )

    alice = await stack.run(gated(deny_when=rule, when=lambda call: call["order_id"] != "free"))
    claude.will(use("refund", order_id="A"))
    chat = await alice.start()
    refused = await alice.respond(
        await chat.asked(), action="allow", arguments={"order_id": "A", "amount": 101}
    )
    assert invalid_fields(refused) == ["response.arguments"]
    assert "Above the limit" in refused.text
    await chat.answer(action="allow", remember="project")
    await chat.finished()

    calls = [("granted", 101), ("free", 101), ("error", 1), ("bare", 1), ("within", 100)]
    claude.will(reply(*(use("refund", order_id=name, amount=n) for name, n in calls)))
    await chat.say("More.")
    await chat.finished()

    assert (ran, len(await chat.requests())) == ([("A", 10), ("within", 100)], 1)
    ruled = await alice.audit(action="ruled_out", conversation_id=chat.id)
    assert {e["arguments_shown"]["order_id"]: e["details"]["reason"] for e in ruled} == {
        "granted": "Above the limit",
        "free": "Above the limit",
        "error": "The rule could not be checked. The log has the cause.",
        "bare": "Nobody may approve such a call.",
    }
    [told] = [r for r in await results_in(chat) if r["arguments"]["order_id"] == "granted"]
    assert (told["outcome"], told["result"]) == (
        "denied",
        "Permission was denied by a rule. Reason: Above the limit\n The tool did not run. "
        "Do not repeat this call.",
    )


async def test_a_rule_that_is_deployed_meanwhile_beats_the_yes(stack, claude, gated, ran):
    alice = await stack.run(gated())
    claude.will(use("refund", order_id="A", amount=500))
    chat = await alice.start()
    request = await chat.asked()
    await stack.redeploy(app_with(gated(deny_when=above_the_limit)))
    await chat.answer(action="allow")
    await chat.finished()

    outcome = (await alice.reread(request))["outcome"]
    assert (ran, outcome["success"]) == ([], False)
    assert "Above the limit" in outcome["summary"]
    assert (await alice.audit(request_id=request["id"]))[-1]["action"] == "ruled_out"


async def test_repeating_such_a_call_ends_the_turn(stack, claude, gated):
    alice = await stack.run(gated(deny_when=above_the_limit))
    claude.improvise = lambda _: reply(use("refund", order_id="A", amount=500))
    turn = await (await alice.start()).finished("failed")
    assert (turn["error"]["code"], turn["model_calls"]) == ("repeated_denials", 4)


async def test_rules_see_a_runbooks_secret_and_people_do_not(stack, gated, ran):
    rules = {
        "when": lambda call: call["order_id"] == "large-order",
        "deny_when": lambda call: call["order_id"] == "blocked-order" and call["order_id"],
    }
    root = await stack.run_books(gated(title="Refund {order_id:.20}", **rules))
    steps = """
        - {uses: ask/permission, with: {action: Refund them}}
        - {id: given, uses: ask/env-var, with: {fields: [{name: A}, {name: B}]}}
        - {uses: refund, with: {order_id: "${{ steps.given.outputs.A }}"}}
        - {uses: refund, with: {order_id: "${{ steps.given.outputs.B }}"}}
    """
    run = await start(root, job_of(dedent(steps).strip()))
    go_ahead = await run.answer(action="allow")
    await run.answer(values={"A": "large-order", "B": "blocked-order"})
    assert (await run.answer(action="allow"))["data"]["action"].startswith("Refund [secret A")
    ended = await run.ended("failed")

    assert ran == [("large-order", 10)]
    assert "-order" not in str([ended, await root.audit()])
    assert "outcome" not in await root.reread(go_ahead)


async def test_it_holds_for_outside_agents_at_the_opening_and_at_the_claim(stack):
    frozen = set()
    policy = Approval(
        when=lambda call: call["amount"] < 50,
        deny_when=lambda call: "Frozen" if frozen else above_the_limit(call),
    )
    alice, bot = await serve_policies(stack, {"refund": policy})

    ruled = await bot.open("refund", {"amount": 500})
    assert ruled["response"] == {"action": "deny", "reason": "Above the limit"}
    assert "by a rule" in problem(await bot.claim(ruled), 409, "not_allowed")["detail"]
    verdict = await bot.approvals().ask("refund", {"amount": 500})
    assert (verdict.outcome, "Above the limit" in verdict.message) == ("denied", True)
    hook = {"session_id": "s", "hook_event_name": "PreToolUse", "tool_name": "refund"}
    said = await bot.client.post(
        "/v1/hooks/claude-code", json=hook | {"tool_input": {"amount": 500}}
    )
    assert ok(said)["hookSpecificOutput"]["permissionDecision"] == "deny"
    assert await alice.items("/v1/hitl/requests") == []

    allowed, waived = await bot.open(), await bot.open("refund", {"amount": 60})
    ok(await alice.respond(allowed, action="allow"))
    frozen.add("all")
    for request in (allowed, waived):
        assert "Frozen" in problem(await bot.claim(request), 409, "lapsed")["detail"]
    frozen.clear()
    problem(await bot.claim(allowed), 409, "lapsed")
    assert len(await alice.audit(action="ruled_out")) == 5
