"""The built-in steps that act on a machine or on the network."""

import hashlib
import json
import os
import sys

import psutil
import pytest
from fastapi import FastAPI, Request, Response
from fastapi.responses import JSONResponse

from tests.support.client import ok
from tests.support.dev import alive
from tests.support.loopback import served
from tests.support.runs import job_of, start
from tests.support.service import spawn
from tests.support.stack import app_with
from tests.support.waiting import until

EVIL = "$(touch pwned); `touch pwned` '\" ${{ run.id }}"
FAMILY = job_of("""
- uses: shell
  with: {run: "(trap '' TERM; exec sleep 60) & echo $! $$; sleep 60"}
""")


@pytest.fixture(autouse=True)
def _in_a_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


async def family_of(run):
    await run.reaches(lambda run: run["last_event_id"] >= 3)
    return [psutil.Process(int(pid)) for pid in (await run.output()).split()]


@pytest.mark.parametrize(("model", "seen"), [("claude-sonnet-5-5", "sk-1"), ("openai:gpt", "none")])
async def test_a_command_gets_no_key_that_an_agent_uses(stack, monkeypatch, model, seen):
    monkeypatch.setenv("OPENAI_API_KEY", "sk-1")
    admin = await stack.run_books(app=app_with(model=model))
    run = await start(
        admin, job_of("- {id: a, uses: shell, with: {run: 'printf ${OPENAI_API_KEY-none}'}}")
    )
    await run.ended()

    assert (await run.outputs())["a"]["stdout"] == seen


async def test_values_reach_a_command_as_they_are(stack, tmp_path):
    run = await start(
        await stack.run_books(),
        "inputs: {x: {}}\n"
        + job_of(f"""
        - id: sh
          uses: shell
          with:
            run: printf '%s|%s|%s' "$X" "$1" "${{ANTHROPIC_API_KEY-none}}"; printf '\\377' >&2
            env: {{X: "${{{{ inputs.x }}}}"}}
            args: ["${{{{ inputs.x }}}}"]
        - id: py
          uses: script
          with:
            interpreter: {sys.executable}
            run: import sys; print(sys.argv[1], "x" * 2_000_000, "end"); sys.exit(3)
            args: [1.10]
        """),
        x=EVIL,
    )
    failed, outputs = await run.ended("failed"), await run.outputs()

    assert outputs["sh"] == {"exit_code": 0, "stdout": f"{EVIL}|{EVIL}|none", "stderr": "\ufffd"}
    assert (outputs["py"]["stdout"][:5], outputs["py"]["stdout"][-4:]) == ("1.10 ", " end")
    assert ("exited with 3" in failed["error"], list(tmp_path.iterdir())) == (True, [])
    live = await stack.sql("SELECT sum(length(data ->> 'text')) FROM run_events")
    assert 1_000_000 < live[0][0] < 1_001_000


async def test_a_worker_runs_commands_only_with_its_flag(stack):
    root = await stack.run_books(worker=False)
    await stack.start_worker(allows_shell=False)
    steps = {
        "shell": "run: 'true'",
        "script": "path: x",
        "file/transfer": "source: a, destination: b",
        "docker/exec": "container: c, run: x",
        "docker/compose-up": "",
        "docker/compose-down": "",
    }
    lines = [f"- {{uses: {n}, with: {{{w}}}, continue-on-error: true}}" for n, w in steps.items()]
    run = await start(root, job_of("\n".join(lines)))
    await run.ended()

    assert ["--allow-shell" in step["error"] for step in await run.steps()] == [True] * 6


async def test_a_cancel_or_a_killed_worker_ends_the_whole_process_group(stack, tmp_path):
    root = await stack.run_books(worker=False)
    app = "tests.support.crashing_app:app"
    worker = await spawn(
        stack.cleanup, "worker", app, "--allow-shell", log=tmp_path / "log", env=stack.environment
    )
    cancelled, orphaned = await start(root, FAMILY), await start(root)
    first, second = await family_of(cancelled), await family_of(orphaned)

    await cancelled.do("cancel")
    await cancelled.ended("cancelled")
    assert (len(first), alive(first), alive(second)) == (2, [], second)
    await worker.stop()
    await until(lambda: not alive(second))


