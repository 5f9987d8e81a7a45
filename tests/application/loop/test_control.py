"""What an agent's author can fix: its instructions, its output, its order, and what people see."""

import json
from dataclasses import dataclass
from typing import Literal

import pytest
from pydantic import BaseModel, Field

from sayso import Agent, App, ConfigurationError, Context, User, tool
from sayso.application.agents.instructions import InstructionsFunction
from sayso.application.agents.output_type import OutputType
from sayso.domain.errors import InvalidInput
from tests.support.claude import reply, use
from tests.support.client import ok
from tests.support.records import state
from tests.support.runs import job_of, start
from tests.support.stack import app_with


class Verdict(BaseModel):
    action: Literal["refund", "reject"]
    amount: float = Field(ge=0)


@dataclass
class Node:
    children: list["Node"]


VERDICT = {"action": "refund", "amount": 5.0}


async def test_instructions_are_made_once_a_turn_and_go_with_their_conversation(
    stack, claude, refund
):
    made = []

    async def instructions(user, project):
        made.append(user)
        return f"{user.name} of {user.groups} in {project}, turn {len(made)}"

    await stack.run(app=app_with(refund, instructions=instructions))
    bob = await stack.add_user("bob", groups=["eu"])
    claude.will(use("refund", order_id="A"))
    chat = await bob.start(project="shop")
    await chat.answer(action="allow")
    await chat.finished()
    await chat.still_works()

    said = [call["system"][0]["text"] for call in claude.calls]
    assert said == [f"bob of ['eu'] in shop, turn {number}" for number in (1, 1, 2)]
    await bob.delete(chat.path)
    assert await stack.sql("SELECT id FROM prompts") == []


async def test_instructions_that_fail_end_only_their_turn(stack, claude):
    made = iter([lambda: 1 / 0, lambda: None, lambda: "Fine."])
    chat = await (await stack.run(app=app_with(instructions=lambda: next(made)()))).open_chat()
    for cause in ("raised ZeroDivisionError", "returned NoneType"):
        await chat.say("Go.")
        error = (await chat.finished("failed"))["error"]
        assert (error["code"], cause in error["message"]) == ("instructions_failed", True)
    await chat.still_works()


@pytest.mark.parametrize(
    "function",
    [
        lambda who, where: f"{who.name} {where}",
        lambda project, user: f"{user.name} {project}",
        lambda *given: f"{given[0].name} {given[1]}",
        lambda tone="", *, project, user: f"{user.name} {project}{tone}",
        lambda ctx: f"{ctx.user} {ctx.project}",
        lambda user: f"{user.name} default",
    ],
)
def test_instructions_take_what_they_name(function):
    call = InstructionsFunction("a", function).for_the_owner(
        User(name="alice"), state().conversation
    )

    assert call() == "alice default"


@pytest.mark.parametrize(
    "options",
    [
        {"instructions": lambda user, project, database: ""},
        {"output_type": {"type": "object"}},
        {"output_type": Context},
        {"max_tokens_per_turn": 0},
        {"context_tokens": "8k"},
        {"accepts": "image"},
        {"model": "openai:"},
        {"model": None},
        {"instructions": None},
        {"parallel_calls": "no"},
        {"accepts": 5},
    ],
    ids=lambda options: next(iter(options)),
)
def test_a_mistaken_option_is_named(options):
    with pytest.raises(ConfigurationError, match=f"(?i){next(iter(options))}"):
        Agent("a", **options)


@pytest.mark.parametrize(
    ("kind", "text", "value"),
    [
        (Verdict, '```json\n{"action": "refund", "amount": 5}\n```', VERDICT),
        (list[int], '{"value": [1]}', [1]),
        (list[int], "[]", []),
        (bool, '{"value": false}', False),
        (dict[str, int], '{"value": 1}', {"value": 1}),
        (Node, '{"value": {"children": [{"children": []}]}}', {"children": [{"children": []}]}),
    ],
)
def test_any_type_is_asked_for_as_an_object_and_read_back_as_itself(kind, text, value):
    output = OutputType("a", kind)

    assert (output.schema["type"], output.value_in(text)) == ("object", value)


