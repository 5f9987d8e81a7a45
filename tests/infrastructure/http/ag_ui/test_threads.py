"""What a client is sent: the history, files, reasoning, progress and sub-agents."""

import asyncio
import base64

from sayso import Agent, Context, tool
from sayso.infrastructure.http.ag_ui import files
from tests.support.ag_ui import events, front_end, only_chat, resolved, texts
from tests.support.claude import reply, use
from tests.support.client import ok
from tests.support.files import uploaded
from tests.support.stack import app_with

YES = {"approved": True}


def text_file(name, text):
    source = {"type": "data", "mimeType": "text/plain"}
    source["value"] = base64.b64encode(text.encode()).decode()
    return {"type": "document", "source": source, "metadata": {"filename": name}}


async def test_a_reopened_thread_has_its_history_and_its_interrupts(stack, claude, refund, lookup):
    alice = await stack.run(refund, lookup)
    claude.will(reply("Looking.", use("lookup")), "Found it.", use("refund", order_id="A"))
    async with front_end(alice) as run:
        unused = await run()
        assert (unused["messages"], await alice.items("/v1/conversations")) == ([], [])
        await run("Find it.")
        waiting = await run("Refund it.")
        chat = await only_chat(alice)
        await chat.say("Queued.")
        withdrawn = await chat.say("Withdrawn.")
        ok(await alice.post(f"{chat.path}/turns/{withdrawn['turn_id']}/withdraw"))
        reopened = await run(reload=True)
        done = await run(resume=[resolved(*reopened["interrupts"], YES)])
        written_blind = await run("Thanks.", reload=True)
        idle = await run()

    assert (texts(reopened), reopened["interrupts"]) == (texts(waiting), waiting["interrupts"])
    assert [e["toolCallName"] for e in events(reopened, "TOOL_CALL_START")] == ["refund"]
    assert [text for _, text in texts(done)[6:]] == [
        *("Refunded 10 of A.", "Done.", "Queued.", "Done.")
    ]
    assert texts(written_blind) == [*texts(done), ("user", "Thanks."), ("assistant", "Done.")]
    assert idle["types"] == ["RUN_STARTED", "RUN_FINISHED"]
    assert idle["events"][0]["metadata"] == {"conversationId": chat.id}


async def test_a_client_that_hung_up_ends_with_each_word_once(stack, claude):
    alice, hold = await stack.run(), asyncio.Event()
    claude.will(reply("One two three.", hold=hold), reply("Four five.", hold=asyncio.Event()))
    async with front_end(alice) as run:
        cut = await run("Count.", leavesAt="TEXT_MESSAGE_CONTENT")
        await run(leavesAt="TEXT_MESSAGE_CONTENT")
        hold.set()
        await run()
        await run("Go on.", leavesAt="TEXT_MESSAGE_CONTENT")
        stopped = await run(forwardedProps={"stop": True})
        reopened = await run(reload=True)

    assert texts(cut)[-1] == ("assistant", "One ")
    assert [message["content"] for message in stopped["messages"]] == [
        *("Count.", "Let me think.", "One two three.", "Go on.", "Let me think.", "Four ")
    ]
    assert stopped["events"][-1]["outcome"] == {"type": "cancelled"}
    assert (texts(reopened), reopened["messages"][-1]["metadata"]) == (
        texts(stopped),
        {"stopped": True},
    )


async def test_files_reach_the_model_and_come_back_while_there_is_room(stack, claude, monkeypatch):
    monkeypatch.setattr(files, "MAX_INLINE_CHARS", 30)
    alice = await stack.run()
    first, second = text_file("a.txt", "Milk and eggs"), text_file("b.txt", "Bread and jam")
    link = {"type": "image", "source": {"type": "url", "value": "http://127.0.0.1:9/a.png"}}
    async with front_end(alice) as run:
        await run([{"type": "text", "text": "Read."}, first])
        await run([second])
        lightened = await run("And?")
        reopened = await run(reload=True)
        refused = await run([link], fails=True)
        known = await uploaded(await only_chat(alice), "c.txt", b"Tea")
        await run([{"type": "document", "source": {"type": "file", "value": known}}])

    assert ("Milk and eggs" in str(claude.calls[0]), len(claude.calls)) == (True, 4)
    assert "Tea" in str(claude.calls[-1]["messages"][-1])
    assert "Sayso fetches no URL" in refused["error"]
    assert texts(lightened)[0][1][1] == {"type": "text", "text": "[a.txt]"}
    assert (texts(reopened), texts(reopened)[2][1]) == (texts(lightened), [second])


async def test_reasoning_progress_and_sub_agents_have_events_of_their_own(
    stack, claude, refund, release
):
    @tool
    async def count(ctx: Context) -> str:
        await ctx.progress("Half way.")
        await release.wait()
        return "Counted."

    clerk = Agent("clerk", tools=[count, refund])
    alice = await stack.run(app=app_with(Agent("desk", tools=[clerk.as_tool()]).as_tool()))
    claude.will(use("desk", task="A"), use("clerk", task="A"), use("count"))
    claude.will(use("refund", order_id="A"), "Clerk done.", "Desk done.")
    async with front_end(alice) as run:
        left = await run("Go.", leavesAt="ACTIVITY_SNAPSHOT")
        back = await run(reload=True, leavesAt="ACTIVITY_SNAPSHOT")
        release.set()
        asked = await run()
        done = await run(resume=[resolved(*asked["interrupts"], YES)])

    assert left["types"].index("REASONING_END") < left["types"].index("TEXT_MESSAGE_START")
    assert events(back, "ACTIVITY_SNAPSHOT")[0]["content"]["text"] == "Half way."
    outer, inner = events(asked, "SUBAGENT_STARTED")
    [interrupt], [call] = asked["interrupts"], events(asked, "TOOL_CALL_START")
    assert (outer["name"], inner["parentSubagentRunId"]) == ("desk", outer["subagentRunId"])
    assert interrupt["subagentRunId"] == call["subagentRunId"] == inner["subagentRunId"]
    assert (interrupt["reason"], interrupt["toolCallId"]) == ("confirmation", call["toolCallId"])
    assert [event["outcome"] for event in events(asked, "SUBAGENT_FINISHED")] == [
        {"type": "suspended", "interruptIds": [interrupt["id"]]},
        {"type": "suspended"},
    ]
    assert ["outcome" in event for event in events(done, "SUBAGENT_FINISHED")] == [False, False]
    said = [
        (m["content"], "subagentRunId" in m) for m in done["messages"] if m["role"] == "assistant"
    ]
    assert said[-3:] == [("Clerk done.", True), ("Desk done.", True), ("Done.", False)]