async def test_a_secret_reaches_later_steps_and_jobs_and_nothing_else(stack, claude, tmp_path):
    run = await start(
        await stack.run_books(),
        """
        jobs:
          ask:
            steps: [{id: keys, uses: ask/env-var, with: {fields: [{name: TOKEN}]}}]
            outputs: {token: "${{ steps.keys.outputs.TOKEN }}"}
          main:
            needs: ask
            steps:
              - id: use
                uses: shell
                with:
                  run: echo "$T" > got; head -c 14 got; sleep 0.3; tail -c +15 got
                  env: {T: "Bearer ${{ needs.ask.outputs.token }}"}
              - {uses: agent, with: {agent: agent, prompt: "${{ needs.ask.outputs.token }}"}}
              - {id: typed, uses: ask/clarification, with: {question: Anything else}}
              - uses: shell
                with:
                  run: echo "$1" > forged
                  args: ["${{ asShown(steps.typed.outputs.answer) }}"]
        """,
    )
    await run.answer(values={"TOKEN": "hunter2-hunter2"})
    reference = (await run.reaches(lambda run: run["jobs"][0]["outputs"]))["jobs"][0]["outputs"][
        "token"
    ]
    await run.answer(answer=reference)
    await run.ended()

    assert [(tmp_path / name).read_text() for name in ("got", "forged")] == [
        "Bearer hunter2-hunter2\n",
        "[secret]\n",
    ]
    assert (await run.output()).startswith("Bearer [secret]\n")
    tables = await stack.sql("SELECT tablename FROM pg_tables WHERE schemaname = 'public'")
    stored = [[list(row) for row in await stack.sql(f"SELECT * FROM {name}")] for [name] in tables]
    assert "hunter2" not in str([stored, claude.calls])


async def test_docker_gets_values_as_arguments_or_in_the_environment(stack, tmp_path, monkeypatch):
    recorder = "import json, os, sys; print(json.dumps([os.environ.get('KEY'), *sys.argv[1:]]))"
    (tmp_path / "docker").write_text(f"#!{sys.executable}\n{recorder}")
    (tmp_path / "docker").chmod(0o755)
    monkeypatch.setenv("PATH", f"{tmp_path}:{os.environ['PATH']}")
    run = await start(
        await stack.run_books(),
        job_of("""
        - {uses: docker/compose-up, with: {file: a b.yaml, services: [web], build: true}}
        - {uses: docker/exec, with: {container: web, run: id, env: {KEY: k, PATH: /x}, user: a}}
        - {uses: docker/compose-down, with: {project: p, volumes: true}}
        - {uses: docker/exec, with: {container: "${{ '--privileged' }}", args: [id]}}
        """),
    )
    assert "container" in (await run.ended("failed"))["error"]
    assert [json.loads(line) for line in (await run.output()).splitlines()] == [
        [None, "compose", "--file=a b.yaml", "up", "--detach", "--build", "--wait", "web"],
        ["k", "exec", "--env=KEY", "--env=PATH=/x", "--user=a", "web", "sh", "-ec", "id", "sh"],
        [None, "compose", "--project-name=p", "down", "--volumes"],
    ]


async def test_a_file_goes_up_down_and_across_whole_or_not_at_all(stack, tmp_path):
    service, kept = FastAPI(), {}

    @service.put("/{name}")
    async def keep(name: str, request: Request):
        kept[name] = await request.body()

    service.get("/{name}")(lambda name: Response(kept[name]))
    (tmp_path / "a").write_bytes(data := os.urandom(3_000_000))
    url = await stack.cleanup.enter_async_context(served(service))
    run = await start(
        await stack.run_books(),
        job_of(f"""
        - {{uses: file/transfer, with: {{source: a, destination: "{url}/b"}}}}
        - {{uses: file/transfer, with: {{source: "{url}/b", destination: in/, mode: 0750}}}}
        - {{uses: file/transfer, with: {{source: in/b, destination: in/c, sha256: beef}}}}
        """),
    )
    assert hashlib.sha256(data).hexdigest() in (await run.ended("failed"))["error"]
    [file] = (tmp_path / "in").iterdir()
    assert (file.read_bytes() == data, file.stat().st_mode & 0o777) == (True, 0o750)


async def test_a_request_waits_for_a_callback_or_polls_only_when_it_is_pending(stack):
    service, posted = FastAPI(), []
    states = iter([JSONResponse({}, 503), {"status": "running"}, {"status": "done", "n": 3}])

    @service.post("/{status}")
    async def begin(status: int, request: Request):
        posted.append((await request.json(), request.headers["idempotency-key"]))
        return JSONResponse({"n": 1}, status, {"Location": "/job"})

    service.get("/job")(lambda: next(states))
    url = await stack.cleanup.enter_async_context(served(service))
    run = await start(
        await stack.run_books(),
        job_of(f"""
        - {{uses: http/request, with: {{url: "{url}/200", callback: true}}}}
        - {{uses: http/request, with: {{url: "{url}/202", callback: {{field: to}}}}}}
        - {{uses: http/request, with: {{url: "{url}/202", json: {{}}, poll: {{interval: 50ms}}}}}}
        - {{uses: http/request, with: {{url: "{url}/409", json: {{}}, expect: [409]}}}}
        - {{uses: http/request, with: {{url: "{url}/302", json: {{}}}}, retry: {{delay: 0}}}}
        """),
    )
    await until(lambda: len(posted) == 2)
    path = posted[1][0]["to"].partition(":8000")[2]
    ok(await stack.client(None).post(path, json={"success": True, "data": {"n": 2}}))

    assert "answered 302" in (await run.ended("failed"))["error"]
    assert [outputs["json"]["n"] for outputs in (await run.outputs()).values()] == [1, 2, 3, 1, 1]
    assert (len({key for _, key in posted}), len(posted)) == (5, 7)
