"""`max-parallel` on a `for-each`, and retrying a loop's failed items."""

import asyncio
from collections import defaultdict

import pytest

from sayso import Approval, tool
from tests.support.client import ok, problem
from tests.support.runs import job_of, start
from tests.support.waiting import until


@pytest.fixture
def work(ran):
    """Items 0 and 1 need approval. Each runs until its gate opens."""

    @tool(approval=Approval(when=lambda call: call["n"] < 2))
    async def work(n: int) -> int:
        ran.append(n)
        await work.gates[n].wait()
        return 10 * n

    work.gates = defaultdict(asyncio.Event)
    return work


def progress_in(run):
    return run["jobs"][0]["steps"][-1].get("progress")


async def stands_at(run, **counts):
    wanted = dict.fromkeys(("done", "failed", "running", "waiting", "left"), 0) | counts
    return await run.reaches(lambda now: progress_in(now) == wanted)


async def test_an_approval_holds_up_no_other_item_and_its_item_waits_for_a_slot(
    stack, work, note, ran
):
    run = await start(
        root := await stack.run_books(work, note),
        job_of("""
        - {id: first, uses: note, with: {what: 0}}
        - id: all
          for-each: [0, 1, 2, 3, 4]
          max-parallel: 2
          uses: work
          with: {n: "${{ item + steps.first.outputs.what }}"}
        """),
    )
    await stands_at(run, running=2, waiting=2, left=1)
    assert await run.statuses("all") == ["waiting", "waiting", "running", "running"]
    for request in await root.items("/v1/hitl/requests", run_id=run.id, status="pending"):
        ok(await root.respond(request, action="allow"))
    asking = "SELECT FROM jobs WHERE waiting_for = 'another item to finish'"

    async def both_ask():
        return len(await stack.sql(asking)) == 2

    await until(both_ask)
    assert sorted(ran[1:]) == [2, 3]

    await run.do("pause")
    work.gates[3].set()
    await until(lambda: len(ran) == 4)
    for n in range(5):
        work.gates[n].set()
    assert (await stands_at(run, done=4, left=1))["finished_at"] is None
    await run.do("resume")
    done = await run.ended()

    assert (await run.outputs())["all"]["results"] == [{"result": 10 * n} for n in range(5)]
    assert (sorted(ran[1:]), len(done["jobs"])) == ([0, 1, 2, 3, 4], 1)
    assert {event["data"]["name"] for event in (await run.events()).of("job.finished")} == {"main"}


async def test_a_cancel_stops_the_items_and_each_cleans_up(stack, work, note, ran):
    run = await start(
        await stack.run_books(work, note),
        job_of("""
        - for-each: [eu]
          as: region
          steps:
            - for-each: [0, 2, 3]
              max-parallel: 1
              steps:
                - {uses: work, with: {n: "${{ item }}"}}
                - {uses: note, if: always(), with: {what: "${{ region }} ${{ item }}"}}
        """),
    )
    await until(lambda: ran)
    await run.do("cancel")
    await run.ended("cancelled")

    assert ran == [2, "eu 2", "eu 0"]


@pytest.mark.parametrize("parallel", ["", "max-parallel: 1"])
async def test_the_items_that_were_passed_over_are_retried_alone(
    stack, note, broken, ran, parallel
):
    broken.update("bd")
    run = await start(
        root := await stack.run_books(note),
        job_of(f"""
        - id: all
          for-each: [a, b, c, d]
          {parallel}
          continue-on-error: true
          uses: note
          with: {{what: "${{{{ item }}}}"}}
        """),
    )
    assert progress_in(await run.ended())["failed"] == 2
    broken.clear()
    wrong = await root.post(f"{run.path}/retry", json={"item": "main/all/0"})
    problem(wrong, 409, "wrong_run_state")
    await run.do("retry", item="main/all/3")
    await run.ended()
    assert (await run.outputs())["all"]["failures"] == 1
    await run.do("retry", failed_items=True)
    await run.ended()

    assert "".join(ran) == "abcddb"
    assert (await run.outputs())["all"] == {"failures": 0, "results": [{"what": w} for w in "abcd"]}


async def test_a_failure_lets_no_more_items_begin_and_a_retry_repeats_no_finished_one(
    stack, note, broken, ran
):
    broken.update("ab")
    run = await start(
        await stack.run_books(note),
        job_of("""
        - {id: all, for-each: [a, b, c], max-parallel: 2, uses: note, with: {what: "${{ item }}"}}
        """),
    )
    assert "a broke" in (await run.ended("failed"))["error"]
    broken.clear()
    await run.do("retry", item="main/all/1")
    await run.ended("failed")
    assert await run.statuses("all") == ["failed", "completed"]
    await run.do("retry")
    await run.ended()

    assert (sorted(ran[:2]), ran[2], sorted(ran[3:])) == (["a", "b"], "b", ["a", "c"])
