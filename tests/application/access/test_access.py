"""Tokens, owners, admins and tenants."""

import pytest
import websockets

from sayso import Context, tool
from tests.support.claude import use
from tests.support.client import ok, problem
from tests.support.contract import DOCUMENT
from tests.support.runs import job_of, start

OPEN = (
    "/healthz",
    "/readyz",
    "/metrics",
    "/session",
    "/session/provider",
    "/session/provider/begin",
    "/session/provider/finish",
    "/v1/slack/interactions",
    "/v1/callbacks/{token}",
)


async def test_every_route_without_a_proof_of_its_own_needs_a_valid_token(stack):
    alice = await stack.run(worker=False)
    routes = [(method, path) for path, item in DOCUMENT["paths"].items() for method in item]
    guarded = [(method, path) for method, path in routes if path not in OPEN]
    assert len(guarded) > 10

    for header in (None, "Bearer nonsense", f"Basic {alice.token}", b"Bearer \xff"):
        headers = {"Authorization": header} if header else {}
        for method, path in guarded:
            refused = await stack.client(None).request(method, path, content="{", headers=headers)
            problem(refused, 401, "unauthenticated")
            assert refused.headers["www-authenticate"] == "Bearer"


async def test_a_token_is_stored_only_as_a_hash(stack):
    await stack.run(worker=False)
    carol = await stack.add_user("carol", tenant="acme", groups=["finance"])

    me = ok(await carol.get("/v1/me"))
    assert (me["name"], me["tenant"], me["groups"]) == ("carol", "acme", ["finance"])
    assert carol.token[6:] not in str(await stack.sql("SELECT * FROM tokens"))


async def test_only_the_owner_and_the_tenants_admins_see_a_conversation(stack, claude, refund):
    alice = await stack.run(refund)
    claude.will(use("refund", order_id="A"))
    chat = await alice.start()
    request = await chat.asked()

    for stranger in [
        await stack.add_user("bob"),
        await stack.add_user("alice", tenant="other"),
        await stack.add_user("root", tenant="other", admin=True),
    ]:
        for refused in [
            *[await stranger.get(chat.path + p) for p in ("", "/messages", "/turns", "/events")],
            await chat.through(stranger).send("Hello."),
            await stranger.post(f"{chat.path}/cancel"),
            await stranger.get(f"/v1/hitl/requests/{request['id']}"),
            await stranger.respond(request, action="allow"),
            await stranger.post("/v1/hitl/cancel", json={"request_id": request["id"]}),
        ]:
            problem(refused, 404, "not_found")
        assert await stranger.items("/v1/conversations") == []
        assert await chat.through(stranger).requests() == []

    admin = await stack.add_user("root", admin=True)
    assert [item["id"] for item in await admin.items("/v1/conversations")] == [chat.id]
    assert (await chat.through(admin).answer(action="allow"))["answered_by"] == "root"


async def test_no_route_shows_or_changes_what_is_another_users_or_tenants(
    stack, claude, refund, receiver
):
    @tool
    async def pay(ctx: Context) -> None:
        await ctx.request_env_var([{"name": "KEY"}])

    receiver.status = 500
    root = await stack.run_books(refund, pay, webhook_urls=[receiver.url])
    claude.will(use("pay"), use("refund", order_id="A"), use("ask_clarification", question="Why?"))
    chat = await root.start()
    await chat.answer(values={"KEY": "k"}, save=True)
    await chat.answer(action="allow", remember="project")
    book = "on: {schedule: [{cron: 0 3 1 1 *}]}\n"
    book += job_of("- {uses: ask/permission, with: {action: Go}}")
    run = await start(root, book, name="ours")
    ok(await root.put("/v1/run-secrets/ours", json={"value": "hunter"}))
    ids = {"conversation_id": chat.id, "request_id": (await chat.asked())["id"], "run_id": run.id}
    await run.asked()
    for kind in ("grant", "secret", "schedule"):
        ids[f"{kind}_id"] = (await root.items(f"/v1/{kind}s"))[0]["id"]
    ids["delivery_id"] = (await root.items("/v1/webhooks/deliveries"))[0]["id"]
    ids["token_id"] = next(
        t["id"] for t in await root.items("/v1/tokens") if t["user_name"] == "root"
    )
    file = {"file": ("a.txt", b"Milk")}
    ids["attachment_id"] = ok(await root.post(f"{chat.path}/attachments", files=file), 201)["id"]
    ids["sub_turn_id"] = "sub_1"
    ids["turn_id"] = (await chat.say("Later."))["turn_id"]
    ids |= {"browser_id": "browser_1", "notice_id": "notice_1"}
    resume = [{"interruptId": ids["request_id"], "status": "cancelled"}]
    bodies = {
        "rename_conversation": {"title": "Mine"},
        "send_message": {"text": "Hello."},
        "respond": {"request_id": ids["request_id"], "response": {"answer": "No."}},
        "cancel_request": {"request_id": ids["request_id"]},
        "report_outcome": {"success": True},
        "change_user": {"admin": True},
        "create_token": {"user_name": "alice"},
        "run_ag_ui": {"threadId": chat.id, "runId": "r", "messages": [], "resume": resume},
    }
    # These make something of the caller's own.
    creating = (
        "create_conversation",
        "add_user",
        "put_runbook",
        "put_run_secret",
        "start_run",
        "dry_run",
        "open_request",
        "claude_code_hook",
        *("choose_notifications", "send_test_message", "add_browser", "retry_failed_notices"),
    )
    before, walked = [await run.read(), await chat.requests()], 0

    for stranger in (stack.alice, await stack.add_user("root", tenant="other", admin=True)):
        for template, item in DOCUMENT["paths"].items():
            for method, operation in item.items():
                name = operation["operationId"]
                if template in OPEN or name in (*creating, "respond_to_batch"):
                    continue
                path = template.format(**ids, name="agent" if name == "run_ag_ui" else "ours")
                body = {"files": file} if "upload" in name else {"json": bodies.get(name)}
                reply = await stranger.request(method, path, params={"job": "main"}, **body)
                is_a_list = method == "get" and "{" not in template
                assert reply.status_code in ((200, 403) if is_a_list else (403, 404)), name
                assert [own for own in ids.values() if own in reply.text] == [], name
                walked += 1
        batch = {"action": "deny", "requests": [{"request_id": ids["request_id"]}]}
        [item] = ok(await stranger.post("/v1/hitl/respond/batch", json=batch))["items"]
        assert item["error"]["code"] == "not_found"
        with pytest.raises(websockets.InvalidStatus, match="404"):
            await chat.through(stranger).socket()

    for path in ("/v1/runs", "/v1/runs/dry-run"):
        problem(await stranger.post(path, json={"runbook": "ours"}), 404, "not_found")
    assert (walked > 70, [await run.read(), await chat.requests()]) == (True, before)
