"""One answer to several requests, and requests that nobody can answer."""

from sayso import Approval
from sayso.client import Client, Request
from tests.support.claude import use
from tests.support.client import invalid_fields, ok, problem
from tests.support.outside import serve_policies


async def answer_all(client, requests, action="allow", **more):
    shown = [{"request_id": request["id"]} for request in requests]
    return await client.post(
        "/v1/hitl/respond/batch", json={"action": action, "requests": shown, **more}
    )


async def test_each_of_a_batch_is_settled_and_audited_by_itself(stack):
    policies = {
        "wipe": Approval(risk_level="critical"),
        "blind": Approval(preview=lambda call: None),
        "pair": Approval(quorum=2),
        "theirs": Approval(approvers=["user:bob"]),
    }
    alice, bot = await serve_policies(stack, policies)
    root = await stack.add_user("root", admin=True)
    names = ["one", "wipe", "blind", "pair", "theirs", "gone", "two"]
    opened = {name: await bot.open(name) for name in names}
    question = {"type": "clarification", "data": {"question": "Why?"}}
    opened["why"] = ok(await bot.client.post("/v1/hitl/requests", json=question), 201)
    ok(await root.respond(opened["pair"], action="allow", arguments={"amount": 6}))
    ok(await root.respond(opened["gone"], action="deny"))

    items = ok(await answer_all(alice, [*opened.values(), {"id": "req_none"}]))["items"]

    assert [i["error"]["code"] if "error" in i else i["request"]["status"] for i in items] == [
        *("answered", "not_in_a_batch", "not_in_a_batch", "request_changed", "forbidden"),
        *("already_settled", "answered", "not_in_a_batch", "not_found"),
    ]
    votes = await alice.audit(action="voted", actor="alice")
    assert [vote["tool_name"] for vote in votes] == ["one", "two"]
    assert votes[0]["details"]["metadata"] == votes[1]["details"]["metadata"]

    rest = [opened["wipe"], opened["pair"]]
    async with Client(stack.api.value, alice.token) as client:
        critical, pair = await client.respond_to_all([Request(**r) for r in rest], "deny", "No.")
    assert critical.error.code == "not_in_a_batch"
    assert pair.request.response == {"action": "deny", "reason": "No."}
    problem(await answer_all(bot.client, rest), 403, "forbidden")
    for count in (0, 101):
        assert invalid_fields(await answer_all(alice, [opened["one"]] * count)) == ["requests"]


async def test_a_request_says_at_once_that_nobody_can_answer_it(stack, claude, gated):
    alice = await stack.run(
        gated(approvers=["group:finance", "user:alice"], allow_self=False, quorum=2)
    )
    await stack.add_user("bob", tenant="other", groups=["finance"])
    claude.will(use("refund", order_id="A"))
    chat = await alice.start()
    request = await chat.asked()
    [opened] = [e["data"] for e in await chat.stored_events() if e["type"] == "request.opened"]
    assert opened["unanswerable_because"] == (
        "Nobody can answer this: Sayso knows no enabled user among group:finance, user:alice, "
        "apart from those who asked for it."
    )

    await stack.add_user("bob", groups=["finance"])
    assert "takes 2 approvals" in (await alice.reread(request))["unanswerable_because"]
    await stack.add_user("carol", groups=["finance"])
    assert "unanswerable_because" not in await chat.asked()
    await stack.sql("UPDATE users SET disabled = true WHERE name = 'carol'")
    assert "knows only 1" in (await chat.asked())["unanswerable_because"]
