"""An agent that runs elsewhere opens a request, waits, claims it and reports, over REST."""

import asyncio

import pytest

from sayso import App, Approval, ConfigurationError
from tests.support.claude import use
from tests.support.client import Chat, invalid_fields, ok, problem
from tests.support.outside import answer_next, outsider, serve_policies, waiting_for
from tests.support.stack import app_with
from tests.support.waiting import until


async def allowed(approver, bot, *call, answer=None, **options):
    request = await bot.open(*call, **options)
    ok(await approver.respond(request, action="allow", **answer or {}))
    return request


async def redeploy(stack, **policies):
    async with stack.without_api():
        stack.app = App(policies=policies)


async def test_from_opening_to_outcome(stack):
    alice, bot = await serve_policies(stack)
    request = await bot.open(data={"reason": "It broke."}, agent="billing", thread="t")
    assert (await bot.wait(request, 0.05))["status"] == "pending"
    problem(await bot.claim(request), 409, "still_pending")
    problem(await bot.report(request, success=True), 409, "conflict")
    waiting = asyncio.create_task(bot.wait(request))
    wrong = await alice.respond(request, action="allow", arguments={"amount": "four"})
    await answer_next(alice, action="allow", arguments={"amount": 4})

    assert invalid_fields(wrong) == ["response.arguments.amount"]
    assert (await waiting)["answered_by"] == "alice"
    assert ok(await bot.claim(request)) == {"arguments": {"amount": 4}}
    for _ in range(2):
        reported = ok(await bot.report(request, success=False, summary="No funds"))
    problem(await bot.report(request, success=True), 409, "conflict")
    assert (reported["status"], reported["outcome"]["summary"]) == ("completed", "No funds")
    assert (request["origin"], request["data"]["reason"]) == ("outside", "It broke.")
    trail = {entry["action"]: entry for entry in await alice.audit(order="oldest")}
    assert list(trail) == ["requested", "edited", "voted", "executed", "reported"]
    assert trail["executed"]["arguments_run"] == {"amount": 4}
    [call] = await stack.sql("SELECT status, result::jsonb ->> 'outcome' FROM tool_calls")
    assert tuple(call) == ("finished", "failed")


async def test_of_racing_claims_one_wins_and_only_its_key_repeats(stack):
    alice, bot = await serve_policies(stack)
    other = type(bot)(stack.client(bot.client.token, await stack.start_api()))
    request = await allowed(alice, bot)
    keys = [f"k{n}" for n in range(8)]
    replies = await asyncio.gather(
        *(caller.claim(request, key) for caller, key in zip([bot, other] * 4, keys, strict=True))
    )

    [winner] = [key for key, reply in zip(keys, replies, strict=True) if reply.is_success]
    assert ok(await other.claim(request, winner)) == {"arguments": {"amount": 5}}
    for refused in [await bot.claim(request), *(r for r in replies if r.is_error)]:
        problem(refused, 409, "already_claimed")
    assert len(await alice.audit(action="executed")) == 1


@pytest.mark.parametrize("thread", [None, "t"])
async def test_a_key_opens_one_request_however_many_race(stack, thread):
    alice, bot = await serve_policies(stack)
    opened = await asyncio.gather(*(bot.open(key="k", thread=thread) for _ in range(6)))
    mixed = await asyncio.gather(*(bot.send(key="m", thread=f"t{n}") for n in range(6)))

    assert len({request["id"] for request in opened}) == 1
    assert sorted(reply.status_code for reply in mixed) == [201, *[409] * 5]
    problem(await bot.send("refund", {}, "k", thread=thread), 409, "idempotency_key_reused")
    assert len(await waiting_for(alice, 2)) == 2


async def test_a_policy_is_found_by_name_then_by_the_first_glob(stack):
    policies = {
        "del*": Approval(risk_level="high", approvers=["group:ops"], timeout_seconds=None),
        "delete_*": False,
        "delete_draft": False,
        "refund": Approval(when=lambda call: call["amount"] > 10, allow_edit=["amount", "note"]),
    }
    alice, bot = await serve_policies(stack, policies)
    draft, small = await bot.open("delete_draft"), await bot.open()
    gated, unknown = await bot.open("delete_user"), await bot.open("Refund")
    unruly = await bot.open("refund", {}, data={"allow_edit": ["note", "payee"]})

    assert [ok(await bot.claim(r)) for r in (draft, small)] == [{"arguments": {"amount": 5}}] * 2
    assert (draft["response"], draft["answered_by"]) == ({"action": "allow"}, None)
    assert (gated["approvers"], gated["expires_at"]) == (["group:ops"], None)
    assert unknown["approvers"] == ["user:alice", "role:admin"]
    assert unknown["expires_at"][10:] == unknown["created_at"][10:]
    assert unruly["data"]["allow_edit"] == ["note"]
    listed = await alice.items("/v1/hitl/requests")
    assert [r["id"] for r in listed] == [r["id"] for r in (gated, unknown, unruly)]


