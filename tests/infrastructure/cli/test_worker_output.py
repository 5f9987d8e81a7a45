"""What a worker process writes is blanked, whoever writes it, and none of it is lost."""

import asyncio
import base64
import json
import os
import pty
import signal
import termios
from contextlib import suppress
from pathlib import Path

import psutil
import pytest

from sayso import Agent, App
from sayso.infrastructure.cli.output import relay as relay_program
from tests.support.claude import use
from tests.support.client import Client
from tests.support.dev import alive
from tests.support.service import Service, spawn
from tests.support.stack import ROOT, SAYSO
from tests.support.terminal import Terminal
from tests.support.waiting import until

APP = "tests.support.leaking_app:app"
KEY = "sk-live-" + "hunter2" * 8 + "end"


@pytest.fixture
async def start_worker(stack, tmp_path):
    await stack.run(app=App(agents=[Agent("agent"), Agent("clerk")]), worker=False)

    def start(**variables):
        env = stack.environment | {"PYTHONUNBUFFERED": ""} | variables
        return spawn(stack.cleanup, "worker", APP, log=tmp_path / "worker.log", env=env)

    return start


@pytest.fixture
def call(stack, claude):
    async def call(tool, key=KEY, **arguments):
        claude.will(use(tool, **arguments))
        chat = await stack.alice.start()
        if key:
            await chat.answer(values={"KEY": key})
        return chat

    return call


def log_of(worker):
    return worker.log.read_text(errors="backslashreplace")


def relays_for(log):
    def writes_it(process):
        with suppress(psutil.Error):
            is_a_relay = relay_program.__name__ in " ".join(process.cmdline())
            return is_a_relay and log in [Path(file.path) for file in process.open_files()]

    return [*filter(writes_it, psutil.process_iter())]


async def kill(process):
    with suppress(ProcessLookupError):
        process.kill()
    await process.wait()


async def test_a_secret_is_blanked_whoever_writes_it_and_the_order_is_kept(start_worker, call):
    worker = await start_worker()
    await (await call("leak")).finished()
    assert await worker.stop(signal.SIGTERM) == 0

    log = log_of(worker)
    assert "hunter2" not in log
    assert base64.b64encode(KEY.encode()).decode()[:20] not in log
    expected = [
        *("print [secret]", "child [secret]", "ValueError: thread [secret]"),
        *("handler [secret]", "handler [secret]", "letters [secret]", r"bytes \xff\xfe"),
    ]
    assert [line for line in log.splitlines() if line in expected] == expected
    assert "Stopping" in log


async def test_a_secret_is_blanked_after_its_turn_and_at_exit(stack, start_worker, call, tmp_path):
    worker = await start_worker()
    chat = await call("leak_later", when=str(tmp_path / "now"))
    await chat.finished()
    await stack.parked(chat)
    (tmp_path / "now").touch()
    await until(lambda: "late [secret]" in log_of(worker))
    [relay] = relays_for(worker.log)
    assert await worker.stop(signal.SIGTERM) == 0

    assert "at exit [secret]" in log_of(worker)
    await until(lambda: not alive([relay]))
    assert "from C [secret]" in log_of(worker)
    assert "hunter2" not in log_of(worker)


async def test_a_log_line_between_two_halves_shows_neither(start_worker, call, tmp_path):
    worker = await start_worker()
    await (await call("leak_in_halves", when=str(tmp_path / "now"))).finished()
    await until(lambda: "turn.finished" in log_of(worker))
    (tmp_path / "now").touch()

    await until(lambda: "[secret] taken\n" in log_of(worker))
    assert "Password: [secret]" in log_of(worker)
    assert "hunter2" not in log_of(worker)


async def test_a_prompt_appears_without_a_line_break(start_worker, call):
    worker = await start_worker()
    await call("prompt", key=None)

    await until(lambda: log_of(worker).endswith("Continue? "))


async def test_json_lines_stay_json(start_worker, call):
    worker = await start_worker(SAYSO_LOG_FORMAT="json")
    await (await call("log_json", key="4321")).finished()
    await worker.stop(signal.SIGTERM)

    lines = [json.loads(line) for line in log_of(worker).splitlines()]
    assert {"pin": "[secret]", "amount": 143210} in lines
    assert "PIN [secret]" in [line.get("message") for line in lines]