@pytest.mark.parametrize(
    ("text", "fault"),
    [
        ('Sure! {"action": "refund", "amount": 5}', "not one JSON value"),
        ('{"action": "refund", "amount": 5, "amount": 500}', "not one JSON value"),
        ('{"action": "refund", "amount": NaN}', "not one JSON value"),
        ('{"action": "refund", "amount": 1e999}', "not one JSON value"),
        ('{"action": "refund", "amount": -1}', "^amount: .* greater than or equal to 0"),
    ],
)
def test_a_reply_that_does_not_fit_is_told_why(text, fault):
    with pytest.raises(InvalidInput, match=fault):
        OutputType("a", Verdict).value_in(text)


async def test_output_is_asked_for_again_until_it_fits_or_the_turn_fails(
    stack, claude, refund, ran
):
    alice = await stack.run(app=app_with(refund, output_type=Verdict))
    claude.will(use("refund", order_id="A"), '{"action": "keep"}', json.dumps(VERDICT))
    chat = await alice.start()
    await chat.answer(action="allow")
    assert (await chat.finished())["output"] == VERDICT
    assert "amount: Field required" in str(claude.calls[-1]["messages"][-1])

    await chat.say("Again.")
    turn = await chat.finished("failed")
    assert (turn["error"]["code"], turn["model_calls"], "output" in turn) == (
        "invalid_output",
        3,
        False,
    )
    claude.will("No.", json.dumps(VERDICT))
    ok(await chat.retry(), 202)
    assert ((await chat.finished())["output"], ran) == (VERDICT, [("A", 10)])


async def test_output_reaches_a_later_step_and_a_parent(stack, claude, note, ran):
    judge = Agent("judge", output_type=Verdict)
    admin = await stack.run_books(app=App([judge, Agent("agent", tools=[judge.as_tool()])], [note]))
    claude.will(json.dumps(VERDICT), use("judge", task="A"), '{"amount": 5, "action": "refund"}')
    steps = """
    - {id: case, uses: agent, with: {agent: judge, prompt: A}}
    - {uses: note, with: {what: "${{ steps.case.outputs.output.action }}"}}
    """
    await (await start(admin, job_of(steps))).ended()
    await (await stack.alice.start()).finished()

    assert (ran, json.loads(claude.result()["content"])) == (["refund"], VERDICT)


async def test_without_parallel_calls_none_overtakes_one_that_waits(
    stack, claude, refund, note, ran
):
    alice = await stack.run(app=app_with(refund, note, parallel_calls=False))
    orders = [use("refund", order_id=order) for order in "AB"]
    claude.will(
        reply(use("note", what=1), orders[0], use("note", what=2), orders[1], use("note", what=3))
    )
    chat = await alice.start()
    await chat.asked()
    await stack.parked(chat)
    assert (ran, len(await chat.requests())) == ([1], 1)
    await stack.redeploy(stack.app)
    await chat.answer(action="allow")
    await chat.answer(action="deny")
    await chat.finished()

    assert ran == [1, ("A", 10), 2, 3]


async def test_progress_shows_while_the_tool_runs_blanked_and_at_a_bounded_rate(
    stack, claude, release
):
    @tool
    async def copy(ctx: Context) -> None:
        keys = await ctx.request_env_var([{"name": "KEY"}])
        await ctx.progress(f"Signed in with {keys['KEY']}")
        await release.wait()
        for row in range(1, 5_001):
            await ctx.progress(f"Row {row}")

    @tool
    def plain(ctx: Context) -> None:
        ctx.progress("x" * 5_000)

    alice = await stack.run(copy, plain)
    claude.will(use("copy"), use("plain"))
    chat = await alice.start()
    async with chat.stream() as stream:
        await chat.answer(values={"KEY": "hunter2"})
        assert (await stream.until("tool.progress"))["data"]["text"] == "Signed in with [secret]"
        release.set()
        await stream.until("turn.finished")

    *rows, long = [event["data"]["text"] for event in stream.of("tool.progress")]
    assert (rows[1:4], rows[-1]) == (["Row 1", "Row 2", "Row 3"], "Row 5000")
    assert (len(rows) < 150, len(long) < 1_100, "Row" in str(claude.calls)) == (True, True, False)
    assert stream.of("tool.progress")[-2]["id"] < stream.of("tool.finished")[0]["id"]
