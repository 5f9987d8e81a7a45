"""What an MCP server keeps between calls belongs to one conversation."""

import asyncio

import pytest

from tests.support.claude import reply, use
from tests.support.client import ok
from tests.support.mcp_browser import CLICK, GONE, LOOK, Browser, results_of
from tests.support.waiting import until


@pytest.fixture
def browser(stack, claude):
    return Browser(stack, claude)


@pytest.mark.parametrize(
    ("transport", "legacy"), [("on_stdio", False), ("on_stdio", True), ("on_http", True)]
)
async def test_two_tenants_each_keep_their_own_page(stack, browser, transport, legacy):
    alice = await getattr(browser, transport)(legacy)
    bob = await stack.add_user("bob", tenant="other")
    hers, his = await browser.chat_on(alice, "payroll"), await bob.open_chat()
    await browser.begins(hers, CLICK)
    await hers.asked()

    assert await browser.does(his, LOOK) == ["blank"]
    await browser.does(his, use("browser__visit", page="shop"))
    await hers.answer(action="allow")
    assert await results_of(hers) == ["Clicked on payroll."]
    assert await browser.does(hers, *[LOOK] * 20) == ["payroll"] * 20
    assert await browser.does(his, LOOK) == ["shop"]


async def test_a_conversations_first_calls_run_side_by_side_in_one_process(browser):
    chat = await (await browser.on_stdio()).open_chat()
    assert await browser.does(chat, *[use("browser__meet", count=20)] * 20) == ["Met."] * 20


@pytest.mark.parametrize("transport", ["on_stdio", "on_http"])
async def test_in_the_older_protocol_each_question_is_filed_under_its_call(
    claude, browser, transport
):
    alice = await getattr(browser, transport)(legacy=True)
    chat = await browser.chat_on(alice, "payroll")
    await browser.begins(chat, *(use("browser__leave", name=name) for name in "abc"), LOOK)

    async def all_three():
        return len(found := await chat.requests()) == 3 and found

    requests = await until(all_three)
    for request in requests:
        ok(await alice.respond(request, decision="no" if "b:" in str(request["data"]) else "yes"))

    assert await results_of(chat) == ["a: True", "b: False", "c: True", "payroll"]
    uses = [b for b in claude.calls[-1]["messages"][-2]["content"] if b["type"] == "tool_use"]
    assert {r["tool_use_id"]: r["data"]["question"] for r in requests} == {
        call["id"]: f"browser asks: {call['input']['name']}: leave payroll?" for call in uses[:3]
    }


async def test_a_cancelled_turn_keeps_its_session(browser):
    chat = await browser.chat_on(await browser.on_http(), "payroll")
    await browser.begins(chat, use("browser__leave", name="a"))
    await chat.asked()
    await chat.cancel()
    assert await browser.does(chat, LOOK) == ["payroll"]


async def test_an_idle_session_closes_and_the_next_calls_are_told_once(browser):
    alice = await browser.on_stdio(mcp_idle_seconds=3)
    chat = await browser.chat_on(alice, "payroll")
    await browser.does(chat, use("browser__spawn"))
    await until(lambda: not browser.processes())

    results = await browser.does(chat, LOOK, LOOK)
    assert [(text[:5], GONE in text) for text in results] == [("blank", True)] * 2
    assert await browser.does(chat, LOOK) == ["blank"]


async def test_an_approved_call_that_fails_on_a_new_worker_is_told_why(stack, claude, browser):
    chat = await browser.chat_on(await browser.on_stdio(), "payroll")
    await browser.does(chat, use("browser__spawn"))
    await browser.begins(chat, CLICK)
    await chat.asked()
    await stack.worker.stop()
    assert browser.processes() == []

    await stack.start_worker()
    await chat.answer(action="allow")
    [text] = await results_of(chat)
    assert (claude.result()["is_error"], "nothing to click" in text, GONE in text) == (True,) * 3


