"""Tokens, owners, admins and tenants."""

from tests.support.claude import use
from tests.support.client import ok, problem
from tests.support.contract import DOCUMENT

OPEN = ("/healthz", "/readyz", "/session", "/v1/slack/interactions", "/v1/callbacks/{token}")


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
