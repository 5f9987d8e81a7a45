"""Rates, streams, memory, and whatever Schemathesis can think of."""

import asyncio
import json
import os
import re
import sys
from pathlib import Path

import psutil
import pytest
import websockets

from tests.support.claude import use
from tests.support.client import Client, ok, problem
from tests.support.runs import job_of, start
from tests.support.service import spawn
from tests.support.waiting import until


async def test_a_users_rate_is_counted_across_processes_and_is_their_own(stack, monkeypatch):
    monkeypatch.setattr("sayso.infrastructure.redis.rate_limiter._WINDOW_SECONDS", 10**9)
    alice = await stack.run(worker=False, max_requests_per_minute=30)
    elsewhere, replies = stack.client(alice.token, await stack.start_api()), []
    for _ in range(30):
        ok(await alice.get("/v1/me"))
    refused = await alice.get("/v1/me")

    async def is_refused_elsewhere():
        replies.append((await elsewhere.get("/v1/me")).status_code)
        return replies[-1] == 429

    await until(is_refused_elsewhere, every=0.2)
    problem(refused, 429, "rate_limited")
    assert (int(refused.headers["retry-after"]) > 0, len(replies) < 30) == (True, True)
    ok(await (await stack.add_user("bob")).get("/v1/me"))


async def test_streams_are_limited_for_each_user_and_process(stack):
    alice = await stack.run(worker=False, max_streams_per_user=2, max_streams=3)
    chat, bobs = await alice.open_chat(), await (await stack.add_user("bob")).open_chat()

    async with chat.stream(), chat.socket(), bobs.stream():
        for full in (chat, bobs):
            problem(await full.client.get(f"{full.path}/events"), 429, "too_many_streams")
        with pytest.raises(websockets.InvalidStatus, match="429"):
            await chat.socket()

    async def has_room():
        async with alice.stream("GET", f"{chat.path}/events") as response:
            return response.status_code == 200

    await until(has_room)


async def test_what_is_over_a_limit_is_refused_without_being_held_in_memory(stack, tmp_path):
    token = (await stack.run_books(worker=False)).token
    app = "tests.support.crashing_app:app"
    api = await spawn(
        stack.cleanup, "api", app, "--port", "0", log=tmp_path / "log", env=stack.environment
    )
    process, sent = psutil.Process(api.pid), []
    before = most = process.memory_info().rss

    async def gigabyte():
        for _ in range(1024):
            sent.append(1)
            yield b" " * 2**20

    bomb = "a0: &a0 [x, x]\n" + "".join(f"a{n + 1}: &a{n + 1} [*a{n}, *a{n}]\n" for n in range(40))
    async with Client(re.search(r"http://\S+", api.log.read_text())[0], token) as root:
        root.headers["Content-Type"] = "application/json"
        messages = f"{(await root.open_chat()).path}/messages"
        for method, path, body, status in [
            ("POST", messages, gigabyte(), 413),
            ("POST", "/v1/agents/agent/ag-ui", gigabyte(), 413),
            ("PUT", "/v1/runbooks/big", gigabyte(), 413),
            ("PUT", "/v1/runbooks/big", bomb, 422),
            ("POST", messages, "[" * 500_000, 422),
            ("POST", messages, json.dumps({"text": "x" * 200_001}), 422),
            ("POST", messages, '{"text": ' + "1" * 900_000 + "}", 422),
            (
                "POST",
                messages,
                json.dumps(dict.fromkeys(map(str, range(70_000)))).replace("null", "0"),
                422,
            ),
        ]:
            assert (await root.request(method, path, content=body)).status_code == status, path
            most = max(most, process.memory_info().rss)

    assert most - before < 150 * 2**20


@pytest.mark.timeout(300)
async def test_schemathesis_finds_no_server_error_and_no_undocumented_reply(
    stack, claude, refund, tmp_path
):
    root = await stack.run_books(refund)
    claude.will(use("refund", order_id="A"))
    chat, run = (
        await root.start(),
        await start(root, job_of("- {uses: sleep, with: {duration: 1h}}")),
    )
    known = {"conversation_id": chat.id, "request_id": (await chat.asked())["id"], "run_id": run.id}
    # It must not revoke its own token, nor delete what the other routes are to find.
    spare = next(token for token in await root.items("/v1/tokens") if token["user_name"] == "alice")
    doomed = {"token_id": spare["id"], "conversation_id": (await root.open_chat()).id}
    (tmp_path / "schemathesis.toml").write_text(
        # Nobody answers what it asks, so it must not wait for that.
        '[parameters]\n"query.wait" = 0\n'
        + "".join(
            f'[[operations]]\n{which}-method = "DELETE"\n[operations.parameters]\n'
            + "".join(f'"path.{name}" = "{value}"\n' for name, value in ids.items())
            for which, ids in [("exclude", known), ("include", doomed)]
        )
    )
    # For a longer search: FUZZ="--seed 7 --max-examples 200".
    checks = "not_a_server_error,status_code_conformance,content_type_conformance"
    fuzzer = await asyncio.create_subprocess_exec(
        *(Path(sys.executable).with_name("schemathesis"), "run", f"{stack.api.value}/openapi.json"),
        *(
            "--header",
            f"Authorization: Bearer {root.token}",
            "--checks",
            f"{checks},response_schema_conformance",
        ),
        *(
            "--seed",
            "1",
            "--max-examples",
            "10",
            "--phases",
            "fuzzing",
        ),
        *os.environ.get("FUZZ", "").split(),
        cwd=tmp_path,
        stdout=-1,
    )
    output = (await fuzzer.communicate())[0].decode()
    assert (fuzzer.returncode, "401 Unauthorized" in output) == (0, False), output
