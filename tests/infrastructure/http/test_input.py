"""Bad input, odd text, and lists."""

import re
from typing import Annotated

import pytest
from pydantic import Field

from sayso import Context, tool
from tests.support.claude import reply, use
from tests.support.client import invalid_fields, ok, problem

JSON = {"Content-Type": "application/json"}
ODD = "nul \x00 lone \ud800 emoji \U0001f600 breaks \r\n\u2028 quotes '\";-- %s {0}"
MENDED = ODD.replace("\ud800", "\ufffd")


@pytest.fixture
async def alice(stack):
    return await stack.run(worker=False)


async def test_bad_input_gets_a_problem_that_names_the_field(alice):
    messages = f"{(await alice.open_chat()).path}/messages"
    for path, body, field in [
        ("/v1/conversations", {}, "agent"),
        ("/v1/conversations", {"agent": "nobody"}, "agent"),
        ("/v1/conversations", {"agent": "agent", "project": "a\x00"}, "project"),
        ("/v1/conversations", {"agent": "agent", "project": "p" * 201}, "project"),
        ("/v1/conversations", {"agent": "agent", "projct": "typo"}, "projct"),
        ("/v1/conversations", [], "body"),
        (messages, {"text": ""}, "text"),
        (messages, {"text": " \n"}, "text"),
        (messages, {"text": 7}, "text"),
        (messages, {"text": "x" * 200_001}, "text"),
        (messages, {"text": "Hi", "on_busy": "panic"}, "on_busy"),
        ("/v1/hitl/respond", {"request_id": "r", "response": "allow"}, "response"),
        ("/v1/hitl/respond", {"request_id": "\x00", "response": {}}, "request_id"),
    ]:
        assert invalid_fields(await alice.send_json(path, body)) == [field]
    for path, field in [
        ("/v1/conversations?limit=201", "limit"),
        ("/v1/conversations?cursor=%00", "cursor"),
        ("/v1/conversations/%00", "conversation_id"),
        (f"{messages}?cursor={'9' * 20}", "cursor"),
        ("/v1/hitl/requests?status=open", "status"),
        ("/v1/hitl/requests?project=%00", "project"),
    ]:
        assert invalid_fields(await alice.get(path)) == [field]
    problem(await alice.get("/v1/conversations/%ED%A0%80"), 404, "not_found")
    problem(await alice.get("/v1/nothing"), 404, "not_found")


async def test_a_body_that_cannot_be_read_is_refused(alice):
    async def post(content, headers=JSON):
        return await alice.post("/v1/conversations", content=content, headers=headers)

    async def chunks():
        for _ in range(20):
            yield b" " * 65536

    for body in (b"", b"{", b"\xff\xfe\xfd", b"[" * 200_000, b"[" * 40 + b"]" * 40, b"9" * 9000):
        assert invalid_fields(await post(body)) == ["body"]
    problem(await post(b" " * 1_100_000), 413, "body_too_large")
    problem(await post(chunks()), 413, "body_too_large")
    problem(await post(b'{"agent": "agent"}', {}), 415, "unsupported_media_type")


async def test_any_text_passes_through_every_part_of_a_turn(stack, claude, refund, ran):
    @tool
    async def echo(ctx: Context, text: str) -> str:
        async def keep():
            return ODD

        ran.append(await ctx.once(ODD, keep))
        ran.append(await ctx.request_clarification(ODD, [ODD], context={ODD: ODD}))
        ran.append((await ctx.request_env_var([{"name": "KEY", "label": ODD}]))["KEY"])
        raise ValueError(f"{text} and {ODD}")

    alice = await stack.run(refund, echo)
    sayable = ODD.replace("\ud800", "")
    claude.will(reply(ODD, use("echo", text=sayable)), *[use("refund", order_id=sayable)] * 3)
    chat = await alice.start(ODD)
    await chat.answer(answer=ODD)
    await chat.answer(values={"KEY": f"secret {ODD}"}, save=True)
    await chat.answer(action="allow", arguments={"order_id": ODD})
    cancel = {"request_id": (await chat.asked())["id"], "reason": ODD}
    ok(await alice.send_json("/v1/hitl/cancel", cancel))
    denial = {"response": {"action": "deny", "reason": ODD}, "metadata": {ODD: ODD}}
    ok(
        await alice.send_json(
            "/v1/hitl/respond", {"request_id": (await chat.asked())["id"], **denial}
        )
    )
    await chat.finished()

    assert [message["text"] for message in await chat.messages()][:2] == [MENDED, MENDED]
    assert ran[-3:] == [MENDED, f"secret {MENDED}", (MENDED, 10)]
    assert all(MENDED in result["content"] for result in claude.results()[2:])
    assert (await chat.stored_events())[0]["data"]["text"] == MENDED
    await chat.still_works()


async def walk(client, path, **params):
    items, cursor = [], {}
    while True:
        page = ok(await client.get(path, params={"limit": 2, **params, **cursor}))
        assert 1 <= len(page["items"]) <= 2
        items += page["items"]
        if page["next_cursor"] is None:
            return items
        cursor = {"cursor": page["next_cursor"]}


async def test_lists_are_paged_and_filtered(stack, claude, refund):
    alice = await stack.run(refund)
    chats = []
    for project in ("a", "b", "b", "b"):
        claude.will(reply(use("refund", order_id="A"), use("ask_clarification", question="Why?")))
        chats.append(await alice.start(project=project))
        await chats[-1].pending()
    for text in "123":
        await chats[0].say(text)
    await chats[1].cancel()

    assert [c["id"] for c in await walk(alice, "/v1/conversations")] == [c.id for c in chats[::-1]]
    assert await walk(alice, f"{chats[0].path}/messages") == await chats[0].messages()
    assert (
        await walk(alice, f"{chats[0].path}/turns", order="newest")
        == (await chats[0].turns())[::-1]
    )
    assert len(await walk(alice, "/v1/hitl/requests")) == 8
    found = await walk(alice, "/v1/hitl/requests", project="b", status="pending", type="permission")
    assert [request["conversation_id"] for request in found] == [chat.id for chat in chats[2:]]
    [agent] = await alice.items("/v1/agents")
    assert agent["tools"] == ["refund", "ask_clarification", "ask_decision"]


async def test_a_pattern_with_nested_repeats_refuses_a_value_and_hangs_nothing(stack, claude, ran):
    nested, pasted = "([A-Za-z0-9]+-?)+", "A1b2" * 12 + " "

    @tool(approval=True)
    async def connect(
        ctx: Context, host: Annotated[str, Field(pattern=re.compile(f"^(?!-){nested}$"))]
    ) -> None:
        ran.append((host, await ctx.request_env_var([{"name": "KEY", "pattern": nested}])))

    alice = await stack.run(connect)
    claude.will(use("connect", host=pasted), use("connect", host="db-1"))
    chat = await alice.start()
    edit = await alice.respond(await chat.asked(), action="allow", arguments={"host": pasted})
    assert "takes over 1 s of CPU time" in claude.result()["content"]
    assert (invalid_fields(edit), "CPU time" in edit.text) == (["response.arguments"], True)

    await chat.answer(action="allow", arguments={"host": "db-2"})
    refused = await alice.respond(await chat.asked(), values={"KEY": pasted})
    assert (invalid_fields(refused), "CPU" in refused.text) == (["response.values.KEY"], False)

    await chat.answer(values={"KEY": pasted.strip()})
    await chat.finished()
    assert ran == [("db-2", {"KEY": pasted.strip()})]
