"""The route for Claude Code's hooks. `tests/interop` has the real program call it."""

import asyncio

from sayso import App, Approval
from sayso.application.outside.claims import Claims
from tests.support.client import ok, problem
from tests.support.outside import answer_next, answered, outsider, serve_policies, waiting_for
from tests.support.waiting import until

PATH = "/v1/hooks/claude-code"
LS = {"command": "ls"}


async def send(client, wait=20, query=(), **fields):
    body = {"session_id": "s1", "hook_event_name": "PreToolUse", "cwd": "/shop", "extra": [1]}
    body |= {"tool_name": "Bash", "tool_input": LS, **fields}
    return await client.send_json(PATH, body, params={"wait": wait, **dict(query)})


async def hook(bot, **options):
    return ok(await send(bot.client, **options)).get("hookSpecificOutput")


def why_not(output):
    assert output["permissionDecision"] == "deny", output
    return output["permissionDecisionReason"]


async def test_an_allow_an_edit_and_a_denial(stack):
    alice, bot = await serve_policies(stack)
    allowed = await answered(alice, hook(bot), action="allow")
    edited = await answered(alice, hook(bot), action="allow", arguments={"command": "pwd"})
    denied = await answered(alice, hook(bot), action="deny", reason="Not today")

    allow = {"hookEventName": "PreToolUse", "permissionDecision": "allow"}
    assert allowed == allow | {"updatedInput": LS}
    assert edited == allow | {
        "updatedInput": {"command": "pwd"},
        "additionalContext": 'alice edited the arguments. The tool was given: {"command": "pwd"}',
    }
    assert why_not(denied) == (
        "Permission was denied by alice. Reason: Not today The tool did not run. "
        "Do not repeat this call."
    )


async def test_a_permission_request_is_answered_in_its_own_shape(stack):
    alice, bot = await serve_policies(stack)
    event = {"hook_event_name": "PermissionRequest"}
    edited = await answered(alice, hook(bot, **event), action="allow", arguments={"command": "a"})
    refusals = [await hook(bot, wait=0, **event), await hook(bot, wait=-1, **event)]
    refusals.append(await hook(bot, query={"agent": "gateway:x"}, **event))

    assert edited["decision"] == {"behavior": "allow", "updatedInput": {"command": "a"}}
    assert [r["decision"]["behavior"] for r in refusals] == ["deny"] * 3
    assert {r["hookEventName"] for r in [edited, *refusals]} == {"PermissionRequest"}


async def test_the_approver_sees_who_asks_and_where(stack):
    alice, bot = await serve_policies(stack, {"Bash": Approval(risk_level="high")})
    await hook(bot, wait=0, query={"agent": "laptop", "project": "shop"})
    [request] = await waiting_for(alice)

    assert (request["agent"], request["project"], request["risk_level"]) == (
        "laptop",
        "shop",
        "high",
    )
    assert request["outside"]["thread"] == "s1"
    assert request["data"]["description"] == "Working directory: /shop"


async def test_a_call_that_needs_no_approval_gets_no_decision(stack):
    changes_its_mind = iter([True, False])
    policies = {
        "Read": False,
        "Bash": Approval(when=lambda call: call["command"] != "ls"),
        "Edit": Approval(when=lambda call: next(changes_its_mind)),
    }
    alice, bot = await serve_policies(stack, policies)

    assert [ok(await send(bot.client, tool_name=name)) for name in ("Read", "Bash")] == [{}, {}]
    assert await alice.items("/v1/hitl/requests") == []
    assert ok(await send(bot.client, tool_name="Edit")) == {}
    assert "waiting" in why_not(await hook(bot, wait=0, tool_input={"command": "rm a"}))
    assert "waiting" in why_not(await hook(bot, wait=0, tool_input={"breaks": "the rule"}))


async def test_a_slow_answer_is_picked_up_once_and_only_by_the_same_call(stack):
    alice, bot = await serve_policies(stack)
    for _ in range(2):
        assert "make exactly the same call again" in why_not(await hook(bot, wait=0.05))
    [request] = await waiting_for(alice)
    ok(await alice.respond(request, action="allow"))

    for other in [{"session_id": "s2"}, {"cwd": "/"}, {"tool_input": {}}, {"tool_name": "Monitor"}]:
        assert "waiting" in why_not(await hook(bot, wait=0, **other))
    await stack.add_user("bob")
    assert "waiting" in why_not(await hook(await outsider(stack, "bob"), wait=0))
    assert (await hook(bot, wait=0))["permissionDecision"] == "allow"
    assert "waiting" in why_not(await hook(bot, wait=0))


