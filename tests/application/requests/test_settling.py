"""Promise 2: a request is settled once. Also what happens when nobody settles it."""

import asyncio
from datetime import datetime

import pytest

from sayso import Approval, Context, HITLTimeoutException, tool
from sayso.domain.records import utcnow
from tests.support.claude import reply, use
from tests.support.client import ok, problem
from tests.support.waiting import until


async def test_of_many_answers_on_two_apis_one_wins_and_the_rest_hear_who(
    stack, claude, refund, ran
):
    alice = await stack.run(refund)
    second_api = await stack.start_api()
    admins = [await stack.add_user(f"admin{number}", admin=True) for number in range(8)]
    admins[::2] = [stack.client(admin.token, second_api) for admin in admins[::2]]
    claude.will(use("refund", order_id="A"))
    chat = await alice.start()
    request = await chat.asked()

    replies = await asyncio.gather(
        *(
            admin.respond(request, action="allow", arguments={"order_id": f"admin{number}"})
            for number, admin in enumerate(admins)
        )
    )
    await chat.finished()

    [winner] = [r.json()["answered_by"] for r in replies if r.status_code == 200]
    for lost in (r for r in replies if r.status_code != 200):
        body = problem(lost, 409, "already_settled")
        assert body["request"]["answered_by"] == winner
        assert winner in body["detail"]
    assert ran == [(winner, 10)]
    assert [e["type"] for e in await chat.stored_events()].count("request.closed") == 1


async def test_the_same_answer_again_is_a_200_and_another_is_a_409(stack, claude, refund, ran):
    alice = await stack.run(refund)
    admin = await stack.add_user("root", admin=True)
    claude.will(use("refund", order_id="A"))
    chat = await alice.start()
    request = await chat.asked()

    for clicked in await asyncio.gather(*(alice.respond(request, action="allow") for _ in "12")):
        ok(clicked)
    await chat.finished()

    assert ok(await alice.respond(request, action="allow"))["status"] == "completed"
    problem(await alice.respond(request, action="deny"), 409, "already_settled")
    problem(await admin.respond(request, action="allow"), 409, "already_settled")
    cancel = await alice.post("/v1/hitl/cancel", json={"request_id": request["id"]})
    problem(cancel, 409, "already_settled")
    assert ran == [("A", 10)]


async def test_an_answer_racing_expiry_either_runs_the_tool_or_is_refused(
    stack, claude, refund, ran
):
    alice = await stack.run(refund, permission_timeout_seconds=1.5)
    claude.will(reply(*(use("refund", order_id=str(number)) for number in range(12))))
    chat = await alice.start()

    async def answer_near_the_deadline(number, request):
        left = (datetime.fromisoformat(request["expires_at"]) - utcnow()).total_seconds()
        await asyncio.sleep(left + (number - 8) * 0.03)
        return await alice.respond(request, action="allow")

    requests = await chat.pending()
    replies = await asyncio.gather(*map(answer_near_the_deadline, range(12), requests))
    await chat.finished()

    for number, (answer, final) in enumerate(zip(replies, await chat.requests(), strict=True)):
        outcome = (answer.status_code, final["status"], (str(number), 10) in ran)
        assert outcome in [(200, "completed", True), (409, "expired", False)]


async def test_a_late_answer_is_refused_even_with_no_worker_to_notice(stack, claude, refund, ran):
    alice = await stack.run(refund)
    claude.will(use("refund", order_id="A"))
    chat = await alice.start()
    request = await chat.asked()
    await stack.worker.stop()
    await stack.sql("UPDATE requests SET expires_at = now()")

    late = problem(await alice.respond(request, action="allow"), 409, "already_settled")
    assert late["request"]["status"] == "expired"
    await stack.start_worker()
    await chat.finished()
    assert ran == []


@pytest.mark.parametrize("default_action", [None, "deny", "allow"])
async def test_when_nobody_answers_a_gate_the_model_hears_expired(
    stack, claude, ran, default_action
):
    @tool(approval=Approval(timeout_seconds=0.3, default_action=default_action))
    async def restart() -> None:
        ran.append("restart")

    # Recovery is too slow to help here: it is the workflow's timer that fires.
    alice = await stack.run(restart, recovery_interval_seconds=600)
    claude.will(use("restart"))
    chat = await alice.start()
    await chat.finished()

    [request] = await chat.requests()
    assert (request["status"], request["answered_by"]) == ("expired", None)
    told = claude.result()
    assert "expired: nobody answered" in told["content"]
    assert "denied" not in told["content"]
    assert bool(ran) == (not told["is_error"]) == (default_action == "allow")
    await chat.still_works()


async def test_on_expiry_each_kinds_default_applies(stack, claude, ran):
    @tool
    async def patient(ctx: Context) -> None:
        soon = {"timeout_seconds": 0.05}
        ran.append(
            [
                await ctx.request_clarification("Name?", default_value="Anon", **soon),
                await ctx.request_decision("Which?", ["a", "b"], default_option="b", **soon),
                await ctx.request_decision(
                    "Which?", ["a"], default_option="a", max_selections=2, **soon
                ),
                await ctx.request_env_var([{"name": "KEY", "default_value": "k-default"}], **soon),
                await ctx.request_permission("Go", default_action="deny", **soon),
            ]
        )

    alice = await stack.run(patient)
    claude.will(use("patient"))
    chat = await alice.start()
    await chat.finished()

    assert ran == [["Anon", "b", ["a"], {"KEY": "k-default"}, False]]
    assert "nobody answered. Its default applied" in claude.result()["content"]
    assert "k-default" not in str(await chat.requests())


async def test_on_expiry_without_a_default_the_tool_gets_a_timeout(stack, claude):
    @tool
    async def catches(ctx: Context) -> str:
        try:
            return await ctx.request_clarification("Name?", timeout_seconds=0.05)
        except HITLTimeoutException:
            return "Nobody came."

    @tool
    async def lets_it_pass(ctx: Context) -> None:
        await ctx.request_env_var([{"name": "KEY"}], timeout_seconds=0.05)

    alice = await stack.run(catches, lets_it_pass)
    claude.will(reply(use("catches"), use("lets_it_pass")))
    chat = await alice.start()
    await chat.finished()

    caught, passed = claude.results()
    assert caught["content"].startswith("Nobody came.")
    assert (passed["is_error"], "expired" in passed["content"]) == (True, True)
    finished = [e["data"] for e in await chat.stored_events() if e["type"] == "tool.finished"]
    assert sorted(call["outcome"] for call in finished) == ["expired", "succeeded"]


async def test_a_request_expires_on_time_while_a_sibling_runs(stack, claude, refund, slow, release):
    alice = await stack.run(refund, slow, permission_timeout_seconds=0.2)
    claude.will(reply(use("slow"), use("refund", order_id="A")))
    chat = await alice.start()

    await until(lambda: chat.requests(status="expired"))
    assert await chat.status() == "running"
    release.set()
    await chat.finished()


async def test_a_get_never_settles_anything(stack, claude, refund):
    alice = await stack.run(refund)
    claude.will(use("refund", order_id="A"))
    chat = await alice.start()
    request = await chat.asked()

    for path in ("/v1/hitl/respond", "/v1/hitl/cancel", f"{chat.path}/cancel"):
        opened = await alice.get(path, params={"request_id": request["id"], "action": "allow"})
        problem(opened, 405, "method_not_allowed")
    assert await chat.asked() == request
