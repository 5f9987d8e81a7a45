"""A yes is checked when it is used, and asked for again if it no longer holds."""

import asyncio

import pytest

from sayso import Approval, ConfigurationError, Context, tool
from sayso.domain.errors import Unavailable
from sayso.infrastructure.postgres.store import PostgresStore
from tests.support.claude import use
from tests.support.client import invalid_fields, ok, problem
from tests.support.runs import job_of, start
from tests.support.stack import app_with
from tests.support.waiting import until

FINANCE = ["group:finance"]
EDIT = {"order_id": "A", "amount": 50_000}


@pytest.fixture
def requested(stack, claude):
    """Runs the tool's stack with fred, gina and hal in finance, and has its request opened."""

    async def requested(refund):
        alice = await stack.run(refund)
        people = await stack.add_users("fred", "gina", "hal", groups=["finance"])
        claude.will(use("refund", order_id="A", amount=500))
        chat = await alice.start()
        return chat, await chat.asked(), *people

    return requested


@pytest.fixture
def asking(ran):
    """Makes a `refund` that asks a question before it acts."""

    async def refund(ctx: Context, order_id: str, amount: float) -> None:
        await ctx.request_clarification("Which account?")
        ran.append((order_id, amount))

    return lambda approval=False: tool(approval=approval)(refund)


async def asked_again(chat):
    async def one_with_a_reason():
        return [r for r in await chat.requests(status="pending") if "asked_again_because" in r]

    [request] = await until(one_with_a_reason)
    return request


async def leaves_finance(stack, name):
    await stack.backend.accounts.update("default", name, {"groups": []})


@pytest.mark.parametrize("voted_before", [False, True])
@pytest.mark.parametrize("naming", [{"revision": 2}, {"arguments": EDIT}], ids=str)
async def test_an_allow_of_edited_arguments_must_name_them(
    requested, gated, ran, voted_before, naming
):
    chat, request, fred, gina, _ = await requested(gated(approvers=FINANCE, quorum=2))
    if voted_before:
        ok(await fred.respond(request, action="allow"))
    ok(await gina.respond(request, action="allow", arguments=EDIT))

    refused = problem(await fred.respond(request, action="allow"), 409, "request_changed")
    assert (refused["request"]["data"]["arguments"], ran) == (EDIT, [])
    assert ok(await gina.respond(request, action="allow"))["status"] == "pending"
    ok(await fred.respond(request, action="allow", **naming))
    await chat.finished()
    assert ran == [("A", 50_000)]


async def test_a_deploy_that_tightens_the_terms_has_it_asked_again(stack, requested, gated, ran):
    chat, request, fred, gina, _ = await requested(gated())
    await stack.redeploy(app_with(gated(approvers=FINANCE, quorum=2)))
    await chat.answer(action="allow", arguments={"order_id": "A", "amount": 50})

    again = await asked_again(chat)
    assert "The rule has changed. alice answered, but is no longer" in again["asked_again_because"]
    assert (again["approvers"], again["quorum"], ran) == (FINANCE, 2, [])
    assert (again["data"]["arguments"]["amount"], again["edited_by"]) == (50, "alice")
    [entry] = await chat.client.audit(action="lapsed")
    assert (entry["request_id"], entry["details"]["asked_again_as"]) == (request["id"], again["id"])
    for approver in (fred, gina):
        ok(await approver.respond(again, action="allow"))
    await chat.finished()
    assert ran == [("A", 50)]
    assert [e["request_id"] for e in await fred.audit(action="executed")] == [again["id"]]


@pytest.mark.parametrize(
    ("terms", "why"),
    [
        ({"approvers": FINANCE, "quorum": 2}, "no longer allowed by default"),
        ({"default_action": "allow", "timeout_seconds": 600}, "now have longer"),
        ({"default_action": "allow", "timeout_seconds": 2, "approvers": FINANCE}, "other appro"),
    ],
    ids=["dropped", "later", "for others"],
)
async def test_an_old_default_does_not_fire_under_new_terms(
    stack, requested, gated, ran, terms, why
):
    chat, *_ = await requested(gated(default_action="allow", timeout_seconds=2))
    await stack.redeploy(app_with(gated(**terms)))

    assert (why in (await asked_again(chat))["asked_again_because"], ran) == (True, [])


