"""The MCP gateway, between the real Python client and real servers."""

import asyncio
import sys

import httpx2
import pytest
from mcp import Client
from mcp.shared.exceptions import MCPError

from sayso import Approval, MCPServer
from sayso.infrastructure.sockets import free_port
from tests.support import mcp_server
from tests.support.client import ok, problem
from tests.support.loopback import served
from tests.support.mcp_raw import RawServer, text
from tests.support.outside import (
    answer_next,
    outsider,
    result_of,
    serve_policies,
    through,
    waiting_for,
    words,
)
from tests.support.waiting import until

ADD = ("add", {"a": 1, "b": 2})


@pytest.fixture
async def office(stack, ran):
    app = mcp_server.build(ran).streamable_http_app()
    url = await stack.cleanup.enter_async_context(served(app, lifespan="on"))

    async def start(policies=None, **options):
        gateway = MCPServer("office", url=f"{url}/mcp", **options)
        return await serve_policies(stack, policies, [gateway], gateway_wait_seconds=0.3)

    start.url = f"{url}/mcp"
    return start


@pytest.mark.parametrize("mode", ["auto", "legacy"])
async def test_a_call_waits_runs_once_and_its_repeat_gets_the_result(office, ran, mode):
    alice, bot = await office()
    async with through(bot, mode=mode) as client, Client(office.url, mode=mode) as direct:
        listed = [sorted((await c.list_tools()).tools, key=str) for c in (client, direct)]
        await asyncio.gather(*(client.call_tool(*ADD) for _ in range(3)))
        [request] = await waiting_for(alice)
        waiting = await client.call_tool("add", {"b": 2, "a": 1})
        assert ran == []
        await answer_next(alice, action="allow")
        result = await result_of(client, *ADD)
        await client.call_tool(*ADD)

    assert listed[0] == listed[1]
    assert waiting.is_error
    assert f"waiting for a person's approval in Sayso (request {request['id']})" in words(waiting)
    assert (words(result), result.structured_content, result.is_error) == (
        "3",
        {"result": 3},
        False,
    )
    assert (request["agent"], request["tool_name"], ran) == ("gateway:office", "add", [(1, 2)])
    assert (await waiting_for(alice))[0]["id"] != request["id"]
    assert "executed" in [entry["action"] for entry in await alice.audit()]


async def test_a_denial_an_edit_an_expiry_and_bad_calls_reach_the_model(office, ran):
    alice, bot = await office(approval={"env.names": Approval(timeout_seconds=0.2)})
    async with through(bot) as client:
        found = []
        for answer in [{"action": "deny", "reason": "No"}, {"arguments": {"a": 5, "b": 5}}]:
            await client.call_tool(*ADD)
            await answer_next(alice, **{"action": "allow"} | answer)
            found.append(await result_of(client, *ADD))
        for call in [("env.names", {}), ("add", {"a": "one"}), ("nothing", {})]:
            found.append(await result_of(client, *call))

    assert [(result.is_error, words(result)[:37]) for result in found] == [
        (True, "Permission was denied by alice. Reaso"),
        (False, "10\n[alice edited the arguments. The t"),
        (True, "The request expired: nobody answered."),
        (True, "Invalid arguments, so the tool did no"),
        (True, "The MCP server office has no tool nam"),
    ]
    assert ran == [(5, 5)]


async def test_free_calls_pass_a_waiting_one_each_runs_and_the_turn_does_not_grow(
    stack, office, ran
):
    alice, bot = await office(approval={"add": False})
    async with through(bot) as client, through(bot, query="?wait=30") as patient:
        await client.call_tool("env.names", {})
        [request] = await waiting_for(alice)
        alike = await asyncio.gather(*(patient.call_tool(*ADD) for _ in range(5)))
        alike += [await patient.call_tool(*ADD) for _ in range(2)]

    assert ([words(result) for result in alike], len(ran)) == (["3"] * 7, 7)
    assert len((await stack.backend.store.load(request["conversation_id"])).calls) == 2
    assert await alice.items("/v1/conversations") == []


async def test_a_call_joins_a_turn_whose_worker_is_busy(stack):
    command = [sys.executable, mcp_server.__file__, "stateful"]
    _, bot = await serve_policies(stack, None, [MCPServer("web", command=command, approval=False)])
    async with through(bot, "web", "?wait=30") as client:
        first = asyncio.create_task(client.call_tool("meet", {"count": 2}))
        await until(lambda: stack.sql("SELECT 1 FROM tool_calls WHERE status = 'running'"))
        met = [await client.call_tool("meet", {"count": 1}), await first]
        await client.call_tool("visit", {"page": "home"})
        assert words(await client.call_tool("look", {})) == "home"
    async with through(bot, "web", "?thread=another") as client:
        assert words(await result_of(client, "look", {})) == "blank"

    assert list(map(words, met)) == ["Met."] * 2


