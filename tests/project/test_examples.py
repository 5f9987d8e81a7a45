"""The runbooks in examples/ run as they are."""

import asyncio
import importlib
import json
import subprocess

from fastapi import FastAPI

from tests.support.claude import reply, use
from tests.support.client import ok
from tests.support.loopback import served
from tests.support.runs import start
from tests.support.service import spawn
from tests.support.stack import ROOT
from tests.support.waiting import until


def example(name):
    [file] = (ROOT / "examples" / name).glob("*.yaml")
    return importlib.import_module(f"examples.{name}.app").app, file.read_text()


async def test_a_release_across_two_queues(stack):
    app, text = example("release")
    root = await stack.run_books(app=app, worker=False)
    await stack.start_worker(allows_shell=False)
    builder = await stack.start_worker(queue="builders")
    run = await start(root, text, customer="acme", version="2.0")
    await run.reaches(lambda run: run["jobs"][0]["finished_at"])
    await builder.stop()
    await stack.start_worker(queue="deployers", allows_shell=False)
    request = await run.answer(action="allow")

    checksum = request["data"]["details"]["checksum"]
    assert (request["data"]["action"], checksum.isdecimal()) == ("Ship 2.0 to acme?", True)
    assert (await run.ended())["outputs"] == {
        "deployed": [f"web-{n} runs {checksum}" for n in (1, 2)]
    }


async def test_a_batch_of_bug_fixes(stack, claude, tmp_path, monkeypatch):
    def sh(script):
        return subprocess.check_output(script, shell=True, cwd=tmp_path, text=True)

    def writes(name, text):
        return use("write", path=str(tmp_path / name), text=text), "Done."

    for name in "abc":
        (tmp_path / f"{name}.sh").write_text(
            f'grep -q good {name} || {{ echo "{name} is not good"; exit 1; }}'
        )
    sh(
        "git init -q && git config user.name t && git config user.email t@test && "
        "touch a b && git add . && git commit -qm Start"
    )
    monkeypatch.setenv("WORKSPACE", str(tmp_path))
    claude.will(
        *writes("a", "bad"),
        *writes("a", "good"),
        *writes("b", "bad") * 2,
        *writes("stray", ""),
        *writes("c", "good"),
    )
    bugs = [{"id": n, "title": f"{n} is bad", "status": "open", "check": f"{n}.sh"} for n in "zabc"]
    bugs[0]["status"] = "closed"
    app, text = example("bug_fixes")
    run = await start(await stack.run_books(app=app), text, repository=str(tmp_path), bugs=bugs)

    assert (await run.ended())["outputs"] == {"not-fixed": 1}
    assert sh("git log -2 --format=%s --name-only").split() == [
        "Fix",
        "c:",
        "c",
        "is",
        "bad",
        "c",
        "Fix",
        "a:",
        "a",
        "is",
        "bad",
        "a",
    ]
    assert (sh("git status --porcelain"), (tmp_path / "b").read_text()) == ("", "")
    assert "a is not good" in claude.calls[2]["messages"][0]["content"][0]["text"]
    assert await run.statuses("bugs", "fix") == ["completed", "completed", "failed", "completed"]


async def test_design_to_spec_killed_at_the_fifth_goes_on_from_the_fifth(stack, claude, tmp_path):
    figma, fetches = FastAPI(), []
    shop = json.loads((ROOT / "examples/design_to_spec/designs/shop.json").read_text())
    names = [component["name"] for component in shop["components"]]

    @figma.get("/design")
    async def design():
        fetches.append(1)
        return shop

    url = await stack.cleanup.enter_async_context(served(figma))
    app, text = example("design_to_spec")
    quick = {"heartbeat_interval_seconds": 0.2, "heartbeat_timeout_seconds": 2}
    root = await stack.run_books(app=app, worker=False, **quick)
    claude.will(*"1234", reply("Never finished", hold=asyncio.Event()), *"567")
    command = ("worker", "examples.design_to_spec.app:app")
    doomed = await spawn(stack.cleanup, *command, log=tmp_path / "log", env=stack.environment)
    run = await start(root, text, design=f"{url}/design")
    await until(lambda: len(claude.calls) == 5)
    await doomed.stop()
    assert (await run.read())["checkpoint"] == {"spec": "components/4/components"}
    await stack.start_worker()

    spec = "\n\n".join(["# Shop", *(f"## {name}\n\n{n}" for n, name in enumerate(names, 1))])
    assert ((await run.ended())["outputs"], fetches) == ({"spec": spec}, [1])
    prompts = [call["messages"][0]["content"][0]["text"] for call in claude.calls]
    assert [prompt.split('"')[3] for prompt in prompts] == names[:5] + names[4:]


async def test_the_nightly_job_killed_half_way_bills_each_tenant_once(stack, tmp_path, monkeypatch):
    ledger = tmp_path / "billed.log"
    ledger.touch()
    monkeypatch.setenv("LEDGER", str(ledger))
    app, text = example("nightly")
    quick = {"heartbeat_interval_seconds": 0.5, "heartbeat_timeout_seconds": 5}
    root = await stack.run_books(app=app, worker=False, **quick)
    command, env = ("worker", "examples.nightly.app:app"), {"LEDGER": str(ledger)}
    log = tmp_path / "log"
    doomed = await spawn(stack.cleanup, *command, log=log, env=stack.environment | env)
    run = await start(root, text)
    await until(lambda: len(ledger.read_text().split()) >= 100, seconds=100)
    await doomed.stop()
    await stack.start_worker()

    async def only_the_outliers_are_left():
        progress = (await run.read())["jobs"][0]["steps"][-1]["progress"]
        return (progress["done"], progress["waiting"]) == (197, 3)

    await until(only_the_outliers_are_left, seconds=100)
    asked = await root.items("/v1/hitl/requests", run_id=run.id, status="pending", order="oldest")
    for request, action in zip(asked, ("allow", "deny", "allow"), strict=True):
        ok(await root.respond(request, action=action))

    assert (await run.ended())["outputs"] == {"not-billed": 1}
    assert asked[1]["data"]["action"] == "Bill tenant-120 for 5120 requests, when 120 is usual?"
    assert sorted(ledger.read_text().split()) == [f"tenant-{n:03}" for n in range(200) if n != 120]