async def test_two_calls_alike_at_once_need_an_allow_each(stack, held):
    alice, bot = await serve_policies(stack)
    both = [asyncio.create_task(hook(bot)) for _ in range(2)]
    await until(lambda: len(held) == 2)
    await answer_next(alice, action="allow")
    await answer_next(alice, action="deny")

    decisions = [output["permissionDecision"] for output in await asyncio.gather(*both)]
    assert sorted(decisions) == ["allow", "deny"]


async def test_an_expiry_or_a_cancel_is_a_no_whatever_the_default(stack):
    lenient = Approval(timeout_seconds=0.2, default_action="allow")
    alice, bot = await serve_policies(stack, {"Write": lenient})
    assert "nobody answered" in why_not(await hook(bot, tool_name="Write"))

    waiting = asyncio.create_task(hook(bot))
    [request] = await waiting_for(alice)
    ok(await alice.post("/v1/hitl/cancel", json={"request_id": request["id"]}))
    assert why_not(await waiting) == "The request was cancelled. The tool did not run."


async def test_an_allow_under_an_old_policy_is_asked_again_and_takes_no_default(stack):
    alice, bot = await serve_policies(stack)
    await stack.add_user("bob")
    waiting = asyncio.create_task(hook(bot))
    await waiting_for(alice)
    async with stack.without_api():
        assert "waiting" in why_not(await waiting)
    await answer_next(alice, action="allow")
    async with stack.without_api():
        bobs = Approval(approvers=["user:bob"], timeout_seconds=0.2, default_action="allow")
        stack.app = App(policies={"Bash": bobs})

    assert "nobody answered" in why_not(await hook(bot))


async def test_a_caller_that_hung_up_burns_no_claim(stack, held):
    alice, bot = await serve_policies(stack)
    waiting = asyncio.create_task(hook(bot))
    [request] = await waiting_for(alice)
    waiting.cancel()
    await until(held[0].done)
    ok(await alice.respond(request, action="allow"))

    assert (await hook(bot, wait=0))["permissionDecision"] == "allow"
    assert len(await alice.items("/v1/hitl/requests")) == 1


async def test_an_error_is_a_denial_and_not_a_status(stack, monkeypatch, caplog):
    alice, bot = await serve_policies(stack, max_body_bytes=2000, max_open_calls_per_thread=1)
    as_json = {"Content-Type": "application/json"}
    await hook(bot, wait=0)
    responses = [
        await bot.client.post(PATH, content="{", headers=as_json),
        await bot.client.post(PATH, content="[]", headers=as_json),
        await bot.client.post(PATH, content="text"),
        await bot.client.post(PATH),
        await send(bot.client, wait="nan"),
        await send(bot.client, hook_event_name="Stop"),
        await send(bot.client, tool_input="ls"),
        await send(bot.client, tool_input={"content": "x" * 2000}),
        await send(bot.client, tool_name="OneTooMany"),
    ]
    await answer_next(alice, action="allow")
    monkeypatch.setattr(Claims, "claim", lambda *_: {}["a secret"])
    responses.append(await send(bot.client))

    for response in responses:
        assert why_not(ok(response)["hookSpecificOutput"]).startswith("No approval could be had: ")
    assert ("a secret" in responses[-1].text, "a secret" in caplog.text) == (False, True)


async def test_without_the_database_it_is_a_denial(stack):
    _, bot = await serve_policies(stack)
    async with stack.without(stack.servers.postgres):
        assert why_not(await hook(bot)).startswith("No approval could be had: ")


async def test_a_missing_or_wrong_token_is_a_401(stack):
    await serve_policies(stack, {"*": False})
    for token in (None, "wrong", "sayso_ask_wrong"):
        assert problem(await send(stack.client(token)), 401, "unauthenticated")


async def test_a_denial_that_came_between_two_sends_is_told_once(stack):
    alice, bot = await serve_policies(stack)
    await hook(bot, wait=0)
    await answer_next(alice, action="deny", reason="Not today")

    assert "Reason: Not today" in why_not(await hook(bot, wait=0))
    assert "is waiting" in why_not(await hook(bot, wait=0))