async def test_a_call_outlives_its_client_and_both_processes(stack, office, ran):
    alice, bot = await office()
    async with through(bot) as client:
        await client.call_tool(*ADD)
    await waiting_for(alice)
    await stack.redeploy(stack.app)
    await answer_next(alice, action="allow")
    async with stack.without_api():
        await until(lambda: ran)
    await stack.add_user("bob")
    async with through(await outsider(stack, "bob")) as strangers, through(bot) as client:
        assert (await strangers.call_tool(*ADD)).is_error
        assert words(await result_of(client, *ADD)) == "3"

    assert ran == [(1, 2)]


@pytest.mark.parametrize("hangs_up", [True, False])
async def test_a_result_is_kept_from_a_client_that_has_given_up(stack, office, ran, hangs_up):
    alice, bot = await office()
    call = {"id": 7, "method": "tools/call", "params": {"name": ADD[0], "arguments": ADD[1]}}
    headers = {"Authorization": f"Bearer {bot.client.token}", "Accept": "application/json"}
    async with httpx2.AsyncClient(headers=headers, timeout=60) as http:

        def post(api, message):
            return http.post(
                f"{api.value}/v1/mcp/office?wait=50", json={"jsonrpc": "2.0"} | message
            )

        first = asyncio.create_task(post(stack.api, call))
        await waiting_for(alice)
        if hangs_up:
            first.cancel()
        else:
            giving_up = {"method": "notifications/cancelled", "params": {"requestId": 7}}
            assert (await post(await stack.start_api(), giving_up)).status_code == 202
        await answer_next(alice, action="allow", remember="conversation")
        await asyncio.wait([first])
        await until(lambda: stack.sql("SELECT 1 FROM tool_calls WHERE status = 'finished'"))
        again = await post(stack.api, call)

    assert (again.json()["result"]["structuredContent"], ran) == ({"result": 3}, [(1, 2)])


async def test_a_call_that_a_crash_cut_off_is_put_to_a_person(stack):
    command = [sys.executable, mcp_server.__file__, "stateful"]
    gateway = MCPServer("web", command=command)
    alice, bot = await serve_policies(stack, None, [gateway], gateway_wait_seconds=0.3)
    async with through(bot, "web") as client:
        await client.call_tool("meet", {"count": 2})
        await answer_next(alice, action="allow")
        await until(lambda: stack.sql("SELECT 1 FROM conversations WHERE mcp_sessions IS NOT NULL"))
        await stack.redeploy(stack.app)
        doubt = await answer_next(alice, decision="assume_failed")

        assert "cut off by a crash" in words(await result_of(client, "meet", {"count": 2}))
    assert doubt["origin"] == "interruption"


async def test_the_servers_own_question_goes_to_the_inbox(office):
    alice, bot = await office(approval=False)
    async with through(bot) as client:
        staying = asyncio.create_task(result_of(client, "stay", {}))
        await answer_next(alice, answer="2031-05-06")

        assert words(await staying) == "2031-05-06"


async def test_a_policy_names_the_approvers_and_never_waives(stack, office, ran):
    lax = Approval(approvers=["user:bob"], when=lambda call: False)
    alice, bot = await office({"add": lax, "*": False})
    bob = await stack.add_user("bob")
    async with through(bot) as client:
        await client.call_tool(*ADD)
        await client.call_tool("env.names", {})
    [bobs], [alices] = await waiting_for(bob), await waiting_for(alice)
    ok(await bot.client.post("/v1/hitl/cancel", json={"request_id": bobs["id"]}))

    assert (bobs["tool_name"], alices["tool_name"], ran) == ("add", "env.names", [])
    assert bobs["expires_at"][:10] > bobs["created_at"][:10]
    problem(await bot.claim(alices), 409, "conflict")


async def test_a_reply_goes_back_whole_and_no_credential_crosses(stack):
    raw, seen = RawServer(), set()

    async def noting(scope, receive, send):
        seen.add(dict(scope["headers"]).get(b"authorization"))
        await raw.asgi(scope, receive, send)

    url = await stack.cleanup.enter_async_context(served(noting))
    headers = {"Authorization": "Bearer upstream-key"}
    _, bot = await serve_policies(
        stack, None, [MCPServer("raw", url=url, headers=headers, approval=False)]
    )
    content = [text("é" * 1_100_000), {"type": "image", "data": "AAAA", "mimeType": "image/png"}]
    structured = {"nothing": None, "text": "\0"}
    raw.replies = [
        {"result": {"content": content, "structuredContent": structured, "_meta": {"cost": 2}}},
        {"result": {"content": [text("Broken.")], "isError": True}},
        {"result": {"content": [text("x" * 8_000_000)]}},
    ]
    async with through(bot, "raw") as client:
        whole, broken, huge = [await result_of(client, "do", {"n": n}) for n in range(3)]

    assert [b.model_dump(by_alias=True, exclude_none=True) for b in whole.content] == content
    assert (whole.structured_content, seen) == (structured, {b"Bearer upstream-key"})
    assert whole.meta["cost"] == 2
    assert (broken.is_error, words(broken)) == (True, "Broken.")
    assert words(huge).startswith("The tool ran, but its result is over 8,000,000 characters")


