"""Jobs, conditions, loops and retries."""

import asyncio

from sayso import Agent, App, tool
from tests.support.claude import use
from tests.support.client import invalid_fields, ok, problem
from tests.support.runs import job_of, put, start
from tests.support.waiting import until


def noting(what, **keys):
    more = "".join(f", {key.rstrip('_').replace('_', '-')}: {v}" for key, v in keys.items())
    return f'{{uses: note, with: {{what: "{what}"}}{more}}}'


async def test_jobs_run_side_by_side_up_to_the_limit_and_pass_outputs_on(stack, ran):
    running, most = set(), []

    @tool
    async def work(name: str) -> str:
        running.add(name)
        await until(lambda: len(running) == 2 or most)
        most.append(len(running))
        running.remove(name)
        return name.upper()

    outputs = "outputs: {x: '${{ steps.w.outputs.result }}'}"
    each = "{steps: [{id: w, uses: work, with: {name: %s}}], " + outputs + "}"
    run = await start(
        await stack.run_books(work),
        f"""
        max-parallel: 2
        jobs:
          last:
            needs: [a, b, c]
            steps:
              - {{uses: work, with: {{name: "${{{{ needs.a.outputs.x + needs.c.outputs.x }}}}"}}}}
          a: {each % "a"}
          b: {each % "b"}
          c: {each % "c"}
        """,
    )
    ended, events = await run.ended(), await run.events()

    active = [0]
    for event in events.events:
        active.append(active[-1] + {"job.started": 1, "job.finished": -1}.get(event["type"], 0))
    assert (max(most), max(active), events.ids) == (2, 2, [*range(1, len(events.ids) + 1)])
    assert ended["jobs"][0]["steps"][0]["outputs"] == {"result": "AC"}
    job = (await stack.backend.scheduler.client()).get_workflow_handle(
        f"sayso-{ended['jobs'][0]['id']}"
    )
    assert (await job.describe()).parent_id == f"sayso-{run.id}-1"
    assert await run.client.items("/v1/conversations") == []


async def test_a_failure_skips_what_follows_and_a_retry_repeats_no_finished_step(
    stack, note, ran, broken
):
    broken.update(["tolerated", "b"])
    root = await stack.run_books(note)
    steps = [
        noting("a"),
        noting("never", if_=False),
        noting("tolerated", continue_on_error=True),
        noting("b", id="b", retry="{max-attempts: 2, delay: 0.1}"),
        noting("c"),
        noting("undo ${{ steps.b.outcome }}", if_="failure()"),
    ]
    run = await start(
        root,
        f"""
        max-parallel: 1
        jobs:
          main: {{steps: [{", ".join(steps)}]}}
          apart: {{steps: [{noting("apart")}]}}
          after: {{needs: main, steps: [{noting("after")}]}}
          alarm: {{needs: after, if: failure(), steps: [{noting("alarm")}]}}
          last: {{needs: alarm, steps: [{noting("never")}]}}
        """,
    )
    failed = await run.ended("failed")
    assert ran == ["a", "tolerated", "b", "b", "undo failed", "apart", "alarm"]
    assert (failed["checkpoint"], failed["error"]) == (
        {"main": "b"},
        "main: step b: RuntimeError: b broke",
    )
    assert await run.statuses() == [
        "completed",
        "skipped",
        "failed",
        "failed",
        "skipped",
        "completed",
    ]

    ok(await put(root, job_of(f"- {noting('a newer version')}")))
    ran.clear()
    broken.clear()
    assert (await run.do("retry", from_checkpoint=True))["id"] == run.id
    assert (await run.ended())["checkpoint"] == {}
    assert ran == ["b", "c", "after"]
    problem(await root.post(f"{run.path}/retry"), 409, "wrong_run_state")
    run.path = f"/v1/runs/{(await run.do('retry', from_checkpoint=False))['id']}"
    await run.ended()
    assert ran[3:] == ["a", "tolerated", "b", "c", "apart", "after"]


