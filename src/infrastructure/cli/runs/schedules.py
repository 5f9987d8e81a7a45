"""`sayso schedules`."""

from collections.abc import Awaitable, Callable
from zoneinfo import ZoneInfo

import click

from ....domain.schedules import ScheduleView
from ...client.client import Client
from ..screen import one_line, say, say_json
from ..terminal.connection import with_client


def show_schedule(schedule: ScheduleView, as_json: bool) -> None:
    if as_json:
        say_json(schedule)
        return
    zone = ZoneInfo(schedule.timezone)
    say(
        f"{schedule.runbook}  {schedule.cron}  {zone}  as {schedule.owner}  {schedule.id}",
        bold=True,
    )
    times = ", ".join(f"{time.astimezone(zone):%a %F %R %Z}" for time in schedule.next_times[:3])
    say(
        "  Paused." if schedule.paused else f"  Next: {times}",
        fg="yellow" * schedule.paused or None,
    )
    if last := schedule.last:
        came = last.run_id or f"no run. {one_line(last.skipped_because)}"
        say(f"  Last: {last.time.astimezone(zone):%a %F %R %Z}, {came}", dim=bool(last.run_id))


@click.group(invoke_without_command=True)
@with_client
async def schedules(client: Client, as_json: bool) -> None:
    """List the stored runbooks' schedules, with their next times."""
    found = await client.schedules()
    if not found and not as_json:
        say("There are no schedules. Store a file that has one: sayso runbooks put FILE")
    for schedule in found:
        show_schedule(schedule, as_json)


async def _change(
    client: Client, name: str, change: Callable[[str], Awaitable[ScheduleView]], as_json: bool
) -> None:
    named = [found.id for found in await client.schedules() if name in (found.id, found.runbook)]
    if not named:
        raise click.UsageError(f"{name} is neither a schedule's id nor a runbook that has one.")
    for schedule_id in named:
        show_schedule(await change(schedule_id), as_json)


@schedules.command()
@click.argument("name", metavar="RUNBOOK|ID")
@with_client
async def pause(client: Client, name: str, as_json: bool) -> None:
    """Let it start no more runs."""
    await _change(client, name, client.pause_schedule, as_json)


@schedules.command()
@click.argument("name", metavar="RUNBOOK|ID")
@with_client
async def resume(client: Client, name: str, as_json: bool) -> None:
    """Let it go on from its next time."""
    await _change(client, name, client.resume_schedule, as_json)
