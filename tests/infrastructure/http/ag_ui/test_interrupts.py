import asyncio
from enum import Enum

import pytest
from jsonschema import Draft202012Validator
from pydantic import BaseModel

from sayso import Agent, App, Context, Diff, tool
from tests.support.ag_ui import events, front_end, node, only_chat, resolved, result_of, texts
from tests.support.claude import Error, reply, use
from tests.support.client import invalid_fields, ok, problem
from tests.support.docs import blocks
from tests.support.stack import app_with
from tests.support.waiting import until


async def test_the_how_to(stack, claude, refund):
    alice = await stack.run(app=App(agents=[Agent("support", tools=[refund])]))
    claude.will(use("refund", order_id="A-1"))
    output, _ = await (await node(*blocks("docs/ag-ui.md", "js"), alice)).communicate()
    assert output == b"Run refund\nDone.\n"


async def test_the_requests_of_one_reply_interrupt_together_and_resume(stack, claude, refund, ran):
    alice = await stack.run(refund)
    question = use("ask_clarification", question="Why?")
    claude.will(reply("On it.", *(use("refund", order_id=name) for name in "ABC"), question))
    async with front_end(alice) as run:
        a, b, c, why = (await run("Refund them."))["interrupts"]
        refused = await run(resume=[resolved(i, {"yes": 1}) for i in (a, b, c, why)], fails=True)
        done = await run(
            resume=[
                resolved(a, {"approved": True, "editedArgs": {"order_id": "A", "amount": 3}}),
                resolved(b, {"approved": False}),
                {"interruptId": c["id"], "status": "cancelled"},
                resolved(why, {"answer": "Broken"}),
            ]
        )
        again = await run("Thanks.")

    assert (a["reason"], why["reason"], "422" in refused["error"]) == (
        "tool_call",
        "input_required",
        True,
    )
    assert (ran, done["types"].count("TOOL_CALL_RESULT")) == ([("A", 3)], 4)
    assert "TOOL_CALL_START" not in done["types"]
    assert [text for role, text in texts(again) if role != "tool"] == [
        *("Refund them.", "On it.", "Done.", "Thanks.", "Done.")
    ]
    assert (await alice.audit(action="edited"))[0]["channel"] == "ag-ui"


async def test_a_request_settled_elsewhere_brings_the_client_up_to_date(stack, claude, refund, ran):
    alice = await stack.run(refund)
    claude.will(use("refund", order_id="A"))
    async with front_end(alice) as run:
        [interrupt] = (await run("Refund."))["interrupts"]
        chat = await only_chat(alice)
        await chat.answer(action="deny")
        await chat.finished()
        await chat.still_works()
        done = await run(resume=[resolved(interrupt, {"approved": True})])
        idle = await run()

    assert (ran, done["interrupts"], idle["types"]) == ([], [], ["RUN_STARTED", "RUN_FINISHED"])
    assert "denied by alice" in texts(done)[2][1]
    assert texts(done)[3:] == [
        ("assistant", "Done."),
        ("user", "Are you still there?"),
        ("assistant", "Done."),
    ]


async def test_secrets_go_through_the_web_form_only(stack, claude, ran):
    @tool
    async def pay(ctx: Context) -> None:
        ran.append(await ctx.request_env_var([{"name": "KEY"}]))

    alice = await stack.run(pay, public_url="https://sayso.test")
    claude.will(use("pay"))
    async with front_end(alice) as run:
        [form] = (await run("Pay."))["interrupts"]
        still = await run(resume=[resolved(form, {"values": {"KEY": "in the chat"}})])
        await (await only_chat(alice)).answer(values={"KEY": "in the form"})
        done = await run(resume=[resolved(form)])

    assert f"https://sayso.test/inbox/{form['id']}" in form["message"]
    assert ("responseSchema" in form, still["interrupts"]) == (False, [form])
    assert (ran, texts(done)[-1]) == ([{"KEY": "in the form"}], ("assistant", "Done."))