@pytest.mark.parametrize("terms", [{"timeout_seconds": 5}, {"when": lambda call: False}, None])
async def test_a_deploy_that_the_yes_still_meets_asks_nobody_again(
    stack, requested, gated, refund, ran, terms
):
    chat, request, fred, *_ = await requested(gated(approvers=FINANCE))
    changed = gated(approvers=FINANCE, **terms) if terms else tool(refund.function)
    await stack.redeploy(app_with(changed))
    ok(await fred.respond(request, action="allow", arguments=EDIT))
    await chat.finished()

    assert (ran, len(await chat.requests())) == ([("A", 50_000)], 1)


async def test_the_vote_of_someone_who_has_left_does_not_count(stack, requested, gated, ran):
    chat, request, fred, gina, hal = await requested(gated(approvers=FINANCE, quorum=2))
    ok(await fred.respond(request, action="allow"))
    await leaves_finance(stack, "fred")

    short = ok(await gina.respond(request, action="allow"))
    assert (short["status"], [vote["by"] for vote in short["votes"]]) == ("pending", ["gina"])
    assert [e["details"]["by"] for e in await gina.audit(action="vote_withdrawn")] == ["fred"]
    ok(await hal.respond(request, action="allow"))
    await chat.finished()
    assert ran == [("A", 500)]


async def test_a_voter_who_leaves_before_the_call_starts_does_not_count(
    stack, claude, requested, gated, ran
):
    chat, request, fred, gina, _ = await requested(gated(approvers=FINANCE))
    await stack.worker.stop()
    ok(await fred.respond(request, action="allow"))
    await leaves_finance(stack, "fred")
    claude.will(use("refund", order_id="A", amount=500))
    await stack.start_worker()

    ok(await gina.respond(await asked_again(chat), action="deny"))
    await chat.finished()
    assert (ran, ["denied by gina" in r["content"] for r in claude.results()]) == ([], [True] * 2)


async def test_a_start_that_an_outage_held_up_is_checked_again(
    stack, requested, gated, ran, monkeypatch
):
    chat, request, fred, *_ = await requested(gated(approvers=FINANCE))
    await stack.parked(chat)
    commit = PostgresStore.commit

    async def fails_at_the_start(store, tx):
        if any(event.type == "tool.started" for event in tx.events):
            monkeypatch.setattr(PostgresStore, "commit", commit)
            await leaves_finance(stack, "fred")
            raise Unavailable("PostgreSQL cannot be reached.")
        return await commit(store, tx)

    monkeypatch.setattr(PostgresStore, "commit", fails_at_the_start)
    ok(await fred.respond(request, action="allow"))

    assert ("fred" in (await asked_again(chat))["asked_again_because"], ran) == (True, [])


@pytest.mark.parametrize("action", ["allow", "deny"])
async def test_a_call_that_was_waiting_when_its_tool_gained_a_rule_is_gated(
    stack, claude, requested, asking, ran, action
):
    chat, _, fred, *_ = await requested(asking())
    await stack.redeploy(app_with(asking(Approval(approvers=FINANCE))))
    await chat.answer(answer="Main")

    gate = await chat.asked()
    assert (gate["origin"], gate["data"]["allow_edit"], ran) == ("gate", False, [])
    ok(await fred.respond(gate, action=action))
    await chat.finished()
    assert ran == [("A", 500)] * (action == "allow")
    assert ("had started, and was stopped" in claude.result()["content"]) == (action == "deny")


