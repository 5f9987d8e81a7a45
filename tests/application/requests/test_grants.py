"""Remembered answers, and revoking them and saved secrets."""

import pytest

from sayso import Agent, App, Context, tool
from tests.support.claude import reply, use
from tests.support.client import invalid_fields, ok, problem
from tests.support.stack import app_with
from tests.support.waiting import until


async def is_asked(claude, chat, call=None):
    """Has the model make the call, and says whether a person was asked."""
    claude.will(call or use("refund", order_id="next"))
    await chat.say("Again.")

    async def has_stopped():
        return await chat.status() != "running"

    await until(has_stopped)
    asked = await chat.status() == "waiting"
    await chat.cancel()
    return asked


async def remembered(claude, client, action, scope, by=None, **where):
    claude.will(use("refund", order_id="first"))
    chat = await client.start(**where)
    await chat.through(by or client).answer(action=action, remember=scope)
    await chat.finished()
    return chat


async def test_a_grant_for_a_conversation_stays_in_it(stack, claude, refund, ran):
    alice = await stack.run(refund)
    chat = await remembered(claude, alice, "allow", "conversation")

    assert not await is_asked(claude, chat)
    assert await is_asked(claude, await alice.open_chat())
    assert ran == [("first", 10), ("next", 10)]
    assert len(await chat.requests()) == 1
    assert "grant.used" in [event["type"] for event in await chat.stored_events()]


async def test_always_allow_does_not_spread(stack, claude, refund, ran):
    @tool(approval=True)
    async def wipe() -> None: ...

    alice = await stack.run(
        app=App([Agent(name, tools=[refund, wipe]) for name in ("agent", "other")])
    )
    bob, namesake = await stack.add_user("bob"), await stack.add_user("alice", tenant="other")
    await remembered(claude, alice, "allow", "project", project="shop")

    assert not await is_asked(claude, await alice.open_chat(project="shop"))
    assert await is_asked(claude, await alice.open_chat(project="shop"), use("wipe"))
    assert await is_asked(claude, await alice.open_chat("other", project="shop"))
    assert await is_asked(claude, await alice.open_chat(project="blog"))
    assert await is_asked(claude, await namesake.open_chat(project="shop"))
    assert await is_asked(claude, await bob.open_chat(project="shop"))


async def test_a_grant_reaches_as_far_as_its_giver_may_answer(stack, claude, gated):
    alice = await stack.run(gated(approvers=["group:finance"], allow_self=False))
    bob, fred = await stack.add_user("bob"), await stack.add_user("fred", groups=["finance"])
    await remembered(claude, alice, "allow", "project", by=fred)

    assert not await is_asked(claude, await bob.open_chat())
    assert await is_asked(claude, await fred.open_chat())
    await stack.backend.accounts.update("default", "fred", {"groups": []})
    assert await is_asked(claude, await bob.open_chat())


@pytest.mark.parametrize("denied", [0, 1])
async def test_a_remembered_denial_wins(stack, claude, refund, ran, denied):
    alice = await stack.run(refund)
    claude.will(reply(use("refund", order_id="A"), use("refund", order_id="B")))
    chat = await alice.start()
    for position, request in enumerate(await chat.pending()):
        answer = (
            {"action": "deny", "reason": "Never."} if position == denied else {"action": "allow"}
        )
        ok(await alice.respond(request, **answer, remember=("conversation", "project")[position]))
    await chat.finished()

    assert not await is_asked(claude, chat)
    assert "denied by alice. Reason: Never." in claude.result()["content"]
    assert len(ran) == 1


@pytest.mark.parametrize("terms", [{"risk_level": "critical"}, {"quorum": 2}], ids=str)
async def test_critical_risk_and_a_quorum_are_never_remembered(stack, claude, refund, gated, terms):
    alice = await stack.run(refund)
    chat = await remembered(claude, alice, "allow", "project")
    await stack.redeploy(app_with(gated(**terms)))
    claude.will(use("refund", order_id="A"))
    await chat.say("Again.")

    request = await chat.asked()
    assert request["data"]["allow_remember"] is False
    refused = await alice.respond(request, action="allow", remember="project")
    assert invalid_fields(refused) == ["response.remember"]