async def test_an_item_may_pause_and_has_its_own_checkpoint(stack, note, ran, broken):
    broken.add("after y")
    run = await start(
        await stack.run_books(note),
        job_of("""
        - id: each
          for-each: "['x', 'y', 'z']"
          steps:
            - {uses: note, with: {what: "before ${{ item }}"}}
            - {id: q, if: index == 1, uses: ask/clarification, with: {question: "${{ item }}?"}}
            - {uses: note, with: {what: "after ${{ item }}"}}
          outputs: {said: "${{ steps.q.outputs }}"}
        """),
    )
    await run.asked()
    waiting = await run.reaches(lambda run: run["status"] == "waiting")
    assert (waiting["checkpoint"], waiting["jobs"][0]["waiting_for"]) == (
        {"main": "each/1/q"},
        "y?",
    )
    assert await run.statuses("each") == ["completed", "waiting"]
    await stack.redeploy(stack.app)
    await run.answer(answer="Yes")
    [loop] = (await run.ended("failed"))["jobs"][0]["steps"]
    assert (loop["checkpoint"], loop["total"]) == (1, 3)

    broken.clear()
    await run.do("retry")
    await run.ended()
    assert ran == ["before x", "after x", "before y", "after y", "after y", "before z", "after z"]
    results = (await run.outputs())["each"]["results"]
    assert [result["said"].get("answer") for result in results] == [None, "Yes", None]


async def test_repeat_stops_at_until_or_fails_at_its_maximum(stack, note, ran):
    run = await start(
        await stack.run_books(note),
        job_of("""
        - id: up
          repeat: {until: steps.up.outputs.what == 3, max: 5}
          uses: note
          with: {what: "${{ iteration }}"}
        - repeat: {until: iteration == 3, max: 2}
          steps: [{id: inner, uses: note, with: {what: "${{ steps.inner.status }}"}}]
        - {uses: note, with: {what: "${{ steps.inner.outputs.what }}!"}}
        """),
    )
    assert "still false after 2 rounds" in (await run.ended("failed"))["error"]
    await run.do("retry")
    await run.ended()
    assert ran == [1, 2, 3, "pending", "completed", "completed", "completed!"]


async def test_a_tool_keeps_its_approval_rule_and_a_denial_is_not_retried(
    stack, gated, ran, slack, with_slack
):
    await with_slack(gated(approvers=["user:alice"]))
    root = await stack.add_user("root", admin=True)
    run = await start(
        root,
        job_of("""
        - {uses: refund, with: {order-id: 007}}
        - {uses: refund, with: {order-id: B}, retry: {max-attempts: 3}}
        """),
    )
    request = await run.asked()
    problem(await root.respond(request, action="allow"), 403, "forbidden")
    problem(await stack.alice.get(run.path), 404, "not_found")
    ok(
        await stack.alice.respond(
            request, action="allow", arguments={"order_id": "007", "amount": 1}
        )
    )
    await until(lambda: ran)
    await run.asked()
    await slack.click(await slack.card(2), "Deny", "U_ALICE")
    await run.ended("failed")

    assert (ran, request["run_id"], request["agent"]) == ([("007", 1)], run.id, "runbook:book")
    assert [(s["outcome"], s["attempts"]) for s in await run.steps()] == [
        ("succeeded", 1),
        ("denied", 1),
    ]
    assert (await root.audit(action="executed"))[0]["arguments_run"]["amount"] == 1


async def test_asking_steps_give_their_answers_and_silence_stops_the_job(stack):
    run = await start(
        await stack.run_books(),
        job_of("""
        - {id: d, uses: ask/decision, with: {question: How?, options: [1, {id: b, label: B}]}}
        - {id: no, uses: ask/permission, with: {action: One}, continue-on-error: true}
        - {uses: sleep, with: {duration: 100ms}}
        - {uses: ask/permission, with: {action: Two, default-action: deny}, timeout: 100ms}
        - {uses: ask/permission, with: {action: Three}}
        """),
    )
    await run.answer(decision="1")
    await run.answer(action="deny", reason="Later")
    await run.ended("failed")

    outputs = await run.outputs()
    assert outputs["d"] == {"decision": "1", "answered_by": "root"}
    assert outputs["no"] == {"allowed": False, "reason": "Later", "answered_by": "root"}
    assert [s["outcome"] for s in await run.steps()] == [
        "succeeded",
        "denied",
        "succeeded",
        "expired",
        None,
    ]


async def test_an_agent_starts_afresh_at_each_step_and_asks_through_the_inbox(
    stack, claude, refund, slow
):
    root = await stack.run_books(app=App([Agent("clerk", tools=[refund, slow])]))
    claude.will("First.", use("refund", order_id="A"), "Second.", use("slow"))
    run = await start(
        root,
        job_of("""
        - {id: a, uses: agent, with: {agent: clerk, prompt: One}}
        - {id: b, uses: agent, with: {agent: clerk, prompt: "After ${{ steps.a.outputs.text }}"}}
        - {uses: agent, with: {agent: clerk, prompt: Three}, timeout: 0.5}
        """),
    )
    request = await run.answer(action="allow")
    failed = await run.ended("failed")

    assert [message["content"][0]["text"] for message in claude.calls[1]["messages"]] == [
        "After First."
    ]
    assert (request["agent"], (await run.outputs())["b"]) == ("clerk", {"text": "Second."})
    assert ("timed out" in failed["error"], await run.output()) == (
        True,
        "First.\n→ refund\nSecond.\n→ slow\n",
    )
    sent = await root.post(
        f"/v1/conversations/{request['conversation_id']}/messages", json={"text": "Hi"}
    )
    problem(sent, 409, "conflict")