async def test_the_caller_sets_no_terms_and_bad_input_is_named(stack):
    _, bot = await serve_policies(stack)
    for field in ("approvers", "quorum", "default_action", "timeout_seconds", "risk_level"):
        assert invalid_fields(await bot.send(data={field: 1})) == [f"data.{field}"]
        assert invalid_fields(await bot.send(**{field: 1})) == [field]
    for field, body in {
        "type": {"type": "env_var"},
        "agent": {"agent": "gateway:github"},
        "webhook_url": {"webhook_url": "http://127.0.0.1:1/"},
        "data.tool_name": {"tool_name": "a\0"},
        "data.arguments_schema": {
            "data": {"arguments_schema": {"properties": {"a": {"minimum": "one"}}}}
        },
    }.items():
        assert invalid_fields(await bot.send(**body)) == [field]
    assert await stack.sql("SELECT * FROM conversations") == []


@pytest.mark.parametrize("policies", [["refund"], {"refund": "yes"}, {"": True}, {"a": None}])
def test_mistaken_policies_are_refused(policies):
    with pytest.raises(ConfigurationError, match="policies"):
        App(policies=policies)


async def test_a_no_of_any_kind_cannot_be_claimed_and_deadlines_need_no_worker(stack):
    alice, bot = await serve_policies(stack, {"slow": Approval(timeout_seconds=0.3)}, worker=False)
    denied, cancelled, slow = [await bot.open(name, thread="t") for name in ("a", "b", "slow")]
    ok(await alice.respond(denied, action="deny", reason="Never"))
    ok(await bot.client.post("/v1/hitl/cancel", json={"request_id": cancelled["id"]}))

    assert (await bot.wait(slow))["status"] == "expired"
    assert [
        problem(await bot.claim(r), 409, "not_allowed")["detail"] for r in (denied, cancelled, slow)
    ] == [
        "Permission was denied by alice. Reason: Never",
        "The request was cancelled.",
        "The request expired: nobody answered.",
    ]


async def test_an_allow_that_nobody_claims_lapses_and_its_thread_comes_to_rest(stack):
    alice, bot = await serve_policies(stack, claim_timeout_seconds=0.3)
    request = await allowed(alice, bot)
    await until(lambda: alice.audit(action="lapsed"))

    assert "not claimed in time" in problem(await bot.claim(request), 409, "lapsed")["detail"]
    await Chat(alice, request["conversation_id"]).finished()
    await until(lambda: stack.sql("SELECT 1 FROM conversations WHERE wake_at IS NULL"))


async def test_a_quorum_a_reminder_and_an_escalation(stack):
    terms = {"remind_after": 0.1, "escalate_after": 0.2, "escalate_to": ["user:carol"]}
    _, bot = await serve_policies(stack, {"*": Approval(approvers=["user:bob"], quorum=2, **terms)})
    bob, carol = await stack.add_users("bob", "carol")
    request = await allowed(bob, bot)
    problem(await bot.claim(request), 409, "still_pending")
    await answer_next(carol, action="allow")

    assert (await bot.wait(request))["reminded_at"]
    assert ok(await bot.claim(request))


async def test_a_claim_is_held_to_todays_terms_and_voters(stack):
    _, bot = await serve_policies(stack, {"free": False, "*": Approval(approvers=["group:ops"])})
    bob, carol = await stack.add_users("bob", "carol", groups=["ops"])
    edit = {"arguments": {"amount": 9}}
    requests = [
        await bot.open("free"),
        await allowed(bob, bot, "left"),
        await allowed(carol, bot, "frozen", answer=edit),
        await allowed(carol, bot, "raised", answer=edit),
    ]
    await stack.backend.accounts.update("default", "bob", {"groups": []})
    ops = {"approvers": ["group:ops"]}
    await redeploy(
        stack,
        free=Approval(**ops),
        left=Approval(**ops),
        frozen=Approval(**ops, allow_edit=False),
        raised=Approval(**ops, quorum=2),
    )
    again = [problem(await bot.claim(r), 409, "asked_again")["request"] for r in requests]

    assert [(r["asked_again_because"], r["data"]["arguments"]["amount"]) for r in again] == [
        ("It needed no approval when it was opened, and now does.", 5),
        ("bob answered, but is no longer one of those who may.", 5),
        ("carol changed amount, which may no longer be edited.", 5),
        ("The rule has changed. It now takes 2 approvals.", 9),
    ]
    ok(await carol.respond(again[1], action="allow"))
    repeated = problem(await bot.claim(requests[1]), 409, "asked_again")
    assert repeated["request"]["id"] == again[1]["id"]
    assert ok(await bot.claim(again[1])) == {"arguments": {"amount": 5}}


