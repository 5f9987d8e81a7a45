"""Pausing, cancelling, queues, the concurrency key, and what a crash does to a run."""

import asyncio

from tests.support.client import ok, problem
from tests.support.docs import blocks
from tests.support.runs import Run, job_of, put, start
from tests.support.terminal import terminal
from tests.support.waiting import until

ASK = "{uses: ask/permission, with: {action: Go}}"
KEYED = "inputs: {k: {default: a}}\nconcurrency: key-${{ inputs.k }}\n" + job_of(f"- {ASK}")


async def test_a_pause_lets_the_step_finish_and_begins_no_other(stack, slow, release, lookup, ran):
    run = await start(await stack.run_books(slow, lookup), job_of("- uses: slow\n- uses: lookup"))
    await until(lambda: ran)
    assert (await run.do("pause"))["requested"] == "pause"
    release.set()
    paused = await run.reaches(lambda run: run["status"] == "waiting")

    assert (ran, paused["jobs"][0]["waiting_for"]) == (
        ["slow started"],
        "someone to resume the run",
    )
    await run.do("resume")
    await run.ended()
    assert ran == ["slow started", "lookup"]
    problem(await run.client.post(f"{run.path}/pause"), 409, "wrong_run_state")


async def test_a_cancel_ends_steps_and_requests_and_runs_the_clean_up(
    stack, slow, release, note, ran
):
    run = await start(
        await stack.run_books(slow, note),
        f"""
        jobs:
          main:
            steps:
              - for-each: [1, 2]
                steps: [{{uses: slow}}, {{if: failure(), uses: note, with: {{what: item}}}}]
              - {{uses: note, with: {{what: never}}}}
              - {{if: always(), uses: note, with: {{what: job}}}}
          asking: {{steps: [{ASK}]}}
          next: {{needs: main, steps: [{ASK}]}}
          tidy:
            needs: [main, asking]
            if: always()
            steps: [{{uses: note, with: {{what: run}}}}]
        """,
    )
    request, _ = await run.asked(), await until(lambda: ran)
    await run.do("cancel")
    assert (await run.client.reread(request))["cancelled_by"] == "root"
    ended = await run.ended("cancelled")

    assert ran == ["slow started", "slow cancelled", "item", "job", "run"]
    assert [job["status"] for job in ended["jobs"]] == [*["cancelled"] * 3, "completed"]
    assert (await run.do("cancel"))["status"] == "cancelled"


async def test_a_job_waits_for_its_queue_and_says_so(stack, lookup, ran):
    root, queue = await stack.run_books(lookup), f"{stack.config['task_queue']}-far"
    steps = f"[{{uses: lookup}}, {ASK}, {{uses: lookup, if: always()}}]"
    text = f"jobs: {{main: {{runs-on: {queue}, steps: {steps}}}}}"
    run, unwanted = await start(root, text), await start(root)
    waiting = await run.reaches(lambda run: run["status"] == "waiting")
    assert (ran, waiting["jobs"][0]["waiting_for"]) == ([], f"a worker on the queue {queue}")
    assert (await unwanted.do("cancel"))["status"] == "cancelled"

    far = await stack.start_worker(queue=queue)
    request = await run.asked()
    await far.stop()
    # The answer starts the job's workflow again, which must find its way back to that queue.
    temporal = await stack.backend.scheduler.client()
    await temporal.get_workflow_handle(f"sayso-{request['conversation_id']}").terminate()
    await run.answer(action="allow")
    await run.reaches(lambda run: "a worker" in (run["jobs"][0]["waiting_for"] or ""))
    assert ((await run.do("cancel"))["status"], ran) == ("waiting", ["lookup"])
    assert (await run.do("cancel", force=True))["status"] == "cancelled"


async def test_one_run_holds_a_key_across_processes_and_without_redis(stack, receiver):
    root = await stack.run_books(webhook_allowed_urls=[receiver.url])
    other_api = stack.client(root.token, await stack.start_api())
    ok(await put(root, KEYED))
    body = {"runbook": "book", "callback_url": f"{receiver.url}/hooks"}
    async with stack.without(stack.servers.valkey):
        replies = await asyncio.gather(
            *(c.post("/v1/runs", json=body) for c in [root, other_api] * 4)
        )
    [won] = [Run(root, reply.json()["id"]) for reply in replies if reply.status_code == 202]

    lost = [problem(r, 409, "concurrency_key_held") for r in replies if r.status_code != 202]
    assert {refusal["run_id"] for refusal in lost} == {won.id}
    await start(root, k="b")
    await start(await stack.add_user("root", tenant="other", admin=True), KEYED)
    assert [run["id"] for run in await root.items("/v1/runs", concurrency="key-a")] == [won.id]

    await won.answer(action="deny")
    await won.ended("failed")
    successor = await start(root)
    assert (
        problem(await root.post(f"{won.path}/retry"), 409, "concurrency_key_held")["run_id"]
        == successor.id
    )
    [result] = await until(receiver.taken)
    assert (result["type"], result["run_id"], result["data"]["status"]) == (
        "run.finished",
        won.id,
        "failed",
    )


