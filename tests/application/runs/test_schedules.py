"""`on.schedule`, on a real Temporal."""

from datetime import UTC, datetime, timedelta
from itertools import islice

import pytest
from temporalio.api.workflowservice.v1 import ListScheduleMatchingTimesRequest
from temporalio.service import RPCError

from sayso.domain.cron import times_after
from sayso.domain.records import utcnow
from sayso.domain.schedules import Schedule
from sayso.infrastructure.temporal.schedule_clock import TemporalScheduleClock, temporal_id
from tests.support.client import invalid_fields, ok, problem
from tests.support.runs import Run, job_of, put
from tests.support.waiting import until

BERLIN = "Europe/Berlin"
TIMES = [
    # The clocks go forward at 02:00, and back at 03:00.
    ("30 2 * * *", "2041-03-30", ["03-30 01:30", "03-31 01:00", "04-01 00:30"]),
    ("30 2 * * *", "2041-10-26", ["10-26 00:30", "10-27 00:30", "10-28 01:30"]),
    ("0 * * * *", "2041-10-26T23:30", ["10-27 00:00", "10-27 01:00", "10-27 02:00"]),
    # Either day will do, as in GitHub's cron, and unlike Temporal's.
    ("0 12 1 * MON", "2041-05-26", ["05-27 10:00", "06-01 10:00", "06-03 10:00"]),
    ("0 12 L * *", "2041-01-01", ["01-31 11:00", "02-28 11:00", "03-31 10:00"]),
]


def at(text):
    return datetime.fromisoformat(text).replace(tzinfo=UTC)


@pytest.mark.parametrize(("cron", "since", "expected"), TIMES)
def test_the_times_are_right_across_changes_of_the_clocks(cron, since, expected):
    times = islice(times_after(cron, BERLIN, at(since)), 3)
    assert [f"{time:%m-%d %H:%M}" for time in times] == expected


def book(cron, owner="alice"):
    entry = f"{{cron: '{cron}', timezone: {BERLIN}, owner: {owner}, inputs: {{v: 1.10}}}}"
    return f"on: {{schedule: [{entry}]}}\ninputs: {{v: {{}}}}\n" + job_of("""
        - {uses: agent, with: {agent: agent, prompt: "${{ inputs.v }} ${{ run.trigger }}"}}
        - {uses: ask/permission, with: {action: Go}}
        """)


async def in_temporal(stack, schedule_id):
    return (await stack.backend.scheduler.client()).get_schedule_handle(temporal_id(schedule_id))


async def test_temporal_wakes_a_worker_at_each_of_those_times(stack):
    root = await stack.run_books(worker=False)
    client = await stack.backend.scheduler.client()
    clock = TemporalScheduleClock(stack.backend.scheduler, stack.backend.settings)
    for number, (cron, since, _) in enumerate(TIMES):
        for time in islice(times_after(cron, BERLIN, at(since)), 3):
            schedule = Schedule(
                **dict.fromkeys(("runbook", "tenant", "owner", "project"), "x"),
                **{"cron": cron, "timezone": BERLIN, "inputs": {}, "catch_up": 60, "position": 0},
                id=f"{root.token[-8:]}-{number}-{time:%j%H}",
                done_until=time - timedelta(minutes=30),
                check_at=None,
            )
            await clock.set(schedule, and_fire=False)
            asked = ListScheduleMatchingTimesRequest(
                namespace=client.namespace,
                schedule_id=temporal_id(schedule.id),
                start_time=schedule.done_until,
                end_time=time + timedelta(days=1),
            )
            found = await client.workflow_service.list_schedule_matching_times(asked)
            await clock.remove(schedule.id)
            assert time in [each.ToDatetime(UTC) for each in found.start_time], cron


async def test_it_runs_as_its_owner_once_after_an_outage_and_never_beside_itself(stack, claude):
    root = await stack.run_books()
    # Each hour, and last about half an hour ago.
    ok(await put(root, book(f"{(utcnow().minute + 30) % 60} * * * *")))
    [schedule] = await stack.alice.items("/v1/schedules")

    async def after_an_outage(hours=5, **more):
        changes = "".join(f", {name} = {value}" for name, value in more.items())
        await stack.sql(
            f"UPDATE schedules SET done_until = now() - interval '{hours} hours', last = NULL, "
            f"check_at = now() - interval '1 hour', version = version + 1{changes}"
        )

        async def last():
            return (await root.items("/v1/schedules"))[0]["last"]

        return await until(last, seconds=30)

    # As if Temporal had lost it too.
    await (await in_temporal(stack, schedule["id"])).delete()
    run = Run(stack.alice, (await after_an_outage())["run_id"])
    await run.asked()
    assert [(await run.read())[key] for key in ("owner", "schedule")] == ["alice", schedule["cron"]]
    assert claude.calls[0]["messages"][0]["content"][0]["text"] == "1.10 schedule"
    assert (await after_an_outage())["run_id"] == run.id

    sooner = f"'{(utcnow().minute + 40) % 60} * * * *'"
    assert "had not finished" in (await after_an_outage(cron=sooner))["skipped_because"]
    await run.answer(action="allow")
    await run.ended()
    assert "catch-up" in (await after_an_outage(catch_up=60))["skipped_because"]
    await stack.sql("UPDATE users SET disabled = true WHERE name = 'alice'")
    assert "is disabled" in (await after_an_outage(catch_up=3600))["skipped_because"]
    assert len(await root.items("/v1/runs")) == 1


async def test_it_follows_the_stored_file_and_stays_paused(stack):
    root, bob = await stack.run_books(), await stack.add_user("bob")
    assert invalid_fields(await put(root, book("0 3 1 1 *", "nobody"))) == ["on.schedule.0.owner"]
    ok(await put(root, book("0 3 1 1 *")))
    [schedule] = await root.items("/v1/schedules")
    path, handle = f"/v1/schedules/{schedule['id']}", await in_temporal(stack, schedule["id"])
    assert [time[4:] for time in schedule["next_times"]] == ["-01-01T02:00:00Z"] * 5
    assert await bob.items("/v1/schedules") == []
    problem(await bob.post(f"{path}/pause"), 404, "not_found")
    assert ok(await stack.alice.post(f"{path}/pause"))["next_times"] == []
    ok(await put(root, book("0 4 1 1 *")))

    async def is_followed():
        told = (await handle.describe()).schedule
        return told.state.paused and told.spec.calendars[0].hour[0].start == 4

    await until(is_followed)
    assert ok(await root.post(f"{path}/resume"))["next_times"][0][4:] == "-01-01T03:00:00Z"
    ok(await put(root, job_of("- run: exit 0")))

    async def is_gone():
        try:
            return not await handle.describe()
        except RPCError:
            return True

    await until(is_gone)
    assert await root.items("/v1/schedules") == []