async def test_a_remembered_answer_keeps_to_its_thread_its_user_and_outside_agents(
    stack, claude, refund
):
    root = await stack.run_books(app=app_with(refund))
    bot, roots = await outsider(stack), await outsider(stack, "root")
    await allowed(root, bot, "pay", thread="t", answer={"remember": "conversation"})
    await allowed(root, bot, agent="agent", answer={"remember": "project"})
    covered = [await bot.open("pay", thread="t"), await bot.open(agent="agent")]
    others = [await bot.open("pay", thread="u"), await roots.open(agent="agent")]
    claude.will(use("refund", order_id="A"))
    others.append(await (await stack.alice.start()).asked())

    assert [r["status"] for r in covered + others] == ["answered"] * 2 + ["pending"] * 3
    assert ok(await bot.claim(covered[0]))
    grant = covered[1]["grant_id"]
    assert (await root.delete(f"/v1/grants/{grant}")).is_success
    problem(await bot.claim(covered[1]), 409, "asked_again")


async def test_a_thread_takes_calls_side_by_side_up_to_its_limit_and_does_not_grow(stack):
    alice, bot = await serve_policies(stack, {"free": False}, max_open_calls_per_thread=20)
    first, *rest = await asyncio.gather(*(bot.open(thread="t") for _ in range(20)))
    problem(await bot.send(thread="t"), 429, "queue_full")
    await asyncio.gather(*(alice.respond(request, action="deny") for request in rest))
    for _ in range(3):
        ok(await bot.claim(await bot.open("free", thread="t")))
    state, chat = await stack.backend.store.load(first["conversation_id"]), first["conversation_id"]

    assert {request["conversation_id"] for request in rest} == {chat}
    assert (len(state.calls), len(state.requests)) == (1, 1)
    problem(await Chat(alice, chat).send("Hello."), 409, "conflict")
    ok(await alice.respond(first, action="allow"))
    await Chat(alice, chat).cancel()
    problem(await bot.claim(first), 409, "lapsed")
    assert ok(await bot.claim(await allowed(alice, bot, thread="t")))


async def test_a_question_is_answered_and_has_nothing_to_claim(stack):
    alice, bot = await serve_policies(stack, {"*": Approval(approvers=["group:ops"], quorum=2)})
    bob = await stack.add_user("bob", groups=["ops"])
    body = {"type": "clarification", "data": {"question": "Which?", "options": ["a", "b"]}}
    request = ok(await bot.client.post("/v1/hitl/requests", json=body), 201)
    await answer_next(bob, answer="b")

    assert (await bot.wait(request))["response"] == {"answer": "b"}
    problem(await bot.claim(request), 409, "not_allowed")
    await Chat(alice, request["conversation_id"]).finished()


async def test_it_can_wait_by_stream_or_by_its_own_webhook(stack, receiver):
    alice, bot = await serve_policies(stack, webhook_allowed_urls=[receiver.url])
    await allowed(alice, bot, thread="t")
    request = await bot.open(thread="t", webhook_url=receiver.url)
    async with Chat(bot.client, request["conversation_id"]).stream() as stream:
        await answer_next(alice, action="allow")
        closed = await stream.until("request.closed", 2)
    await until(lambda: len(receiver.taken("/")) == 2)

    assert closed["data"]["id"] == request["id"]
    assert [(body["type"], body["data"]["id"]) for body in receiver.taken("/")] == [
        ("request.opened", request["id"]),
        ("request.closed", request["id"]),
    ]
    assert receiver.url not in str(request)


async def test_after_a_restore_an_allow_may_have_been_claimed_and_is_asked_again(stack):
    alice, bot = await serve_policies(stack, {"*": Approval(default_action="allow")})
    request = await allowed(alice, bot)
    await stack.sayso("restored")

    again = problem(await bot.claim(request), 409, "asked_again")["request"]
    assert "restored" in again["asked_again_because"]
    assert again["data"]["default_action"] is None
