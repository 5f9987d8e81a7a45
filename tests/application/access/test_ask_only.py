"""An ask-only token: an agent that holds one can never approve itself."""

import pytest
import websockets

from sayso.domain.records import token_hash
from tests.support.claude import use
from tests.support.client import Chat, ok, problem
from tests.support.contract import DOCUMENT
from tests.support.outside import Outsider, outsider, serve_policies

TAKEN = {
    *("open_request", "get_request", "list_requests", "claim_request", "report_outcome"),
    *("cancel_request", "stream_events", "claude_code_hook", "get_me"),
}


async def test_every_other_route_refuses_it_even_for_an_admin(stack):
    await stack.run_books(worker=False)
    bot = await outsider(stack, "root")
    request, taken = await bot.open(), set()
    for path, item in DOCUMENT["paths"].items():
        for method, operation in item.items():
            if operation.get("security"):
                reply = await bot.client.request(method, path)
                if reply.status_code != 403:
                    taken.add(operation["operationId"])

    assert taken == TAKEN
    problem(await bot.client.respond(request, action="allow"), 403, "forbidden")
    sign_in = {"json": {"token": bot.client.token}, "headers": {"Origin": stack.api.value}}
    problem(await bot.client.post("/session", **sign_in), 403, "forbidden")
    with pytest.raises(websockets.InvalidStatus, match="403"):
        await Chat(bot.client, request["conversation_id"]).socket()


async def test_it_reaches_only_what_its_user_has_asked_from_elsewhere(stack, claude, refund):
    root = await stack.run_books(refund)
    claude.will(use("refund", order_id="A"))
    bot, alices = await outsider(stack, "root"), await outsider(stack)
    own, others = await bot.open(), [await (await root.start()).asked(), await alices.open()]
    ok(await root.respond(others[1], action="allow"))

    for request in others:
        for refused in [
            await bot.client.get(f"/v1/hitl/requests/{request['id']}", params={"wait": 1}),
            await bot.client.get(f"/v1/conversations/{request['conversation_id']}/events"),
            await bot.client.post("/v1/hitl/cancel", json={"request_id": request["id"]}),
            await bot.claim(request),
            await bot.report(request, success=True),
        ]:
            problem(refused, 404, "not_found")
    assert [request["id"] for request in await bot.client.items("/v1/hitl/requests")] == [own["id"]]
    problem(await Outsider(root).claim(others[1]), 403, "forbidden")
    problem(await Outsider(root).claim(others[0]), 409, "conflict")


async def test_the_command_makes_one_that_an_older_release_would_not_find(stack):
    alice, _ = await serve_policies(stack, worker=False)
    token = (await stack.sayso("tokens", "add", "alice", "--ask-only")).strip()

    assert (await Outsider(stack.client(token)).open())["owner"] == "alice"
    assert await stack.sql("SELECT * FROM tokens WHERE hash = $1", token_hash(token)) == []
    assert sorted(t["ask_only"] for t in await alice.items("/v1/tokens")) == [False, True, True]
    assert (await stack.sayso("tokens", "list")).count("ask-only") == 2