async def test_retried_text_shows_once_and_a_failed_turn_can_be_run_again(stack, claude):
    alice, hold = await stack.run(), asyncio.Event()
    claude.will(reply("First try", fault="cut", hold=hold), reply("Second try"), Error(404))
    async with front_end(alice) as run:
        running = asyncio.create_task(run("Hi."))
        await until(lambda: claude.calls)
        async with (await only_chat(alice)).stream() as stream:
            await stream.until("text.delta")
        hold.set()
        retried, failed, after = await running, await run("Again."), await run()

    assert [m["content"] for m in retried["messages"]] == ["Hi.", "Let me think.", "Second try"]
    assert (failed["types"][-1], texts(after)[-1]) == ("RUN_ERROR", ("assistant", "Done."))


async def test_a_thread_is_its_users_own_and_bad_input_is_named(stack, claude, refund):
    alice = await stack.run(refund, cors_origins="https://front.test")
    bob, path = await stack.add_user("bob"), "/v1/agents/agent/ag-ui"
    body = {
        "threadId": "t",
        "runId": "r",
        "messages": [{"id": "m", "role": "user", "content": "Hi"}],
    }
    claude.will(use("refund", order_id="A"))
    first, repeated = await alice.post(path, json=body), await alice.post(path, json=body)
    request = await (await only_chat(alice)).asked()
    resume = [{"interruptId": request["id"], "status": "cancelled"}]

    assert (request["id"] in first.text, request["id"] in repeated.text, len(claude.calls)) == (
        True,
        True,
        1,
    )
    problem(await bob.post(path, json=body | {"resume": resume}), 404, "not_found")
    problem(await alice.post("/v1/agents/nobody/ag-ui", json=body), 404, "not_found")
    assert invalid_fields(await alice.post(path, json=body | {"threadId": "\x00"})) == ["threadId"]
    asking = {"Origin": "https://front.test", "Access-Control-Request-Method": "POST"}
    assert "access-control-allow-origin" in (await alice.options(path, headers=asking)).headers
    assert ok(await alice.get("/v1/hitl/count")) == {"pending": 1}


@pytest.mark.parametrize("other", [{"approved": True}, None])
async def test_a_cancel_that_carries_a_new_message_interrupts_the_turn(
    stack, claude, refund, lookup, ran, other
):
    alice = await stack.run(refund, lookup)
    claude.will(reply(use("refund", order_id="A"), use("refund", order_id="B")))
    claude.improvise = lambda body: reply("Stopped." if "STOP" in str(body) else use("lookup"))
    async with front_end(alice) as run:
        a, b = (await run("Refund them."))["interrupts"]
        cancels = [{"interruptId": each["id"], "status": "cancelled"} for each in (a, b)]
        done = await run("STOP", resume=[resolved(a, other) if other else cancels[0], cancels[1]])

    turns = await (await only_chat(alice)).turns()
    assert ([turn["status"] for turn in turns], ran) == (["cancelled", "completed"], [])
    assert texts(done)[-1] == ("assistant", "Stopped.")


async def test_an_answer_that_carries_a_new_message_lets_the_turn_finish(
    stack, claude, refund, ran
):
    alice = await stack.run(refund)
    claude.will(use("refund", order_id="A"))
    async with front_end(alice) as run:
        [interrupt] = (await run("Refund it."))["interrupts"]
        await run("Then say so.", resume=[resolved(interrupt, {"approved": True})])

    turns = await (await only_chat(alice)).turns()
    assert ([turn["status"] for turn in turns], ran) == (["completed"] * 2, [("A", 10)])


async def test_the_schema_offers_only_what_may_be_edited(stack, claude, gated):
    alice = await stack.run(gated(allow_edit=["amount"]))
    claude.will(use("refund", order_id="A"))
    async with front_end(alice) as run:
        [first] = (await run("Refund it."))["interrupts"]
        await stack.redeploy(app_with(gated(allow_edit=False)))
        edit = {"approved": True, "editedArgs": {"order_id": "A", "amount": 1}}
        [second] = (await run(resume=[resolved(first, edit)]))["interrupts"]

    offered = first["responseSchema"]["properties"]["editedArgs"]["properties"]
    assert (offered["order_id"]["const"], offered["amount"]["type"]) == ("A", "number")
    assert "editedArgs" not in second["responseSchema"]["properties"]
    assert "Asked again. alice changed amount" in second["message"]