async def test_a_jobs_timeout_ends_its_work_but_not_its_clean_up(stack, slow, note, ran):
    steps = f"[{{uses: slow, retry: {{delay: 0}}}}, {noting('tidy', if_='always()')}]"
    run = await start(
        await stack.run_books(slow, note), f"jobs: {{main: {{timeout: 0.3, steps: {steps}}}}}"
    )

    assert "used up its timeout" in (await run.ended("failed"))["error"]
    assert ran == ["slow started", "slow cancelled", "tidy"]


async def test_a_long_run_continues_as_new_and_a_long_loop_is_one_activity(stack, note, ran):
    jobs = "".join(f"  j{n}: {{needs: j{n - 1}, steps: [{noting(n)}]}}\n" for n in range(1, 8))
    loop = '{for-each: inputs.items, uses: note, with: {what: "${{ item }}"}}'
    text = f"inputs: {{items: {{type: array}}}}\njobs:\n  j0: {{steps: [{loop}]}}\n{jobs}"
    run = await start(await stack.run_books(note, max_history_events=30), text, items=[*range(120)])
    ended, temporal = await run.ended(), await stack.backend.scheduler.client()

    assert ran == [*range(120), *"1234567"]
    loop_history = await temporal.get_workflow_handle(
        f"sayso-{ended['jobs'][0]['id']}"
    ).fetch_history()
    first, *_ = (await temporal.get_workflow_handle(f"sayso-{run.id}-1").fetch_history()).events
    assert first.workflow_execution_started_event_attributes.continued_execution_run_id
    assert len(loop_history.events) < 30


async def test_bad_files_and_inputs_are_refused_by_name(stack):
    root = await stack.run_books(worker=False)
    text = "inputs: {n: {type: integer, required: true}, k: {options: [a]}}\n"
    text += job_of("- {uses: sleep, with: {duration: 0}}")

    async def run_with(**body):
        return await stack.alice.post("/v1/runs", json={"runbook": "book", **body})

    problem(await put(stack.alice, text), 403, "forbidden")
    assert (
        "line 5"
        in problem(await put(root, text.replace("sleep", "slep")), 422, "invalid_input")["detail"]
    )
    problem(await run_with(), 404, "not_found")
    ok(await put(root, text))
    assert sorted(invalid_fields(await run_with(inputs={"n": True, "k": "b", "x": 1}))) == [
        *("inputs.k", "inputs.n", "inputs.x")
    ]
    assert invalid_fields(await run_with(inputs={"n": 1}, callback_url="http://127.0.0.1:1/")) == [
        "callback_url"
    ]
    stack.alice.headers["Idempotency-Key"] = "k"
    twice = await asyncio.gather(run_with(inputs={"n": 1}), run_with(inputs={"n": 1}))
    assert len({ok(reply, 202)["id"] for reply in twice}) == 1
    problem(await run_with(inputs={"n": 2}), 409, "idempotency_key_reused")


async def test_an_expression_over_a_limit_fails_its_own_step_or_job_and_no_other(stack, ran):
    @tool
    async def note(what: str) -> None:
        ran.append(what)

    exploding = "size(['x']" + ".map(a, a+a)" * 30 + ") > 0"
    picked = '"inputs.hosts.filter(h, h.n > 997)"'
    run = await start(
        await stack.run_books(note),
        f"""
        inputs: {{hosts: {{type: array}}}}
        jobs:
          job: {{if: "{exploding}", steps: [{noting("job")}]}}
          step: {{steps: [{noting("step", if_=f'"{exploding}"')}]}}
          fine: {{steps: [{noting("h${{ item.n }}", for_each=picked)}]}}
        """,
        hosts=[{"n": n} for n in range(1000)],
    )

    errors = {job["name"]: job["error"] or "" for job in (await run.ended("failed"))["jobs"]}
    assert [name for name in errors if "over 20000000 characters" in errors[name]] == [
        "job",
        "step",
    ]
    assert ran == ["h998", "h999"]