async def test_inside_a_tool_a_grant_covers_only_the_same_action_at_no_more_risk(stack, claude):
    @tool
    async def files(
        ctx: Context, action: str, risk: str = "medium", rememberable: bool = True
    ) -> bool:
        return await ctx.request_permission(action, risk, allow_remember=rememberable)

    alice = await stack.run(files)
    claude.will(use("files", action="Read"))
    chat = await alice.start()
    await chat.answer(action="allow", remember="conversation")
    await chat.finished()

    assert not await is_asked(claude, chat, use("files", action="Read"))
    assert claude.result()["content"] == "true"
    assert await is_asked(claude, chat, use("files", action="Delete"))
    assert await is_asked(claude, chat, use("files", action="Read", risk="high"))
    assert await is_asked(claude, chat, use("files", action="Read", rememberable=False))


async def test_a_grant_is_listed_and_revoked(stack, claude, refund):
    alice = await stack.run(refund)
    chat = await remembered(claude, alice, "allow", "project")
    [grant] = await alice.items("/v1/grants")
    assert (grant["action"], grant["scope"], grant["tool_name"]) == ("allow", "project", "refund")

    for outsider in (
        await stack.add_user("bob"),
        await stack.add_user("root", tenant="other", admin=True),
    ):
        assert await outsider.items("/v1/grants") == []
        problem(await outsider.delete(f"/v1/grants/{grant['id']}"), 404, "not_found")
    admin = await stack.add_user("root", admin=True)
    assert (await admin.delete(f"/v1/grants/{grant['id']}")).status_code == 204

    assert await is_asked(claude, chat)
    assert [entry["actor"] for entry in await alice.audit(action="grant_revoked")] == ["root"]


async def test_a_saved_secret_is_listed_by_name_and_revoked_even_in_mid_call(stack, claude, ran):
    @tool
    async def pay(ctx: Context, names: list[str]) -> None:
        ran.append(await ctx.request_env_var([{"name": name} for name in names]))

    alice = await stack.run(pay)
    claude.will(use("pay", names=["KEY"]), use("pay", names=["KEY", "PIN"]))
    chat = await alice.start()
    await chat.answer(values={"KEY": "old-key"}, save=True)
    await chat.asked()

    [secret] = await alice.items("/v1/secrets")
    assert secret.keys() == {"id", "name", "owner", "project", "tool_name", "saved_at"}
    problem(
        await (await stack.add_user("bob")).delete(f"/v1/secrets/{secret['id']}"), 404, "not_found"
    )
    assert (await alice.delete(f"/v1/secrets/{secret['id']}")).status_code == 204
    await chat.answer(values={"PIN": "4321"})
    await chat.answer(values={"KEY": "new-key"})
    await chat.finished()

    assert ran[-1] == {"KEY": "new-key", "PIN": "4321"}
    assert await alice.items("/v1/secrets") == []


async def test_whoever_was_denied_cannot_revoke_the_denial(stack, claude, gated):
    alice = await stack.run(gated(approvers=["user:fred"]))
    fred = await stack.add_user("fred")
    await remembered(claude, alice, "deny", "project", by=fred)
    [grant] = await alice.items("/v1/grants")

    problem(await alice.delete(f"/v1/grants/{grant['id']}"), 403, "forbidden")
    assert (await fred.delete(f"/v1/grants/{grant['id']}")).status_code == 204


async def test_an_edit_cannot_be_remembered(stack, claude, refund):
    alice = await stack.run(refund)
    claude.will(use("refund", order_id="A", amount=5000))
    request = await (await alice.start()).asked()

    edit = {"arguments": {"order_id": "A", "amount": 5}, "remember": "project"}
    assert invalid_fields(await alice.respond(request, action="allow", **edit)) == [
        "response.remember"
    ]
