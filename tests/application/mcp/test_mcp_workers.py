"""A conversation's MCP sessions, when there are several workers."""

import signal

import pytest
from temporalio.worker import Replayer, UnsandboxedWorkflowRunner

from sayso.infrastructure.temporal.workflow import ConversationWorkflow
from tests.support.claude import use
from tests.support.mcp_browser import CLICK, GONE, LOOK, Browser, results_of
from tests.support.runs import start
from tests.support.service import spawn
from tests.support.waiting import until

QUICK_TAKEOVER = {"heartbeat_interval_seconds": 0.2, "heartbeat_timeout_seconds": 3}


@pytest.fixture
def browser(stack, claude):
    return Browser(stack, claude)


@pytest.fixture
def worker_process(stack, browser, tmp_path):
    """Takes the place of the stack's own worker."""

    async def take_over():
        await stack.worker.stop()
        [server] = stack.app.agents["agent"].mcp_servers
        options = {name: getattr(server, name) for name in ("command", "env", "approval")}
        (tmp_path / "browsing.py").write_text(
            "from sayso import Agent, App, MCPServer\n"
            f"server = MCPServer('browser', **{options!r})\n"
            "app = App(agents=[Agent('agent', instructions='Be helpful.', mcp_servers=[server])])"
        )
        env = stack.environment | {"PYTHONPATH": str(tmp_path)}
        return await spawn(stack.cleanup, "worker", "browsing:app", log=tmp_path / "log", env=env)

    return take_over


async def test_a_conversation_comes_back_to_its_worker_after_a_pause_or_a_turn(stack, browser):
    # Its workflow ends between turns, so only the database knows where the session is.
    alice = await browser.on_http(workflow_idle_seconds=0.01)
    chat = await browser.chat_on(alice, "payroll")
    for _ in range(3):
        await stack.start_worker()

    for _ in range(5):
        await browser.begins(chat, CLICK)
        await chat.asked()
        await stack.parked(chat)
        await chat.answer(action="allow")
        assert await results_of(chat) == ["Clicked on payroll."]


async def test_a_session_is_not_used_again_once_another_worker_has_had_a_newer_one(
    stack, browser, worker_process
):
    # With one slot the frozen worker has one poll open, and so delays the takeover only once.
    alice = await browser.on_stdio(max_concurrent_turns=1, **QUICK_TAKEOVER)
    first = await worker_process()
    chat = await browser.chat_on(alice, "old")
    first.process.send_signal(signal.SIGSTOP)
    try:
        second = await stack.start_worker()
        assert GONE in (await browser.does(chat, use("browser__visit", page="new")))[0]
        await second.stop()
    finally:
        first.process.send_signal(signal.SIGCONT)

    [text] = await browser.does(chat, LOOK)
    assert (text[:5], GONE in text) == ("blank", True)


async def test_a_killed_worker_leaves_no_process_and_its_call_goes_to_a_person(
    stack, browser, worker_process
):
    alice = await browser.on_stdio(**QUICK_TAKEOVER)
    first = await worker_process()
    chat = await browser.chat_on(alice, "payroll")
    await browser.does(chat, use("browser__spawn"))
    left = browser.processes()
    await stack.start_worker()
    async with chat.stream() as stream:
        await browser.begins(chat, use("browser__freeze"))
        await stream.until("tool.started", count=3)
    await first.stop()

    await chat.answer(decision="assume_failed")
    await chat.finished()
    await until(lambda: not set(left) & set(browser.processes()))
    assert GONE in (await browser.does(chat, LOOK))[0]


async def test_a_worker_that_has_gone_is_waited_for_only_once(stack, browser):
    chat = await browser.chat_on(await browser.on_http(), "payroll")
    await stack.redeploy(stack.app)
    for _ in range(2):
        await chat.still_works()

    history = await (await stack.workflow(chat)).fetch_history()
    assert sum(e.HasField("activity_task_timed_out_event_attributes") for e in history.events) == 1
    await Replayer(
        workflows=[ConversationWorkflow], workflow_runner=UnsandboxedWorkflowRunner()
    ).replay_workflow(history)


async def test_a_job_keeps_its_queue_and_its_session_until_it_ends(stack, claude, browser):
    await browser.on_stdio()
    root, queue = await stack.add_user("root", admin=True), f"{stack.config['task_queue']}-far"
    for _ in range(3):
        await stack.start_worker(queue=queue)
    claude.will(use("browser__visit", page="payroll"), CLICK, CLICK, CLICK)
    step = "{uses: agent, with: {agent: agent, prompt: Go.}}"
    run = await start(root, f"jobs: {{main: {{runs-on: {queue}, steps: [{step}]}}}}")
    for _ in range(3):
        await run.answer(action="allow")
    await run.ended()

    assert [result["content"] for result in claude.results()[1:]] == ["Clicked on payroll."] * 3
    await until(lambda: not browser.processes())
