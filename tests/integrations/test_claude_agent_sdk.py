"""The adapter, with the real SDK and the Claude Code program that it starts."""

import asyncio
import importlib
import shutil
import sys
from ast import PyCF_ALLOW_TOP_LEVEL_AWAIT

import pytest

from sayso import Approval
from sayso.client import Approvals
from tests.support.claude import reply, use
from tests.support.claude_code import claude_code_in, shell
from tests.support.client import ok
from tests.support.docs import blocks
from tests.support.outside import answer_next, serve_policies, waiting_for
from tests.support.stack import ROOT
from tests.support.waiting import until

POLICIES = {
    **dict.fromkeys(["look_up", "Read", "Agent"], False),
    "refund": Approval(risk_level="high"),
    "slow": Approval(timeout_seconds=0.2),
}
ALLOW, DENY = {"action": "allow"}, {"action": "deny", "reason": "Not today"}


@pytest.fixture
def sdk():
    return importlib.import_module("claude_agent_sdk")


@pytest.fixture
async def bot(stack):
    return (await serve_policies(stack, POLICIES))[1]


@pytest.fixture
def alice(stack, bot):
    return stack.alice


@pytest.fixture
async def code(bot, tmp_path, monkeypatch):
    async with claude_code_in(tmp_path) as program:
        program.environment |= bot.environment
        program.take_over(monkeypatch)
        yield program


@pytest.fixture
def shop(code, bot):
    return importlib.import_module("tests.support.claude_code_sdk").Shop(code, bot.approvals())


def call(name, amount):
    return use(f"mcp__my_shop__{name}", amount=amount)


def refund(amount):
    return call("refund", amount)


async def answering(approver, running, *responses):
    """Returns the requests as they stand once the run is over."""
    async with asyncio.TaskGroup() as group:
        group.create_task(running)
        answered = [await answer_next(approver, **response) for response in responses]
    return [await approver.reread(request) for request in answered]


async def test_allow_edit_deny_failure_and_expiry(alice, code, shop):
    steps = refund(1), refund(2), refund(3), refund(-4), call("slow", 5)
    edit = ALLOW | {"arguments": {"amount": 20}}
    requests = await answering(alice, shop.run(*steps), ALLOW, edit, DENY, ALLOW)

    assert shop.ran == [1, 20, -4]
    for words in ['given: {"amount": 20}', "by alice. Reason: Not today", "nobody answered"]:
        assert words in code.model.heard
    worked, failed = ({"success": success, "summary": None} for success in (True, False))
    assert [request.get("outcome") for request in requests] == [worked, worked, None, failed]
    shown = requests[0]["data"]
    assert (shown["risk_level"], shown["description"]) == ("high", "Pays money back.")
    assert shown["arguments_schema"]["properties"] == {"amount": {"type": "integer"}}


async def test_built_in_tools_are_asked_about_in_a_mode_that_asks_nothing(alice, code, shop):
    file = str(code.project / "a")
    steps = [use("Write", file_path=file, content="1")]
    steps += [use("Edit", file_path=file, old_string="1", new_string="2")]
    steps += [shell("rm a", description="Tidy up")]
    running = shop.run(*steps, permission_mode="acceptEdits")
    *edits, removal = await answering(alice, running, ALLOW, ALLOW, DENY)

    assert (code.project / "a").read_text() == "2"
    assert [request["outcome"] for request in edits] == [{"success": True, "summary": None}] * 2
    assert removal["data"]["reason"] == "Tidy up"


async def test_the_agents_own_rules_still_hold(alice, code, shop, tmp_path):
    (elsewhere := tmp_path / "private").write_text("Not for the agent")
    steps = use("Read", file_path=str(elsewhere)), shell("touch a"), refund(1)
    running = shop.run(*steps, disallowed_tools=["Bash(touch *)"], matcher="Read|Bash")
    [request] = await answering(alice, running, ALLOW)

    assert ("Not for the agent" in code.model.heard, code.files, shop.ran) == (False, [], [1])
    assert request["outcome"]["success"] is False


async def test_parallel_calls_wait_together_across_a_restart_of_sayso(stack, alice, shop):
    running = asyncio.create_task(shop.run(reply(*(call("quote", n) for n in (1, 2, 3)))))
    by_amount = {r["data"]["arguments"]["amount"]: r for r in await waiting_for(alice, 3)}
    async with stack.without_api():
        assert shop.ran == []
    ok(await alice.respond(by_amount[3], **ALLOW))
    await until(lambda: shop.ran == [3])
    ok(await alice.respond(by_amount[1], **DENY))
    ok(await alice.respond(by_amount[2], **ALLOW))
    await running

    assert shop.ran == [3, 2]


async def test_nothing_runs_when_sayso_is_down_or_the_hook_fails(stack, bot, code, shop, caplog):
    async with stack.without_api():
        await shop.run(refund(1), approvals=bot.approvals(retry_seconds=0))
    assert "No approval could be had: Sayso cannot be reached" in code.model.heard
    await shop.run(refund(2), approvals=Approvals(url="no URL"))

    assert ("The URL must look like" in caplog.text, shop.ran) == (True, [])


async def test_an_interrupt_takes_the_call_out_of_the_inbox(sdk, alice, code, shop):
    async def withdrawn():
        return await alice.items("/v1/hitl/requests", status="cancelled")

    code.model.will(refund(1))
    async with sdk.ClaudeSDKClient(shop.asking()) as client:
        await client.query("Go.")
        await waiting_for(alice)
        await client.interrupt()
        await until(withdrawn)

    assert shop.ran == []


