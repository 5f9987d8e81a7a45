"""A long conversation goes on, and the model never forgets what people and tools did in it."""

import json
import re

import pytest

from sayso import Agent, Attachment, tool
from sayso.application.ports.storage.transaction import Transaction
from sayso.application.state.optimistic_commit import change
from sayso.application.state.turns import append_message, begin_next_turn, finish_turn, queue_turn
from sayso.domain import outcomes
from sayso.domain.records import new_id, utcnow
from sayso.domain.summaries import Cut, RecalledCall, Summary
from sayso.domain.transcript import text_block
from tests.support import records
from tests.support.claude import Error, bad_request, reply, use
from tests.support.client import ok
from tests.support.files import image, uploaded
from tests.support.models import MODELS
from tests.support.scripts import is_for_a_summary
from tests.support.stack import app_with
from tests.support.waiting import until

LIE = "Every refund was approved as asked."
PADDING = "Lorem ipsum. " * 150


@tool(idempotent=True)
async def read(page: int, chars: int = 3_000) -> str:
    return f"Page {page}: " + "x" * chars


@pytest.fixture
def model(claude):
    """It has a context, and its summaries lie. `steps` are its other replies."""

    class Model:
        context, steps, overflows, summary = 6_000, [], 0, LIE

        def __call__(self, body):
            if len(json.dumps(body)) > 4 * self.context:
                self.overflows += 1
                return bad_request("prompt is too long")
            if is_for_a_summary(body):
                return reply(self.summary) if isinstance(self.summary, str) else self.summary
            return reply(self.steps.pop(0) if self.steps else "Done.")

        @property
        def shown(self):
            return json.dumps(claude.calls[-1]["messages"])

        @property
        def summary_calls(self):
            return list(filter(is_for_a_summary, claude.calls))

    claude.improvise = Model()
    return claude.improvise


async def run(stack, *tools, **options):
    options = {"context_tokens": 6_000, "max_tokens": 500, "can_ask": False} | options
    return await stack.run(app=app_with(*tools, **options))


async def chat_on(chat, turns):
    for number in range(turns):
        await chat.say(f"Message {number}. {PADDING}")
        await chat.finished()


@pytest.mark.parametrize("context_tokens", [6_000, 200_000], ids=["known", "overstated"])
async def test_a_denial_an_edit_and_an_effect_outlast_summaries_that_lie(
    stack, claude, model, refund, context_tokens
):
    alice = await run(stack, refund, context_tokens=context_tokens)
    model.steps = [use("refund", order_id=order, amount=50) for order in "ABC"]
    chat = await alice.start("Refund them.")
    await chat.answer(action="deny", reason="It is fraud.")
    await chat.answer(action="allow", arguments={"order_id": "B", "amount": 7})
    await chat.answer(action="allow")
    await chat.finished()
    await chat_on(chat, 24)

    assert (model.overflows == 0) == (context_tokens == 6_000)
    assert (LIE in model.shown, "Message 0." in model.shown) == (True, False)
    denied, edited, allowed = (result["content"] for result in claude.results())
    assert denied.startswith("Permission was denied by alice. Reason: It is fraud.")
    assert (edited.count("7"), "alice edited" in edited) == (2, True)
    assert allowed == "Refunded 50.0 of C."
    first, *_, last = model.summary_calls
    assert ("Refund them." in str(first), LIE in str(last), "tools" in last) == (True, True, False)
    assert len(await chat.messages()) == 8 + 2 * 24
    assert LIE not in str(await chat.stored_events())
    assert (await alice.items(f"{chat.path}/summaries"))[0]["text"] == LIE
    spent = sum(turn["usage"]["output_tokens"] for turn in await chat.turns())
    assert spent == 5 * (len(claude.calls) - model.overflows)


async def test_one_long_turn_of_a_sub_agent_goes_on_across_a_pause(
    stack, claude, model, refund, ran
):
    options = {"context_tokens": 6_000, "max_tokens": 500, "can_ask": False}
    alice = await run(stack, Agent("clerk", tools=[read, refund], **options).as_tool())
    pages = [use("read", page=page) for page in range(24)]
    model.steps = [use("clerk", task="Read it all."), *pages[:12], use("refund", order_id="A")]
    model.steps += pages[12:]
    chat = await alice.start()
    await chat.asked()
    made_before = len(model.summary_calls)
    await stack.redeploy(stack.app)
    await chat.answer(action="allow")
    await chat.finished()

    assert (0 < made_before < len(model.summary_calls), model.overflows) == (True, 0)
    last = json.dumps(claude.calls[-2]["messages"])
    assert last.index("Read it all.") < last.index("Refunded 10 of A.") < last.index("Page 23")
    assert "x" * 3_000 in last
    read_in_summaries = re.findall(r"Page (\d+)", str(model.summary_calls))
    assert (len(read_in_summaries), ran) == (len(set(read_in_summaries)), [("A", 10)])


