"""`sayso dev`, the demo, and the commands that attach to it."""

import asyncio
import json
import os
import re
import signal
import stat

import psutil
import pytest

from sayso.infrastructure.sockets import LOOPBACK, listen
from tests.support.claude import use
from tests.support.client import Client, ok
from tests.support.dev import alive, sayso
from tests.support.service import spawn
from tests.support.stack import ROOT, SAYSO
from tests.support.waiting import until

APP = "tests.support.crashing_app:app"


def mode(path):
    return stat.S_IMODE(path.stat().st_mode)


async def test_the_demo_meets_all_four_kinds_across_a_ctrl_c_and_a_kill(dev):
    def deployed():
        return json.loads((dev.data / "demo/services.json").read_text())["search"]["running"]

    modes = {path: mode(path) for path in (dev.folder, *dev.folder.parents)}
    await dev.start()
    assert "scripted model" in dev.output
    assert (mode(dev.data / "env"), mode(dev.data)) == (0o600, 0o700)
    chat = await dev.client().start("Deploy the latest release", agent="ops")
    await chat.answer(answer="search")
    await chat.asked()

    servers = dev.descendants()
    assert await dev.press_ctrl_c() == 0
    assert (len(servers) >= 3, alive(servers)) == (True, [])
    assert "Traceback" not in dev.output

    chat = chat.through((await dev.start()).client(chat.client.token))
    await chat.answer(action="allow")
    await chat.asked()
    orphans = dev.descendants()
    dev.process.kill()
    await dev.process.wait()

    chat = chat.through((await dev.start()).client())
    assert alive(orphans) == []
    await chat.answer(decision="canary")
    assert deployed() == "1.8.0"
    await chat.answer(values={"DEPLOY_TOKEN": "demo-1234"})
    await chat.finished()

    assert deployed() == "1.9.2"
    assert (await chat.messages())[-1]["text"].startswith("*Scripted model, not Claude.* Done.")
    assert {path: mode(path) for path in modes} == modes


async def test_the_demos_other_tools_act_and_a_dead_server_is_started_again(dev):
    chat = await (await dev.start()).client().open_chat("ops")
    await chat.say("Refund order A-1002")
    await chat.answer(action="allow", arguments={"order_id": "A-1002", "amount": 20})
    await chat.finished()
    orders = json.loads((dev.data / "demo/orders.json").read_text())
    assert list(orders["A-1002"]["refunds"].values()) == [20]

    [valkey] = [process for process in dev.descendants() if "valkey" in process.name()]
    valkey.kill()
    await chat.say("Clean up the old logs")
    await chat.answer(answer="billing")
    await chat.answer(action="allow")
    await chat.finished()
    assert {log.name.split("-")[0] for log in (dev.data / "demo/logs").iterdir()} == {
        "checkout",
        "search",
    }

    for wish, expected in [("Show the services", "| billing |"), ("Hello", "follow a script")]:
        await chat.say(wish)
        await chat.finished()
        assert expected in (await chat.messages())[-1]["text"]

    async def is_whole_again():
        return ok(await chat.client.get("/readyz"))["status"] == "ok"

    await until(is_whole_again)


async def test_with_a_key_the_demo_runs_on_claude(claude, dev):
    claude.will(use("list_services"))
    chat = await (await dev.start()).client().start(agent="ops")
    await chat.finished()

    assert "checkout" in claude.result()["content"]
    assert "scripted" not in dev.output


async def test_separate_commands_attach_to_the_services(claude, dev, tmp_path):
    await dev.start("--services-only")
    environment = os.environ | dev.variables
    assert await sayso("migrate", env=environment) == (0, "The schema is up to date.\n", "")
    add = ("users", "add", "carol", "--tenant", "acme", "--group", "a", "--group", "b", "--admin")
    code, token, _ = await sayso(*add, env=environment)
    assert (code, len(token.split())) == (0, 1)
    assert "already has a user named carol" in (await sayso(*add, env=environment))[2]

    update = ("users", "update", "carol", "--tenant", "acme", "--slack-id", "U1")
    assert await sayso(*update, env=environment) == (0, "", "")

    _, _, refusal = await sayso("dev", "--port", "0", cwd=dev.folder)
    assert re.search(rf"in use .*{dev.process.pid}.*--data-dir", refusal)

    api, worker = tmp_path / "api.log", tmp_path / "worker.log"
    processes = [
        await spawn(dev.cleanup, "api", APP, "--port", "0", log=api, env=environment),
        await spawn(dev.cleanup, "worker", APP, log=worker, env=environment),
    ]
    async with Client(re.search(r"http://\S+", api.read_text())[0], token.strip()) as carol:
        me = ok(await carol.get("/v1/me"))
        assert (me["groups"], me["slack_id"]) == (["a", "b"], "U1")
        await (await carol.start()).finished()
    for process in processes:
        assert await process.stop(signal.SIGTERM) == 0


async def test_a_busy_port_names_its_fix(tmp_path):
    with listen(LOOPBACK, 0) as taken:
        port = str(taken.getsockname()[1])
        code, _, errors = await sayso("dev", "--port", port, cwd=tmp_path)

    assert code == 1
    assert re.fullmatch(rf"Error: Port {port} is in use.*--port\.\n", errors)


@pytest.mark.parametrize(
    ("arguments", "fix"),
    [
        (["dev", APP], "ANTHROPIC_API_KEY is not set"),
        (["worker", APP], "ANTHROPIC_API_KEY is not set"),
        (["dev", "agent.py"], "Write MODULE:ATTR"),
        (["dev", "nowhere.agent:app"], "There is no module nowhere.agent"),
        (["dev", "json:app"], "json has no App named app"),
        (["api", APP], "SAYSO_DATABASE_URL is not set"),
        (["users", "add", ""], "name: String should have at least 1 character"),
    ],
)
async def test_a_command_that_cannot_start_says_why(arguments, fix):
    code, output, errors = await sayso(*arguments, cwd=ROOT)

    assert (code, output) == (1, "")
    assert fix in errors
    assert "Traceback" not in errors


async def test_it_stops_cleanly_when_its_terminal_is_gone(tmp_path):
    reading, writing = os.pipe()
    process = await asyncio.create_subprocess_exec(
        SAYSO, "dev", "--services-only", cwd=tmp_path, stdout=-1, stderr=writing
    )
    os.close(reading)
    os.close(writing)
    assert b"ready" in await process.stdout.readline()
    servers = psutil.Process(process.pid).children()

    process.send_signal(signal.SIGHUP)
    await process.communicate()
    assert (len(servers), alive(servers)) == (3, [])