async def test_a_run_whose_workflow_is_terminated_ends_and_frees_its_key(stack):
    root = await stack.run_books(redelivery_seconds=0.5)
    temporal, run = await stack.backend.scheduler.client(), await start(root, KEYED)
    request = await run.asked()
    await temporal.get_workflow_handle(f"sayso-{run.id}-1").terminate()
    [ended] = await until(lambda: root.items("/v1/runs", status="cancelled"))

    assert (ended["error"], (await root.reread(request))["status"]) == (
        "Its workflow was ended in Temporal.",
        "cancelled",
    )
    await run.do("retry")
    await run.answer(action="allow")
    await run.ended()


async def test_a_run_that_temporal_never_heard_of_is_recovered(stack, lookup, monkeypatch):
    async def is_lost(run):
        pass

    root = await stack.run_books(lookup, worker=False)
    monkeypatch.setattr(stack.backend.scheduler, "wake_run", is_lost)
    run = await start(root, job_of("- uses: lookup"))
    await stack.start_worker()
    await run.ended()


async def test_a_step_that_was_cut_off_runs_again_only_if_it_is_idempotent(
    stack, slow, release, ran
):
    run = await start(await stack.run_books(slow), job_of("- {uses: slow, idempotent: true}"))
    careful = await start(run.client, job_of("- uses: slow"))
    await until(lambda: len(ran) == 2)
    await stack.worker.stop()
    release.set()
    await stack.start_worker()
    await run.ended()
    await careful.answer(decision="assume_done")
    await careful.ended()

    assert ran.count("slow started") == 3


async def test_the_how_to_in_a_terminal(stack, tmp_path, monkeypatch):
    root = await stack.run_books()
    monkeypatch.chdir(tmp_path)
    (tmp_path / "greet.yaml").write_text(*blocks("docs/runbooks.md", "yaml"))
    (tmp_path / "bad.yaml").write_text(job_of("- uses: shel"))
    commands = blocks("docs/runbooks.md", "sh")[0].splitlines()
    validate, dry_run, run = (line.split()[1:] for line in commands)
    async with terminal(root, *dry_run) as forecast:
        await forecast.shows("Greet Ada?")

    async with (
        terminal(root, *validate) as valid,
        terminal(root, "validate", "bad.yaml") as invalid,
        terminal(root, *run) as user,
    ):
        await valid.shows("is valid")
        await invalid.shows("bad.yaml:4: jobs.main.steps.0.uses: unknown tool shel. Did you mean")
        await user.types("Allow?", "y")
        await user.shows("Hello, Ada.")
        assert [await each.process.wait() for each in (valid, invalid, user)] == [0, 1, 0]
    async with terminal(root, "runs") as listing:
        await listing.shows("completed  greet")


async def test_an_item_that_was_cancelled_is_redone_even_if_its_clean_up_failed(
    stack, slow, release, note, broken, ran
):
    broken.add("tidy")
    run = await start(
        await stack.run_books(slow, note),
        job_of("""
        - for-each: [1]
          continue-on-error: true
          steps: [{uses: slow}, {if: always(), uses: note, with: {what: tidy}}]
        """),
    )
    await until(lambda: ran)
    await run.do("cancel")
    await run.ended("cancelled")
    broken.clear()
    release.set()
    await run.do("retry")
    await run.ended()

    assert ran == ["slow started", "slow cancelled", "tidy", "slow started", "tidy"]


async def test_a_retry_by_another_does_not_let_the_first_starter_approve(stack, gated):
    root = await stack.run_books(gated(allow_self=False))
    other = await stack.add_user("other", admin=True)
    run = await start(root, job_of("- {uses: refund, with: {order_id: A, amount: 500}}"))
    await run.asked()
    await run.do("cancel")
    await run.ended("cancelled")

    again = await Run(other, run.id).do("retry", from_checkpoint=False)
    request = await Run(other, again["id"]).asked()
    assert (await root.respond(request, action="allow")).status_code == 403


async def test_one_runs_fault_does_not_stop_the_watch_over_others(stack, monkeypatch):
    root = await stack.run_books(redelivery_seconds=0.5)
    faulty, orphan = await start(root, KEYED), await start(root, k="b")
    await orphan.asked()
    scheduler, faults = stack.backend.scheduler, []
    was_ended = type(scheduler).run_was_ended

    async def breaks_on_one(self, run):
        if run.id == faulty.id:
            faults.append(run.id)
            raise RuntimeError("A fault of this run's own.")
        return await was_ended(self, run)

    monkeypatch.setattr(type(scheduler), "run_was_ended", breaks_on_one)
    await until(lambda: faults)
    await (await scheduler.client()).get_workflow_handle(f"sayso-{orphan.id}-1").terminate()

    [ended] = await until(lambda: root.items("/v1/runs", status="cancelled"))
    assert ended["id"] == orphan.id