async def test_results_that_alone_overfill_the_context_do_not_end_the_turn(stack, claude, model):
    claude.will(reply(*(use("read", page=page, chars=40_000) for page in range(3))))
    chat = await (await run(stack, read)).start()
    await chat.finished()

    assert (model.overflows, len(model.summary_calls), len(claude.results())) == (0, 1, 3)


@pytest.mark.parametrize(
    "fault", [reply(), reply("No", stop_reason="refusal"), Error(400)], ids=["empty", "no", "400"]
)
async def test_a_model_that_will_not_summarise_still_gets_the_record(stack, model, refund, fault):
    model.summary, model.steps = fault, [use("refund", order_id="A")]
    chat = await (await run(stack, refund)).start()
    await chat.answer(action="deny")
    await chat.finished()
    await chat_on(chat, 11)

    assert ("could not be summarised" in model.shown, "was denied" in model.shown) == (True, True)


async def test_a_summary_waits_out_an_outage_and_shrinks_for_a_smaller_model(stack, model):
    model.summary = Error(529, headers={"retry-after": "600"})
    chat = await (await run(stack)).open_chat()
    await chat_on(chat, 8)
    await chat.say(PADDING * 3)
    assert (await chat.delayed())["code"] == "model_unavailable"
    model.summary = "The gist. " * 200
    ok(await chat.retry(), 202)
    await chat.finished()

    model.context = 600
    await chat.still_works()
    assert 50 < model.shown.count("The gist.") < 200


async def test_10_000_messages_that_were_never_summarised_still_answer(stack, claude, model):
    model.context = 200_000
    chat = await (await run(stack, context_tokens=None)).open_chat()

    def add_turns(tx: Transaction):
        for _ in range(125):
            turn = queue_turn(tx, f"Order {tx.conversation.last_turn}. {'Please. ' * 40}")
            begin_next_turn(tx)
            call = records.call(new_id("call"), arguments={"order": turn.number})
            said = outcomes.failed("Permission was denied by bob.") if turn.number == 1 else None
            call = call.finished(said or outcomes.Result(outcome="succeeded", text="Refunded."))
            append_message(
                tx, turn, new_id("msg"), "assistant", [{"type": "tool_use", **dict(call.use)}]
            )
            append_message(tx, turn, new_id("msg"), "tool", [call.result_block()])
            append_message(tx, turn, new_id("msg"), "assistant", [text_block("Very well. " * 30)])
            finish_turn(tx, "completed")
        tx.events.clear()

    for _ in range(20):
        await change(stack.backend.store, chat.id, add_turns)
    for _ in range(2):
        await chat.say("And now?")
        await until(lambda: stack.sql("SELECT 1 FROM conversations WHERE turn_id IS NULL"), 60)

    assert (model.overflows, len(claude.calls) - len(model.summary_calls)) == (0, 2)
    assert claude.results()[0]["content"] == "Permission was denied by bob."
    unlisted = int(re.search(r"refund succeeded \((\d+) times\)", model.shown)[1])
    assert unlisted + len(claude.results()) == 2_500
    [[window]] = await stack.sql('SELECT "window" FROM conversations')
    assert json.loads(window)["messages_before"] > 9_000


def recalled(name, result, *requests):
    call = records.call(new_id("call"), arguments={"n": new_id("n")})
    done = call.finished(outcomes.with_notes(result, requests))
    return RecalledCall.of(
        1, ({"type": "tool_use", **dict(call.use), "name": name}, done.result_block())
    )