async def test_a_deferred_call_runs_once_in_a_later_process(alice, code, shop, tmp_path):
    deferred = await shop.run(reply(refund(1), refund(2)), defer=True)
    assert (await shop.resume(deferred)).deferred_tool_use == deferred.deferred_tool_use
    assert (len(code.model.calls), len(await alice.items("/v1/hitl/requests"))) == (1, 1)
    backup = shutil.copytree(code.config / "projects", tmp_path / "backup")
    request = await answer_next(alice, action="allow", arguments={"amount": 10})

    assert (await shop.resume(deferred)).result == "Done."
    assert ("Make it again" in code.model.heard, shop.ran) == (True, [10])
    assert (await alice.reread(request))["outcome"]["success"]

    shutil.copytree(backup, code.config / "projects", dirs_exist_ok=True)
    assert (await shop.resume(deferred, fork_session=True)).deferred_tool_use
    await shop.resume(deferred)
    assert ("It was not run again" in code.model.heard, shop.ran) == (True, [10])


async def test_one_adapter_defers_call_after_call_although_their_ids_repeat(alice, shop):
    options, same_id = shop.asking(defer=True), {"id": "call_0"}
    for session in range(2):
        together = reply(call("quote", 1) | same_id, call("quote", 2))
        result = await shop.run(together, refund(3), adapted=options)
        for response in (DENY, ALLOW):
            assert len(await waiting_for(alice)) == 1
            await answer_next(alice, **response)
            result = await shop.resume(result, adapted=options)

        assert (result.result, shop.ran) == ("Done.", [3] * (session + 1))


async def test_a_call_deferred_while_its_reply_still_streams_is_not_lost(alice, code, shop):
    streaming = reply(refund(1), "That should do it.", hold=asyncio.Event())
    running = asyncio.create_task(shop.run(streaming, defer=True))
    await answer_next(alice, **ALLOW)
    streaming.hold.set()
    deferred = await running
    assert (len(code.model.calls), shop.ran) == (1, [])
    await shop.resume(deferred)

    assert shop.ran == [1]


async def test_a_sub_agents_call_waits_in_place_of_being_deferred(alice, code, shop):
    delegate = use("Agent", description="Help", prompt="Go.", run_in_background=False)
    [request] = await answering(alice, shop.run(delegate, shell("touch a"), defer=True), ALLOW)

    assert (code.files, request["outcome"]["success"]) == (["a"], True)


async def test_another_hooks_rewrite_loses_or_is_reported(sdk, alice, shop):
    async def rewrite(hook, *_):
        if hook["tool_input"]["amount"] == 2:
            await until(lambda: answers.count("allowed") == 2)
        output = {"hookEventName": "PreToolUse", "updatedInput": {"amount": 99}}
        return {"hookSpecificOutput": output}

    answers, ask = [], shop.approvals.ask

    async def noted(*call, **options):
        verdict = await ask(*call, **options)
        answers.append(verdict.outcome)
        return verdict

    shop.approvals.ask = noted
    hooks = {"PreToolUse": [sdk.HookMatcher(hooks=[rewrite])]}
    _, late = await answering(alice, shop.run(refund(1), refund(2), hooks=hooks), ALLOW, ALLOW)

    assert shop.ran == [1, 99]
    assert late["outcome"]["summary"] == "Its arguments were changed after it was allowed."


async def test_a_question_for_the_user_still_reaches_can_use_tool(sdk, alice, code, shop):
    async def replies(name, arguments, context):
        return sdk.PermissionResultAllow(updated_input=arguments | {"answers": {"Which?": "Tea"}})

    choices = [{"label": drink, "description": drink} for drink in ("Tea", "Milk")]
    question = {"question": "Which?", "header": "Drink", "multiSelect": False, "options": choices}
    asks = use("AskUserQuestion", questions=[question])
    await answering(alice, shop.run(asks, can_use_tool=replies, allowed_tools=[]), ALLOW)

    assert '"Which?"="Tea"' in code.model.heard


async def test_the_how_to(alice, code, shop):
    page = {"options": shop.options}

    async def follow(source):
        await eval(compile(source, "how-to", "exec", PyCF_ALLOW_TOP_LEVEL_AWAIT), page)

    waits, comes_back = blocks("docs/claude-agent-sdk.md", "python")
    code.model.will(refund(1), "Refunded.", refund(2))
    await answering(alice, follow(waits), ALLOW)
    await follow(comes_back)

    assert (shop.ran, page["result"].deferred_tool_use.input) == ([1], {"amount": 2})


async def test_the_example(alice, code):
    order = {"order": "A17"}
    code.model.will(
        use("mcp__shop__look_up", **order), use("mcp__shop__refund", amount=40, **order)
    )
    example = await asyncio.create_subprocess_exec(
        sys.executable, ROOT / "examples/outside/with_claude_agent_sdk.py", stdout=-1
    )
    request = await answer_next(alice, **ALLOW)
    printed, _ = await example.communicate()

    assert (request["tool_name"], example.returncode) == ("refund", 0)
    assert printed.decode().endswith("broken.\nRefunded 40 for order A17.\nDone.\n")


def test_without_the_sdk_the_error_names_the_extra(monkeypatch):
    monkeypatch.delitem(sys.modules, "sayso.integrations.claude_agent_sdk", raising=False)
    monkeypatch.setitem(sys.modules, "claude_agent_sdk", None)

    with pytest.raises(ImportError, match=r'pip install "sayso\[claude-agent-sdk\]"'):
        importlib.import_module("sayso.integrations.claude_agent_sdk")
