"""What a tenant's admins do to its users and tokens, and what the audit trail says of it."""

import asyncio

from tests.support.claude import use
from tests.support.client import invalid_fields, ok, problem
from tests.support.waiting import until

USERS, GROUPS, TOKENS = (f"/v1/admin/{kind}" for kind in ("users", "groups", "tokens"))


async def names(client, path, **query):
    return [item["name"] for item in await client.items(path, **query)]


async def test_a_user_is_added_changed_and_given_tokens_and_the_trail_has_each_step(stack):
    root = await stack.run_books(worker=False)
    path = f"{USERS}/ops%2Fbot"
    ok(
        await root.post(USERS, json={"name": "ops/bot", "groups": ["a", "a"], "slack_id": "U1"}),
        201,
    )
    changes = {"groups": ["b"], "email": "bot@example.com", "slack_id": None}
    for _ in range(2):
        assert ok(await root.patch(path, json=changes)).items() >= changes.items()
    wish = {"user_name": "ops/bot", "label": "CI", "days": 1, "ask_only": True}
    token = ok(await root.post(TOKENS, json=wish), 201)["token"]
    bot = stack.client(token)
    problem(await bot.get("/v1/conversations"), 403, "forbidden")
    [listed] = await root.items("/v1/tokens", q="ci")
    assert (await root.delete(f"/v1/tokens/{listed['id']}")).status_code == 204
    problem(await bot.get("/v1/me"), 401, "unauthenticated")
    assert ok(await root.patch(path, json={"disabled": True}))["disabled"]
    problem(await root.post(TOKENS, json=wish), 409, "conflict")
    ok(await root.patch(path, json={"disabled": False}))
    await stack.sayso("users", "update", "ops/bot", "--admin", "--email", "")

    trail = await root.audit(with_accounts=True)
    assert [(entry["action"], entry["actor"]) for entry in trail] == [
        *[(f"user_{done}", "root") for done in ("added", "changed")],
        *[(f"token_{done}", "root") for done in ("created", "revoked")],
        *[(f"user_{done}", "root") for done in ("disabled", "enabled")],
        ("user_changed", None),
    ]
    before = {"groups": ["a"], "email": None, "slack_id": "U1"}
    assert trail[1]["details"] == {"before": before, "after": changes}
    assert trail[2]["details"]["token_id"] == trail[3]["details"]["token_id"] == listed["id"]
    assert trail[-1]["details"]["after"] == {"admin": True, "email": None}
    assert (token in str(trail), await stack.alice.audit(with_accounts=True)) == (False, [])
    assert [entry["action"] for entry in await root.audit()] == ["user_disabled", "user_enabled"]
    assert len(await root.audit(action="user_changed")) == 2


async def test_what_is_refused_changes_nothing_and_leaves_no_entry(stack):
    root = await stack.run_books(worker=False)
    await stack.add_user("bob", slack_id="U1")
    other = await stack.add_user("root", tenant="other", admin=True)
    alice = f"{USERS}/alice"

    for body in ({"email": "a"}, {"admin": None}, {"groups": ["g"] * 1001}, {"tenant": "other"}):
        assert invalid_fields(await root.patch(alice, json=body)) == list(body)
    assert invalid_fields(await root.get(USERS, params={"q": "\x00"})) == ["q"]
    problem(await root.post(USERS, json={"name": "alice"}), 409, "conflict")
    problem(await root.patch(alice, json={"admin": True, "slack_id": "U1"}), 409, "conflict")
    problem(await other.patch(alice, json={"disabled": True}), 404, "not_found")
    problem(await stack.alice.patch(alice, json={"admin": True}), 403, "forbidden")
    problem(await stack.alice.post(USERS, json={"name": "eve", "admin": True}), 403, "forbidden")
    for path in (USERS, GROUPS):
        problem(await stack.alice.get(path), 403, "forbidden")

    assert await root.audit(with_accounts=True) == []
    assert not ok(await stack.alice.get("/v1/me"))["admin"]
    assert await names(other, USERS) == ["root"]