async def test_an_interrupt_carries_the_title_the_reason_and_the_preview(stack, claude, gated):
    change = Diff("Balance: 70", "Balance: 60", label="Account")
    alice = await stack.run(gated(title="Refund {order_id}", preview=lambda call: change))
    claude.will(reply("It came broken.", use("refund", order_id="A\u202e")))
    async with front_end(alice) as run:
        [asked] = (await run("Refund it."))["interrupts"]

    assert asked["message"].split("\n\n") == [
        "Refund A<U+202E>",
        "Account\n│ - Balance: 70\n│ + Balance: 60",
    ]
    request = asked["metadata"]["request"]
    assert (request["reason"], request["data"]["preview"][0]["new"]) == (
        "It came broken.",
        change.new,
    )


async def test_a_result_that_the_front_end_made_up_gives_way_to_the_real_one(stack, claude):
    @tool(approval=True)
    async def pay(ctx: Context) -> None:
        await ctx.request_clarification("From which account?")
        raise RuntimeError("The bank is closed.")

    alice = await stack.run(pay)
    claude.will(use("pay"))
    async with front_end(alice) as run:
        [gate] = (await run("Pay."))["interrupts"]
        made_up = [result_of(gate["toolCallId"], '{"approved":true}')]
        asked = await run(results=made_up, resume=[resolved(gate, {"approved": True})])
        done = await run(results=made_up, resume=[resolved(asked["interrupts"][0], "Mine")])

    assert [role for role, _ in texts(asked)] == ["user", "assistant"]
    assert texts(done)[2:] == [
        ("tool", "RuntimeError: The bank is closed."),
        ("assistant", "Done."),
    ]
    assert events(done, "TOOL_CALL_RESULT")[0]["metadata"] == {"outcome": "failed"}


class Speed(Enum):
    SLOW = "slow"
    FAST = "fast"


class Parcel(BaseModel):
    speed: Speed
    holds: list["Parcel"] = []


async def test_an_approvals_schema_keeps_its_definitions_off_its_top(stack, claude):
    @tool(approval=True)
    async def ship(speed: Speed, parcel: Parcel | None = None) -> None: ...

    alice = await stack.run(ship)
    claude.will(use("ship", speed="slow"))
    async with front_end(alice) as run:
        [asked] = (await run("Ship it."))["interrupts"]

    def fits(innermost):
        parcel = {"speed": "fast", "holds": [{"speed": innermost}]}
        payload = {"approved": True, "editedArgs": {"speed": "fast", "parcel": parcel}}
        return Draft202012Validator(asked["responseSchema"]).is_valid(payload)

    assert asked["responseSchema"].keys() == {"type", "properties", "required"}
    assert (fits("slow"), fits("warp")) == (True, False)


async def test_a_resume_with_no_history_is_streamed_only_what_follows(stack, claude, refund):
    alice = await stack.run(refund)
    claude.will(reply("On it.", use("refund", order_id="A")))
    async with front_end(alice) as run:
        [asked] = (await run("Refund it."))["interrupts"]
        chat = await only_chat(alice)
        await chat.answer(action="allow")
        await chat.finished()
        done = await run(resume=[resolved(asked, {"approved": True})], reload=True)

    assert [event["delta"] for event in events(done, "TEXT_MESSAGE_CONTENT")] == ["Done."]
    assert [kind for kind in done["types"] if "TOOL" in kind] == ["TOOL_CALL_RESULT"]
    assert [text for _, text in texts(done)] == [
        "Refund it.",
        "On it.",
        "Refunded 10 of A.",
        "Done.",
    ]