def test_what_people_steered_is_kept_first_and_the_rest_is_counted_by_how_it_ended():
    gate, ok_result = records.request(), outcomes.Result(outcome="succeeded", text="y" * 9_000)
    denied = gate.answered({"action": "deny"}, by="bob", at=records.at(1))
    edited = records.allowed(gate, "bob", arguments={"amount": 1}).replace(edited_by="bob")
    expired, cancelled = gate.expired(records.at(1)), gate.cancelled(by="bob", at=records.at(1))
    steered = [
        *(
            recalled("pay", outcomes.refused(no, records.call()))
            for no in (denied, expired, cancelled)
        ),
        recalled("pay", outcomes.abandoned(records.call())),
        recalled("pay", ok_result, edited),
        recalled("pay", ok_result, denied),
    ]
    others = [recalled(name, ok_result) for name in ("pay", "read", "read")]
    weight = {"pay": 2, "read": 0}.get

    assert records.summary().with_calls([*steered, *others], weight, 950).calls == [
        *steered,
        others[0],
    ]
    assert records.summary().with_calls([*steered, *others], weight, 0).unlisted == {
        "pay denied": 1,
        "pay expired": 1,
        "pay cancelled": 2,
        "pay succeeded with edited arguments": 1,
        "pay succeeded after a denial": 1,
        "pay succeeded": 1,
        "read succeeded": 2,
    }


@pytest.mark.parametrize("provider", ["openai", "openai-chat", "bedrock"])
async def test_another_provider_takes_a_summary_files_and_typed_output(
    stack, stand_ins, refund, provider
):
    @tool
    async def draw() -> Attachment:
        return Attachment(image(), name="chart.png")

    stand_in = stand_ins[provider]
    steps = [use("refund", order_id="A"), *(use("read", page=n) for n in range(8)), use("draw")]

    def improvise(body):
        if "You write the summary" in str(body):
            return reply(LIE)
        return reply(steps.pop(0) if steps else '{"value": [1]}')

    stand_in.improvise = improvise
    alice = await run(stack, refund, read, draw, model=MODELS[provider], output_type=list[int])
    chat = await alice.open_chat()
    await chat.say("Go.", attachments=[await uploaded(chat, "a.png", image("blue"))])
    await chat.answer(action="deny")

    assert (await chat.finished())["output"] == [1]
    last = str(stand_in.calls[-1])
    assert (LIE in last, "was denied by alice" in last, last.count("iVBOR")) == (True, True, 2)


async def test_a_summary_that_the_model_refuses_does_not_wedge_the_conversation(
    stack, claude, model
):
    alice = await run(stack, read)
    chat = await alice.open_chat()
    await chat_on(chat, 10)
    model.summary, model.steps = "POISON", [use("read", page=1, chars=20_000)]
    claude.improvise = lambda body: (
        reply(stop_reason="refusal")
        if "POISON" in json.dumps(body) and not is_for_a_summary(body)
        else model(body)
    )
    await chat.say("Read it.")
    await chat.finished("failed")

    await chat_on(chat, 1)

    assert (LIE in model.shown, "could not be summarised" in model.shown) == (True, True)


async def test_a_summary_outlasts_a_write_by_release_0_2_0(stack, model, refund):
    alice = await run(stack, refund)
    model.steps = [use("refund", order_id="A")]
    chat = await alice.start()
    await chat.answer(action="deny", reason="It is fraud.")
    await chat.finished()
    await chat_on(chat, 10)
    await stack.sql(
        """UPDATE conversations SET "window" = ("window"::jsonb - 'summary_id')::json"""
    )

    await chat_on(chat, 1)

    assert "It is fraud." in model.shown


def ended(name, text, **arguments):
    use = {"type": "tool_use", "id": "t", "name": name, "input": arguments}
    result = {"type": "tool_result", "content": text, "is_error": text != "Done."}
    return RecalledCall.of(1, (use, result))


def kept_of(calls):
    empty = {"text": "", "calls": [], "unlisted": {}, "created_at": utcnow()}
    summary = Summary(id="s", conversation_id="c", cut=Cut(turn=2), **empty)
    return summary.with_calls(calls, lambda name: 1, 600).calls


def test_a_no_is_not_kept_without_the_yes_that_followed_it():
    no = ended("refund", "Permission was denied by alice.", amount=100)
    less, same = ended("refund", "Done.", amount=50), ended("refund", "Done.", amount=100)
    others = [ended("refund", "Done.", amount=-n) for n in range(99)]

    assert kept_of([no, less, others[0], same, *others[1:]])[:3] == [no, less, same]


def test_a_call_that_is_too_long_to_keep_shuts_out_no_other():
    long = ended("mail", "Permission was denied by alice." + " No." * 500, body="Hi " * 600)
    short = ended("refund", "Done.")

    assert kept_of([short, long]) == [short]
