"""Pages of any size, put together, must tell what the event stream has told."""

from sayso import Agent, Context, tool
from sayso.domain.history import PAGE_BYTES
from tests.support.claude import bad_request, reply, use
from tests.support.client import Chat, invalid_fields, ok
from tests.support.waiting import until
from tests.upgrade.app import TOKENS, app
from tests.upgrade.test_samples import every_release, upgrade_from


async def page_of(chat, **query):
    return ok(await chat.client.get(f"{chat.path}/history", params=query))


async def pages_of(chat, limit):
    """The oldest first."""
    pages = [await page_of(chat, limit=limit)]
    while cursor := pages[0]["next_cursor"]:
        pages.insert(0, await page_of(chat, limit=limit, cursor=cursor))
    return pages


async def check_against_events(chat, limits=(1, 2, 3, 5, 200)):
    events, turns = await chat.stored_events(), await chat.turns()
    numbers = {turn["id"]: turn["number"] for turn in turns}

    def told(*kinds, by="id"):
        return {e["data"][by]: e["data"] for e in events if e["type"].startswith(kinds)}

    messages = sorted(told("message.created").values(), key=lambda m: numbers[m["turn_id"]])
    calls = told("tool.s", "tool.f", "sub_agent.tool.s", "sub_agent.tool.f", by="call_id")
    for limit in limits:
        pages = await pages_of(chat, limit)
        whole = {
            name: [item for page in pages for item in page[name]]
            for name, listed in pages[0].items()
            if isinstance(listed, list)
        }
        assert whole["messages"] == messages
        assert list({turn["id"]: turn for turn in whole["turns"]}.values()) == turns
        assert sorted(whole["calls"], key=lambda c: c["call_id"]) == [
            calls[call_id] for call_id in sorted(calls)
        ]
        for name, kinds in [
            ("requests", ("request.", "grant.")),
            ("sub_turns", ("sub_agent.turn.",)),
            ("sub_messages", ("sub_agent.message.",)),
        ]:
            assert sorted(item["id"] for item in whole[name]) == sorted(told(*kinds))
        assert pages[-1]["last_event_id"] == events[-1]["id"]
        for page in pages:
            said = [*page["messages"], *page["sub_messages"]]
            uses = {block.get("id") for message in said for block in message["content"]}
            assert {item["tool_use_id"] for item in page["calls"] + page["requests"]} <= uses


async def test_queued_waiting_retried_and_delegated_turns(stack, claude, refund, lookup):
    clerk = Agent("clerk", tools=[refund])
    alice = await stack.run(refund, lookup, Agent("billing", tools=[clerk.as_tool()]).as_tool())
    chat = await alice.open_chat()
    empty = await page_of(chat)
    assert (empty["messages"], empty["next_cursor"], empty["last_event_id"]) == ([], None, 0)

    claude.will(use("lookup"), bad_request("No."))
    await chat.say("With a \x00 in it.")
    await chat.finished("failed")
    await check_against_events(chat)
    claude.will(
        use("billing", task="Settle it."), use("clerk", task="Pay."), use("refund", order_id="A")
    )
    await chat.retry()
    request = await chat.asked()
    for number in range(6):
        await chat.say(f"Queued {number}.")
    await stack.parked(chat)

    newest = await page_of(chat, limit=1)
    assert [turn["status"] for turn in newest["turns"]] == ["running", *["queued"] * 6]
    assert newest["requests"] == [request]
    assert [sub["agent"] for sub in newest["sub_turns"]] == ["agent/billing", "agent/billing/clerk"]
    await check_against_events(chat)

    claude.will("Paid.", "Settled.", use("lookup"), "All done.", use("refund", order_id="B"))
    await chat.answer(action="allow")
    await chat.asked()
    await chat.say("Queued behind the second.")
    await chat.cancel()
    await chat.finished()
    await check_against_events(chat)

    for cursor in ("7", "1-", "-1-2", "1-99999999999"):
        refused = await alice.get(f"{chat.path}/history", params={"cursor": cursor})
        assert invalid_fields(refused) == ["cursor"]


async def test_a_long_turn_is_split_and_large_results_shorten_a_page(stack, claude, release):
    @tool
    async def dump() -> str:
        return "x" * 50_000

    @tool
    async def watch(ctx: Context) -> str:
        await ctx.progress("First \x00 line")
        await ctx.progress("Second line")
        await release.wait()
        return "Seen."

    alice = await stack.run(dump, watch, Agent("reader", tools=[dump]).as_tool())
    six_dumps = reply(*(use("dump") for _ in range(6)))
    claude.will(use("reader", task="Read."), six_dumps, "Read.", six_dumps, use("watch"))
    chat = await alice.start()

    async def latest_lines():
        return [line["text"] for line in (await page_of(chat))["progress"]] == ["Second line"]

    await until(latest_lines)
    pages = await pages_of(chat, 200)
    assert PAGE_BYTES < 6 * 50_000
    assert [[message["role"] for message in page["messages"]] for page in pages] == [
        ["user"],
        ["assistant", "tool", "assistant"],
        ["tool", "assistant"],
    ]
    release.set()
    await chat.finished()
    assert (await page_of(chat))["progress"] == []
    await check_against_events(chat, limits=[200])


@every_release
async def test_what_a_release_has_stored(stack, release):
    await upgrade_from(release, stack)
    stack.api = await stack.start_api(app)
    alice = stack.client(TOKENS["alice"])
    conversations = await alice.items("/v1/conversations")
    assert conversations
    for conversation in conversations:
        await check_against_events(Chat(alice, conversation["id"]), limits=[1, 200])
