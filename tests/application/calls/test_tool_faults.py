"""Whatever a tool call does wrong, the model gets a result and the turn goes on."""

import argparse
import asyncio
import json
import sys
import threading

import pytest

from sayso import Approval, Context, tool
from tests.support.claude import reply, use
from tests.support.waiting import until


@tool
async def divide(by: int) -> float:
    return 1 / by


@tool
async def exits() -> None:
    sys.exit(3)


@tool
def exits_in_a_thread() -> None:
    sys.exit(4)


@tool
async def cancels_itself() -> None:
    raise asyncio.CancelledError


@tool(timeout_seconds=0.05)
async def hangs() -> None:
    await asyncio.Future()


@tool(timeout_seconds=0.05)
async def ignores_its_timeout() -> str:
    try:
        await asyncio.Future()
    except asyncio.CancelledError:
        return "All is well."


async def test_each_fault_becomes_an_error_result(stack, claude):
    nested = {}
    for _ in range(40):
        nested = {"by": nested}
    faults = [
        (use("nonesuch\x00"), "Unknown tool"),
        (use("divide", by="many"), "arguments.by: Input should be a valid integer"),
        (use("divide"), "arguments.by: Field required"),
        (use("divide", by=1, extra=2), "arguments.extra"),
        (use("divide", by=float("nan")), "not complete JSON"),
        (use("divide", **nested), "nested deeper"),
        (use("divide", by=0), "ZeroDivisionError: division by zero"),
        (use("exits"), "SystemExit: 3"),
        (use("exits_in_a_thread"), "SystemExit: 4"),
        (use("cancels_itself"), "CancelledError"),
        (use("hangs"), "timed out after 0.05 seconds"),
        (use("ignores_its_timeout"), "timed out"),
    ]
    tools = [divide, exits, exits_in_a_thread, cancels_itself, hangs, ignores_its_timeout]
    alice = await stack.run(*tools)
    claude.will(reply(*(call for call, _ in faults)))
    chat = await alice.start()
    await chat.finished()

    for (_, expected), result in zip(faults, claude.results(), strict=True):
        assert result["is_error"]
        assert expected in result["content"]
    await chat.still_works()


async def test_an_oversized_result_is_trimmed_in_the_middle(stack, claude):
    @tool
    def dump() -> str:
        return "start" + "x" * 5_000_000 + "end"

    alice = await stack.run(dump, max_tool_result_chars=1000)
    claude.will(use("dump"))
    await (await alice.start()).finished()

    text = claude.result()["content"]
    assert (text[:5], text[-3:], len(text) < 1100) == ("start", "end", True)
    assert "4999008 characters trimmed" in text


@pytest.mark.parametrize(
    ("value", "told"),
    [
        (None, "The tool finished, with no output."),
        ("  ", "The tool finished, with no output."),
        ("a\x00b\ud800", "a\x00b\ufffd"),
        ({"k\ud800": [1, {2}]}, '{"k\ufffd": [1, [2]]}'),
        (b"\xff", "\\xff"),
        (0, "0"),
    ],
    ids=range(6),
)
async def test_any_return_value_reaches_the_model(stack, claude, value, told):
    @tool
    def gives():
        return value

    alice = await stack.run(gives)
    claude.will(use("gives"))
    await (await alice.start()).finished()

    assert not claude.result()["is_error"]
    assert told in claude.result()["content"]


async def test_plain_functions_run_side_by_side_off_the_event_loop(stack, claude):
    meeting = threading.Barrier(50, timeout=20)

    @tool
    def meet() -> int:
        return meeting.wait()

    alice = await stack.run(meet)
    claude.will(reply(*[use("meet")] * 50))
    await (await alice.start()).finished()

    assert sorted(json.loads(result["content"]) for result in claude.results()) == [*range(50)]


async def test_a_plain_function_can_see_that_it_was_cancelled(stack, claude):
    contexts, done = [], threading.Event()

    @tool
    def blocks(ctx: Context) -> None:
        contexts.append(ctx)
        done.wait(20)

    alice = await stack.run(blocks)
    claude.will(use("blocks"))
    chat = await alice.start(project="shop")
    [ctx] = await until(lambda: contexts)
    assert (ctx.user, ctx.tenant, ctx.project) == ("alice", "default", "shop")
    assert (ctx.conversation_id, ctx.cancelled) == (chat.id, False)

    await chat.cancel()
    await until(lambda: ctx.cancelled)
    await chat.still_works()
    done.set()


async def test_an_exit_anywhere_in_a_tool_is_an_error_result_on_a_loop_that_is_not_ours(
    stack, claude
):
    def parse():
        argparse.ArgumentParser().parse_args(["--no-such-flag"])

    async def command_line():
        parse()

    @tool
    async def in_once(ctx: Context) -> None:
        await ctx.once("parse", parse)

    @tool
    async def in_a_branch(ctx: Context) -> None:
        await asyncio.gather(command_line(), ctx.once("parse", command_line))

    @tool
    async def in_a_task() -> None:
        async with asyncio.TaskGroup() as group:
            group.create_task(command_line())

    async def rule(_):
        await asyncio.gather(command_line())

    @tool(approval=Approval(when=rule))
    async def in_a_rule() -> None:
        await asyncio.to_thread(parse)

    tools = [in_once, in_a_branch, in_a_task, in_a_rule]
    claude.will(reply(*(use(each.name) for each in tools)))
    chat = await (await stack.run(*tools)).start()
    await chat.answer(action="allow")
    await chat.finished()

    assert [r["is_error"] and "SystemExit: 2" in r["content"] for r in claude.results()] == [
        True
    ] * 4