async def test_a_gate_is_checked_again_when_its_call_goes_on_after_a_question(
    stack, claude, requested, asking, ran
):
    chat, request, fred, gina, _ = await requested(asking(Approval(approvers=FINANCE)))
    ok(await fred.respond(request, action="allow", arguments=EDIT))
    question = await chat.asked()
    await leaves_finance(stack, "fred")
    ok(await chat.client.respond(question, answer="Main"))

    again = await asked_again(chat)
    assert (again["data"]["arguments"], ran) == (EDIT, [])
    ok(await gina.respond(again, action="allow"))
    await chat.finished()
    assert (ran, "fred edited" in claude.result()["content"]) == ([("A", 50_000)], True)


async def test_a_grant_that_is_revoked_while_its_call_waits_is_asked_for_again(
    claude, requested, asking, ran
):
    chat, *_ = await requested(asking(True))
    await chat.answer(action="allow", remember="project")
    claude.will(use("refund", order_id="B", amount=9))
    await chat.answer(answer="Main")
    question = await chat.asked()
    [grant] = await chat.client.items("/v1/grants")
    await chat.client.delete(f"/v1/grants/{grant['id']}")
    ok(await chat.client.respond(question, answer="Main"))

    assert "remembered answer of alice" in (await asked_again(chat))["asked_again_because"]
    assert ran == [("A", 500)]


@pytest.mark.parametrize("kind", ["permission", "decision"])
async def test_a_tools_own_request_is_checked_too(stack, requested, ran, kind):
    @tool
    async def refund(ctx: Context, order_id: str, amount: float) -> None:
        if kind == "permission":
            ran.append(await ctx.request_permission("Pay", approvers=FINANCE))
        else:
            ran.append(await ctx.request_decision("Pay?", ["pay", "keep"], approvers=FINANCE))

    answer = {"action": "allow"} if kind == "permission" else {"decision": "pay"}
    chat, request, fred, gina, _ = await requested(refund)
    await stack.worker.stop()
    ok(await fred.respond(request, **answer))
    await leaves_finance(stack, "fred")
    await stack.start_worker()

    again = await asked_again(chat)
    assert ran == []
    ok(await gina.respond(again, **answer))
    await chat.finished()
    assert len(ran) == 1


async def test_a_no_to_what_was_already_begun_does_not_read_as_nothing_done(
    stack, claude, requested, ran
):
    @tool
    async def refund(ctx: Context, order_id: str, amount: float) -> str:
        if not await ctx.request_permission("Pay", approvers=FINANCE):
            return "Nothing was paid."
        await ctx.once("pay", lambda: ran.append("paid"))
        return await ctx.request_clarification("Send the receipt where?")

    chat, request, fred, gina, _ = await requested(refund)
    ok(await fred.respond(request, action="allow"))
    question = await chat.asked()
    await leaves_finance(stack, "fred")
    ok(await chat.client.respond(question, answer="Home"))
    ok(await gina.respond(await asked_again(chat), action="deny"))
    await chat.finished()

    assert (ran, "had started, and was stopped" in claude.result()["content"]) == (["paid"], True)


async def test_a_voter_who_leaves_while_the_tool_works_towards_its_request_does_not_count(
    stack, requested, ran
):
    entries = []

    @tool
    async def refund(ctx: Context, order_id: str, amount: float) -> None:
        entries.append(None)
        if len(entries) == 2:
            await leaves_finance(stack, "fred")
            await asyncio.sleep(0.6)
        ran.append(await ctx.request_permission("Pay", approvers=FINANCE))

    chat, request, fred, *_ = await requested(refund)
    ok(await fred.respond(request, action="allow"))

    assert ("fred" in (await asked_again(chat))["asked_again_because"], ran) == (True, [])


async def test_a_cut_off_call_goes_back_to_those_whom_its_tool_had_asked(stack, requested, ran):
    @tool
    async def refund(ctx: Context, order_id: str, amount: float) -> None:
        ran.append(await ctx.request_permission("Pay", approvers=FINANCE))
        await asyncio.Future()

    chat, request, fred, *_ = await requested(refund)
    ok(await fred.respond(request, action="allow"))
    await until(lambda: ran)
    await stack.redeploy(stack.app)

    problem(await chat.client.respond(await chat.asked(), decision="retry"), 403, "forbidden")