async def test_the_last_words_of_a_crash_appear(start_worker, call):
    worker = await start_worker()
    await call("crash")

    assert await worker.process.wait() == -signal.SIGSEGV
    await until(lambda: "Fatal Python error: Segmentation fault" in log_of(worker))
    assert "last words [secret]" in log_of(worker)


async def test_a_killed_relay_is_replaced_by_one_that_knows_the_secrets(
    start_worker, call, tmp_path
):
    worker = await start_worker()
    await (await call("leak_later", when=str(tmp_path / "now"))).finished()
    [relay] = relays_for(worker.log)
    relay.terminate()
    relay.kill()
    await until(lambda: not alive([relay]))
    (tmp_path / "now").touch()

    await until(lambda: "late [secret]" in log_of(worker))


async def test_errors_are_blanked_though_standard_output_is_closed(stack, call, tmp_path):
    await stack.run(worker=False)
    command = ["sh", "-c", 'exec "$@" >&-', "sh", SAYSO, "worker", APP]
    worker = Service(command, tmp_path / "worker.log", stack.environment)
    stack.cleanup.push_async_callback(worker.stop)
    await worker.start()
    await call("log_json", key="4321")

    await until(lambda: "PIN [secret]" in log_of(worker))


async def test_a_stdio_server_works_and_its_errors_appear(stack, claude, start_worker):
    worker = await start_worker()
    claude.will(use("office__add", a=1, b=2))
    await (await stack.alice.start(agent="clerk")).finished()

    assert claude.result()["content"] == "3"
    await until(lambda: "The server starts" in log_of(worker))


async def test_a_flood_arrives_whole(start_worker, call):
    worker = await start_worker()
    await (await call("flood", key=None, megabytes=40)).finished()
    await worker.stop(signal.SIGTERM)

    assert log_of(worker).count("x" * 1023 + "\n") == 40 * 1024


@pytest.mark.parametrize("pipe", ["full", "closed"])
async def test_an_output_that_nobody_reads_holds_nothing_up(stack, claude, call, pipe):
    await stack.run(worker=False)
    reading, writing = os.pipe()
    worker = await asyncio.create_subprocess_exec(
        SAYSO, "worker", APP, cwd=ROOT, env=stack.environment, stdout=writing, stderr=writing
    )
    stack.cleanup.push_async_callback(kill, worker)
    os.close(writing)
    with os.fdopen(reading, "rb") as output:
        if pipe == "closed":
            output.close()
        await (await call("flood", key=None, megabytes=40)).finished()
        await (await call("leak")).finished()
        assert not claude.result()["is_error"]
        worker.terminate()
        assert await worker.wait() == 0

        if pipe == "full":
            assert b"bytes of output were dropped" in await asyncio.to_thread(output.read)


async def test_dev_keeps_its_terminal_and_stops_at_ctrl_c(claude, dev):
    ours, theirs = pty.openpty()
    termios.tcsetwinsize(theirs, (24, 117))
    os.set_blocking(ours, False)
    dev.cleanup.callback(os.close, ours)
    dev.process = await asyncio.create_subprocess_exec(
        *(SAYSO, "dev", APP, "--port", "0", "--data-dir", dev.data),
        cwd=ROOT,
        preexec_fn=lambda: os.login_tty(theirs),
    )
    os.close(theirs)
    dev.cleanup.push_async_callback(dev.press_ctrl_c)
    terminal = Terminal(ours, dev.process)
    await until(lambda: "Ctrl-C stops everything.\r\n" in terminal.screen, 90)

    claude.will(use("look"), use("leak"))
    async with Client(dev.variables["SAYSO_URL"], dev.variables["SAYSO_TOKEN"]) as client:
        await (await client.start()).answer(values={"KEY": KEY})
        await terminal.shows("terminal True True 117\r\n")
        await terminal.shows("print [secret]\r\n")
    os.write(ours, b"\x03")

    await terminal.shows("Stopping")
    assert await dev.process.wait() == 0
    assert "hunter2" not in terminal.screen