async def test_admins_cannot_lock_the_tenant_out_even_at_the_same_moment(stack):
    root = await stack.run_books(worker=False)
    await stack.add_user("ada", admin=True)
    for change in ({"admin": False}, {"disabled": True, "groups": ["a"]}):
        problem(await root.patch(f"{USERS}/root", json=change), 409, "conflict")
    ok(await root.post(TOKENS, json={"user_name": "root", "ask_only": True}), 201)
    [own] = [t for t in await root.items("/v1/tokens", q="root") if not t["ask_only"]]
    last = await root.delete(f"/v1/tokens/{own['id']}", params={"unless_last": True})
    problem(last, 409, "conflict")
    assert ok(await root.get("/v1/me"))["groups"] == []

    for number, change in enumerate([{"admin": False}, {"disabled": True}] * 4):
        one, two = await stack.add_users("one", "two", tenant=f"t{number}", admin=True)
        replies = await asyncio.gather(
            one.patch(f"{USERS}/two", json=change), two.patch(f"{USERS}/one", json=change)
        )
        assert [reply.status_code for reply in replies].count(200) == 1


async def test_users_and_groups_are_paged_and_searched(stack):
    root = await stack.run_books(worker=False)
    await stack.add_users(*(f"u{number:02}" for number in range(25)), groups=["all", "all"])
    await stack.add_user("zoe", groups=["100%", "all"], email="Z@Example.com")
    await stack.add_user("olga", tenant="other", groups=["all", "theirs"])
    ok(await root.patch(f"{USERS}/u00", json={"disabled": True}))

    first = ok(await root.get(USERS, params={"limit": 27}))
    assert await names(root, USERS, cursor=first["next_cursor"]) == ["zoe"]
    for query in ({"q": "%"}, {"q": "z@example"}, {"group": "100%"}, {"group": "all", "q": "ZO"}):
        assert await names(root, USERS, **query) == ["zoe"]
    few, many = await root.items(GROUPS)
    assert few == {"name": "100%", "size": 1, "members": ["zoe"]}
    assert (many["size"], many["members"]) == (25, [f"u{number:02}" for number in range(1, 21)])
    assert await names(root, GROUPS, cursor="100%") == await names(root, GROUPS, q="AL") == ["all"]


async def test_leaving_a_group_ends_the_grant_that_rested_on_it(
    stack, claude, gated, ran, receiver
):
    receiver.status = 500
    url = receiver.url.replace("//", "//name:hunter2@") + "?key=hunter2"
    root = await stack.run_books(gated(approvers=["group:finance"]), webhook_urls=[url])
    fred, _ = await stack.add_users("fred", "gina", groups=["finance"])
    claude.will(use("refund", order_id="A"))
    chat = await stack.alice.start()
    ok(await fred.respond(await chat.asked(), action="allow", remember="project"))
    await chat.finished()
    assert [len(await root.items("/v1/grants", q=q)) for q in ("FRED", "refu", "gina")] == [1, 1, 0]
    await until(lambda: root.items("/v1/webhooks/deliveries", q="127.0.0.1"))
    assert await root.items("/v1/webhooks/deliveries", q="hunter2") == []

    ok(await root.patch(f"{USERS}/fred", json={"groups": []}))
    claude.will(use("refund", order_id="B"))
    again = await (await stack.alice.start()).asked()
    problem(await fred.respond(again, action="allow"), 404, "not_found")
    assert len(ran) == 1


async def test_leaving_a_group_withdraws_an_open_vote(stack, claude, gated):
    root = await stack.run_books(gated(approvers=["group:finance"], quorum=2))
    fred, gina, _ = await stack.add_users("fred", "gina", "hugo", groups=["finance"])
    claude.will(use("refund", order_id="A"))
    request = await (await stack.alice.start()).asked()
    ok(await fred.respond(request, action="allow"))

    ok(await root.patch(f"{USERS}/fred", json={"groups": []}))
    after = ok(await gina.respond(request, action="allow"))
    assert (after["status"], [vote["by"] for vote in after["votes"]]) == ("pending", ["gina"])
