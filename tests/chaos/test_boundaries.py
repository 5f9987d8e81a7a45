"""A process dies by `kill -9` at each boundary between the steps of a pause or a sub-turn."""

import asyncio
import json
import re
import signal
from contextlib import suppress

import httpx2
import pytest

from sayso.domain.errors import Unavailable
from tests.chaos.app import app
from tests.chaos.cluster import APP
from tests.chaos.sabotage import BOUNDARIES, SUB_AGENT_BOUNDARIES
from tests.support.claude import USAGE, reply, use
from tests.support.client import Client, ok
from tests.support.service import spawn


@pytest.mark.parametrize("boundary", BOUNDARIES)
async def test_a_crash_loses_nothing_and_repeats_nothing(
    stack, claude, tmp_path, monkeypatch, boundary
):
    doomed_kind, effects = BOUNDARIES[boundary][0], tmp_path / "effects"
    monkeypatch.setenv("EFFECTS", str(effects))
    timeouts = {"heartbeat_interval_seconds": 0.2, "heartbeat_timeout_seconds": 2}
    alice = await stack.run(app=app, worker=doomed_kind == "api", **timeouts)
    if boundary.startswith("7"):
        monkeypatch.setattr(stack.backend.scheduler, "deliver_response", signal_is_lost)
    options = ["--port", "0"] if doomed_kind == "api" else []
    env = stack.environment | {"CRASH_AT": boundary}
    doomed = await spawn(stack.cleanup, doomed_kind, APP, *options, log=tmp_path / "log", env=env)
    url = re.search(r"http://\S+", doomed.log.read_text())[0] if options else stack.api.value
    claude.will(use("charge", key="k", amount=1))
    chat = await alice.open_chat()

    async def converse():
        """Whatever the doomed API does not acknowledge is sent again to the other."""
        async with Client(url, alice.token) as first:
            for client in (first, alice):
                with suppress(httpx2.TransportError):
                    await chat.through(client).say("Go.", key="once")
            request = await chat.asked()
            await stack.parked(chat)
            for client in (first, alice):
                with suppress(httpx2.TransportError):
                    ok(await client.respond(request, action="allow"))

    async def take_over():
        assert await doomed.process.wait() == -signal.SIGKILL
        if doomed_kind == "worker":
            await stack.start_worker()

    await asyncio.gather(converse(), take_over())
    await chat.finished()
    await stack.parked(chat)

    assert json.loads(effects.read_text()) == {"tool": "charge", "key": "k", "amount": 1}
    assert (len(claude.calls), len(await chat.requests())) == (2, 1)
    assert [event["id"] for event in await chat.stored_events()] == [*range(1, 10)]


@pytest.mark.parametrize("boundary", SUB_AGENT_BOUNDARIES)
async def test_a_crash_neither_loses_nor_repeats_a_sub_agents_work(
    stack, claude, tmp_path, monkeypatch, boundary
):
    monkeypatch.setenv("EFFECTS", str(effects := tmp_path / "effects"))
    timeouts = {"heartbeat_interval_seconds": 0.2, "heartbeat_timeout_seconds": 2}
    alice = await stack.run(app=app, worker=False, **timeouts)
    env = stack.environment | {"CRASH_AT": boundary}
    doomed = await spawn(stack.cleanup, "worker", APP, log=tmp_path / "log", env=env)
    claude.will(use("clerk", task="Charge."), use("charge", key="k", amount=1), reply("Charged."))
    chat = await alice.start()

    async def take_over():
        assert await doomed.process.wait() == -signal.SIGKILL
        await stack.start_worker()

    await asyncio.gather(chat.answer(action="allow"), take_over())
    turn = await chat.finished()

    [sub_turn] = await alice.items(f"{chat.path}/sub-turns")
    assert json.loads(effects.read_text()) == {"tool": "charge", "key": "k", "amount": 1}
    assert (len(claude.calls), len(await chat.requests())) == (4, 1)
    assert (sub_turn["status"], claude.result()["content"]) == ("completed", "Charged.")
    assert turn["usage"] == {name: 4 * count for name, count in USAGE.items()}


async def signal_is_lost(*arguments):
    raise Unavailable("The signal was lost.")