async def test_a_note_that_a_cancel_has_swallowed_comes_with_the_next_call(stack, browser):
    chat = await browser.chat_on(await browser.on_http(), "payroll")
    await stack.redeploy(stack.app)
    await browser.begins(chat, use("browser__leave", name="a"))
    await chat.asked()
    await chat.cancel()
    assert GONE in (await browser.does(chat, LOOK))[0]


@pytest.mark.parametrize(("tool", "error"), [("die", "perhaps after"), ("freeze", "timed out")])
async def test_a_server_that_dies_or_hangs_is_replaced(browser, tool, error):
    alice = await browser.on_stdio(legacy=True, timeout_seconds=2, mcp_timeout_seconds=6)
    chat = await browser.chat_on(alice, "payroll")
    await browser.does(chat, use("browser__spawn"))
    before = browser.processes()

    assert error in (await browser.does(chat, use(f"browser__{tool}")))[0]
    [text] = await browser.does(chat, LOOK)
    assert (text[:5], GONE in text) == ("blank", True)
    assert not set(before) & set(browser.processes())


async def test_deleting_a_conversation_ends_its_processes(browser):
    alice = await browser.on_stdio()
    chat = await browser.chat_on(alice, "payroll")
    assert browser.processes()
    assert (await alice.delete(chat.path)).status_code == 204
    await until(lambda: not browser.processes())


async def test_at_the_bound_the_least_used_of_those_that_wait_for_nobody_goes(stack, browser):
    alice = await browser.on_http(max_mcp_sessions=3)
    waiting = await browser.chat_on(alice, "one")
    await browser.begins(waiting, CLICK)
    await waiting.asked()
    await stack.parked(waiting)
    used, unused = await browser.chat_on(alice, "two"), await browser.chat_on(alice, "three")
    await browser.does(used, LOOK)
    await browser.chat_on(alice, "four")

    await waiting.answer(action="allow")
    assert await results_of(waiting) == ["Clicked on one."]
    assert await browser.does(used, LOOK) == ["two"]
    assert GONE in (await browser.does(unused, LOOK))[0]


async def test_when_every_session_is_busy_a_call_waits_but_not_for_ever(browser):
    alice = await browser.on_http(max_mcp_sessions=1, mcp_wait_seconds=2)
    busy, other = await alice.open_chat(), await alice.open_chat()
    await browser.begins(busy, use("browser__leave", name="a"))
    await busy.asked()
    assert "SAYSO_MAX_MCP_SESSIONS" in (await browser.does(other, LOOK))[0]

    async with other.stream() as stream:
        await browser.begins(other, LOOK)
        await stream.until("tool.started", count=2)
    await busy.answer(decision="yes")
    assert (await results_of(busy), await results_of(other)) == (["a: True"], ["blank"])


@pytest.mark.parametrize("legacy", [False, True], ids=["newer", "older"])
@pytest.mark.parametrize("shared", [False, True], ids=["own", "shared"])
async def test_twenty_conversations_at_once_all_work(claude, browser, legacy, shared):
    alice = await browser.on_http(legacy, shared, max_mcp_sessions=4)
    claude.improvise = lambda body: reply(LOOK if len(body["messages"]) == 1 else "Done.")
    chats = await asyncio.gather(*(alice.start() for _ in range(20)))
    assert [await results_of(chat) for chat in chats] == [["blank"]] * 20


async def test_a_shared_server_has_one_process_and_no_notes(stack, browser):
    alice = await browser.on_stdio(shared=True)
    first = await browser.chat_on(alice, "payroll")
    assert await browser.does(await alice.open_chat(), LOOK) == ["payroll"]
    await stack.redeploy(stack.app)
    assert await browser.does(first, LOOK) == ["blank"]


async def test_a_shared_server_in_the_older_protocol_still_runs_calls_side_by_side(browser):
    chat = await (await browser.on_http(shared=True)).open_chat()
    assert await browser.does(chat, *[use("browser__meet", count=5)] * 5) == ["Met."] * 5


async def test_listing_tools_leaves_no_process(claude, browser):
    await (await (await browser.on_stdio()).start()).finished()
    assert "browser__look" in [tool["name"] for tool in claude.calls[0]["tools"]]
    assert browser.processes() == []
