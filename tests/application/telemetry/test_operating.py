"""Metrics, logs, traces, the doctor, and changing the key."""

import asyncio
import json
import re

from fastapi import FastAPI, Request
from opentelemetry.proto.collector.trace.v1.trace_service_pb2 import ExportTraceServiceRequest
from prometheus_client.parser import text_string_to_metric_families

from sayso import Context, tool
from tests.support.claude import use
from tests.support.client import Client
from tests.support.dev import sayso
from tests.support.loopback import served
from tests.support.runs import job_of, start
from tests.support.service import spawn
from tests.support.waiting import until


async def figures(client):
    families = text_string_to_metric_families((await client.get("/metrics")).text)
    return {(s.name, *s.labels.values()): s.value for family in families for s in family.samples}


async def test_any_api_reports_what_all_processes_have_counted(stack, claude, refund, gated):
    hasty = gated(timeout_seconds=0.1)
    hasty.name = "hasty"
    alice = await stack.run(refund, hasty, worker=False)
    claude.will(use("hasty", order_id="A"), use("refund", order_id="B"))
    chat = await alice.start()
    await stack.start_worker()
    await until(lambda: chat.requests(status="expired"))
    await chat.asked()
    prometheus = stack.client(None, await stack.start_api())
    waiting = await figures(prometheus)
    await chat.answer(action="allow")

    async def when_counted():
        found = await figures(prometheus)
        return ("sayso_turns_total", "completed") in found and found

    after = await until(when_counted)
    assert [found["sayso_requests_pending", "permission"] for found in (waiting, after)] == [1, 0]
    assert waiting["sayso_oldest_pending_request_age_seconds", "permission"] > 0
    assert after["sayso_requests_closed_total", "expired", "permission"] == 1
    assert after["sayso_time_to_answer_seconds_count", "permission"] == 1
    assert after["sayso_resume_latency_seconds_bucket", "+Inf"] == 1
    assert (after["sayso_tokens_total", "output"], after["sayso_redeliveries_total",] >= 1) == (
        15,
        True,
    )
    assert all(name.startswith("sayso_") for name, *_ in after)


async def test_logs_carry_ids_and_one_trace_runs_from_the_api_to_the_tool(stack, claude, tmp_path):
    collector, spans, app = FastAPI(), [], "tests.support.crashing_app:app"

    @collector.post("/v1/traces")
    async def collect(request: Request):
        sent = ExportTraceServiceRequest.FromString(await request.body())
        spans.extend(s for r in sent.resource_spans for scope in r.scope_spans for s in scope.spans)

    token = (await stack.run(worker=False)).token
    env = stack.environment | {
        "OTEL_EXPORTER_OTLP_ENDPOINT": await stack.cleanup.enter_async_context(served(collector)),
        "OTEL_BSP_SCHEDULE_DELAY": "100",
        "SAYSO_LOG_FORMAT": "json",
    }
    api, worker = await asyncio.gather(
        spawn(stack.cleanup, "api", app, "--port", "0", log=tmp_path / "api", env=env),
        spawn(stack.cleanup, "worker", app, log=tmp_path / "worker", env=env),
    )
    claude.will(use("chatty"))
    async with Client(re.search(r'http://[^"]+', api.log.read_text())[0], token) as alice:
        chat = await alice.start()
        await alice.post("/v1/callbacks/hunter-token", json={})
        request = await chat.answer(values={"KEY": 'hunter"2'})
        await chat.finished()

    def names_in_the_trace():
        traces = {span.trace_id for span in spans if span.name.endswith("/messages")}
        return {span.name for span in spans if span.trace_id in traces}

    wanted = {
        "RunWorkflow:SaysoConversation",
        "RunActivity:advance_conversation",
        "execute_tool chatty",
    }
    await until(lambda: wanted <= names_in_the_trace())
    logged = [
        json.loads(line) for each in (api, worker) for line in each.log.read_text().splitlines()
    ]
    said = [
        line["message"]
        for line in logged
        if (line.get("conversation_id"), line.get("request_id")) == (chat.id, request["id"])
    ]
    assert said == ["request.closed: answered", "request.opened: pending", "Called with [secret]"]
    assert "hunter" not in str([spans, logged])


async def test_the_doctor_names_what_is_missing(stack):
    await stack.run()
    broken = {"SAYSO_REDIS_URL": "redis://127.0.0.1:1"}
    (healthy, _, _), (here, _, _), (code, output, _) = await asyncio.gather(
        sayso("doctor", env=stack.environment),
        sayso("doctor", "--this-host", env=stack.environment),
        sayso("doctor", "--queue", "nobody", "--json", env=stack.environment | broken),
    )

    faults = {
        check["check"]: check["fault"]
        for check in map(json.loads, output.splitlines())
        if not check["ok"]
    }
    assert (healthy, here, code, list(faults)) == (0, 0, 1, ["Redis", "worker on nobody"])
    assert ("SAYSO_REDIS_URL" in faults["Redis"], "sayso worker" in faults["worker on nobody"]) == (
        True,
        True,
    )


async def test_after_a_rotation_the_old_key_is_not_needed(stack, claude, ran):
    @tool
    async def pay(ctx: Context) -> None:
        async def reserve():
            return 7

        got = [await ctx.once("slot", reserve), await ctx.request_env_var([{"name": "KEY"}])]
        await ctx.request_permission("Go")
        ran.append(got)

    @tool
    async def show(key: str) -> None:
        ran.append(key)

    root = await stack.run_books(pay, show)
    claude.will(use("pay"))
    chat = await stack.alice.start()
    await chat.answer(values={"KEY": "one"}, save=True)
    run = await start(
        root,
        job_of("""
        - {id: k, uses: ask/env-var, with: {fields: [{name: K}]}}
        - {uses: ask/permission, with: {action: Go}}
        - {uses: show, with: {key: "${{ steps.k.outputs.K }}"}}
        """),
    )
    await run.answer(values={"K": "two"})
    await asyncio.gather(chat.asked(), run.asked())
    await stack.worker.stop()

    old, stack.config["secret_key"] = stack.config["secret_key"], "n" * 32
    code, _, errors = await sayso("rotate-key", env=stack.environment)
    assert (code, "SAYSO_OTHER_SECRET_KEYS" in errors) == (1, True)
    rotated = await sayso("rotate-key", env=stack.environment | {"SAYSO_OTHER_SECRET_KEYS": old})
    assert rotated[:2] == (0, "Values now under SAYSO_SECRET_KEY: 5\n")
    await stack.start_worker()
    await chat.answer(action="allow")
    await chat.finished()
    await run.answer(action="allow")
    await run.ended()
    assert ran == [[7, {"KEY": "one"}], "two"]