async def test_what_is_refused_at_the_door(stack):
    down = MCPServer("down", url=f"http://127.0.0.1:{free_port()}/?key=upstream-key")
    _, bot = await serve_policies(stack, None, [down])
    async with through(bot, "down") as client:
        with pytest.raises(MCPError, match=r"^The MCP server down cannot be reached\.$"):
            await client.list_tools()
    async with httpx2.AsyncClient(base_url=f"{stack.api.value}/v1/mcp/") as http:
        problem(await http.post("down", json={}), 401, "unauthenticated")
        http.headers["Authorization"] = f"Bearer {bot.client.token}"
        problem(await http.post("other", json={}), 404, "not_found")
        problem(await http.post("down", content="[" * 5000), 422, "invalid_input")
        statuses = [(await http.request(m, "down", json=[])).status_code for m in ("GET", "POST")]

    assert statuses == [405, 400]


@pytest.fixture
async def raw(stack):
    server = RawServer()
    server.tools = [{"name": name, "inputSchema": {"type": "object"}} for name in ("do", "old")]
    server.url = await stack.cleanup.enter_async_context(served(server.asgi))
    return server


async def test_a_burst_of_calls_that_ask_nobody_runs_each_once(stack, raw):
    never = Approval(when=lambda call: False)
    gateway = MCPServer("raw", url=raw.url, approval={"do": False, "old": never})
    _, bot = await serve_policies(stack, None, [gateway], gateway_wait_seconds=0)
    calls = [*(("do", {"n": n}) for n in range(40)), *[("old", {"\0scope": 1})] * 3]
    async with through(bot, "raw") as client:
        results = await asyncio.gather(*(result_of(client, *call) for call in calls))

    assert {words(result) for result in results} == {"Done."}
    assert sorted(map(str, raw.ran)) == sorted(str(arguments) for _, arguments in calls)


async def test_a_quick_call_whose_client_was_told_to_repeat_it_runs_once(stack, raw):
    gateway = MCPServer("raw", url=raw.url, approval=False)
    _, bot = await serve_policies(stack, None, [gateway], worker=False, gateway_wait_seconds=30)
    async with through(bot, "raw") as client:
        first = asyncio.create_task(client.call_tool("do", {}))
        await until(lambda: stack.sql("SELECT 1 FROM tool_calls"))
        async with stack.without_api():
            assert "call this tool again" in words(await first)
        await stack.start_worker()

        assert (words(await result_of(client, "do", {})), raw.ran) == ("Done.", [{}])


async def test_a_tool_that_the_server_drops_holds_up_no_other(stack, raw):
    gateway = MCPServer("raw", url=raw.url, approval={"do": False})
    settings = {"worker_wait_seconds": 300, "gateway_wait_seconds": 0}
    alice, bot = await serve_policies(stack, None, [gateway], **settings)
    async with through(bot, "raw") as client:
        await client.call_tool("old", {})
        await waiting_for(alice)
        raw.tools.pop()
        await stack.redeploy(stack.app)
        assert words(await result_of(client, "do", {})) == "Done."
        await answer_next(alice, action="allow")

        assert "has no tool named 'old'" in words(await result_of(client, "old", {}))


@pytest.mark.parametrize("own", [False, Approval(deny_when=lambda call: call["a"] == 2 and "Own")])
async def test_a_policys_deny_when_holds_whatever_the_servers_terms(office, ran, own):
    policy = Approval(deny_when=lambda call: call["a"] == 1 and "Never")
    _, bot = await office({"*": policy}, approval={"add": own})
    async with through(bot) as client:
        assert "Never" in words(await result_of(client, *ADD))
        assert ran == []
        assert ("Own" if own else "4") in words(await result_of(client, "add", {"a": 2, "b": 2}))


async def test_an_edit_is_held_to_the_gateways_terms_and_shown_anew(office, stack):
    terms = Approval(
        title="Add {a}",
        preview=lambda call: f"The sum is {call['a'] + call['b']}",
        deny_when=lambda call: call["a"] > 100,
        quorum=2,
    )
    alice, bot = await office(approval={"add": terms})
    root = await stack.add_user("root", admin=True)
    async with through(bot) as client:
        await client.call_tool(*ADD)
        [request] = await waiting_for(alice)
        refused = await alice.respond(request, action="allow", arguments={"a": 500, "b": 2})
        problem(refused, 422, "invalid_input")
        edited = ok(await alice.respond(request, action="allow", arguments={"a": 5, "b": 2}))
        assert edited["data"]["action"] == "Add 5"
        await answer_next(root, action="allow")
        assert words(await result_of(client, *ADD)).startswith("7")
    [entry] = await alice.audit(action="edited")
    assert entry["details"]["preview"][0]["text"] == "The sum is 7"