async def test_a_runbooks_permission_is_checked_too(stack, note, ran):
    root = await stack.run_books(note)
    fred, gina = await stack.add_users("fred", "gina", groups=["finance"])
    steps = """
        - {uses: ask/permission, with: {action: Go, approvers: ["group:finance"]}}
        - {uses: note, with: {what: gone}}
    """
    run = await start(root, job_of(steps))
    request = await run.asked()
    await stack.worker.stop()
    ok(await fred.respond(request, action="allow"))
    await leaves_finance(stack, "fred")
    await stack.start_worker()

    again = await run.asked()
    assert ("fred" in again["asked_again_because"], ran) == (True, [])
    ok(await gina.respond(again, action="allow"))
    await run.ended()
    assert (await run.steps())[0]["outputs"]["answered_by"] == "gina"


async def test_branches_that_ask_the_same_of_different_things_keep_their_own_answers(
    stack, claude, ran
):
    entries = []

    @tool
    async def refund(ctx: Context, order_id: str, amount: float) -> None:
        async def branch(disk):
            if await ctx.request_permission("Wipe it", context=disk):
                ran.append(disk)

        entries.append(None)
        await asyncio.gather(*map(branch, "ab" if len(entries) == 1 else "ba"))

    alice = await stack.run(refund)
    claude.will(use("refund", order_id="A", amount=1))
    chat = await alice.start()
    for request in await chat.pending():
        action = "allow" if request["data"]["context"] == "a" else "deny"
        ok(await alice.respond(request, action=action))
    await chat.finished()
    assert ran == ["a"]


async def test_only_the_named_arguments_may_be_edited(requested, gated, ran):
    chat, request, *_ = await requested(gated(allow_edit=["amount"], allow_remember=False))
    assert (request["data"]["allow_edit"], request["data"]["allow_remember"]) == (["amount"], False)

    for response, field in [
        ({"arguments": {"order_id": "B", "amount": 5}}, "response.arguments.order_id"),
        ({"remember": "conversation"}, "response.remember"),
    ]:
        refused = await chat.client.respond(request, action="allow", **response)
        assert invalid_fields(refused) == [field]
    await chat.answer(action="allow", arguments={"order_id": "A", "amount": 5})
    await chat.finished()
    assert ran == [("A", 5)]


async def test_without_edits_an_argument_cannot_be_dropped_to_its_default(requested, gated, ran):
    chat, request, *_ = await requested(gated(allow_edit=False))

    refused = await chat.client.respond(request, action="allow", arguments={"order_id": "A"})
    assert invalid_fields(refused) == ["response.arguments.amount"]
    await chat.answer(action="allow", arguments={"order_id": "A", "amount": "500"})
    await chat.finished()
    assert ran == [("A", 500)]


async def test_a_grant_does_not_reach_a_tool_that_no_longer_allows_remembering(
    stack, claude, requested, gated
):
    chat, *_ = await requested(gated())
    await chat.answer(action="allow", remember="project")
    await chat.finished()
    await stack.redeploy(app_with(gated(allow_remember=False)))
    claude.will(use("refund", order_id="B"))
    await chat.say("Again.")

    assert (await chat.asked())["data"]["arguments"]["order_id"] == "B"


@pytest.mark.parametrize(
    ("terms", "fix"),
    [
        ({"allow_edit": "amount"}, "a list of argument names"),
        ({"allow_edit": ["amuont"]}, "amuont, which is not one of its parameters"),
        ({"allow_remember": "no"}, "True or False"),
    ],
    ids=str,
)
def test_terms_that_cannot_be_meant_fail_at_import(gated, terms, fix):
    with pytest.raises(ConfigurationError, match=fix):
        gated(**terms)
