"""`sayso run` and `sayso runs`."""

import os
from pathlib import Path
from typing import Any, BinaryIO, get_args

import click

from ....domain.errors import InvalidInput
from ....domain.events import Event
from ....domain.records import JsonObject
from ....domain.runs import RunDetail, RunStatus, RunView
from ....domain.text import parse_json
from ...client.client import Client
from ..screen import one_line, say, say_json
from .connection import with_client
from .runbook_files import put_file
from .stream_follower import attend, follow

_COLOURS = {"completed": "green", "failed": "red", "waiting": "yellow"}
_MARKS = {"completed": "✓", "failed": "✗", "cancelled": "✗", "skipped": "-", "pending": "·"}


def _say_status(indent: str, name: str, status: str, note: str | None = None) -> None:
    remark = f": {one_line(note)}" if note else ""
    say(f"{indent}{_MARKS.get(status, '▶')} {name} {status}{remark}", fg=_COLOURS.get(status))


def _show_event(event: Event) -> None:
    data = event.data
    if event.type == "step.output":
        for line in data["text"].splitlines():
            say(f"    {data['job']} │ {line}", dim=True)
    elif event.type.startswith("step."):
        label = f"{data['job']}/{data['path']} ({data['name'] or data['uses'] or 'loop'})"
        _say_status("  ", label, data["status"], data["error"])
    elif event.type == "job.updated" and data["waiting_for"]:
        _say_status("", data["name"], "waiting", f"for {data['waiting_for']}")
    elif event.type in ("job.started", "job.finished"):
        _say_status("", data["name"], data["status"], None if data["checkpoint"] else data["error"])
    elif event.type == "run.finished":
        _say_status("\n", data["id"], data["status"], data["error"])
        if data["outputs"]:
            say(one_line(data["outputs"]))


async def _watch(client: Client, run_id: str, after: int, as_json: bool) -> int:
    await follow(client, client.run_events(run_id, after=after), None if as_json else _show_event)
    return 0 if (await client.run(run_id)).status == "completed" else 1


@click.command()
@click.argument("runbook", metavar="FILE")
@click.option(
    "-i", "--input", "pairs", multiple=True, metavar="NAME=VALUE", help="May be repeated."
)
@click.option("--inputs-file", type=click.File("rb"), help="A JSON object of them.")
@click.option("--project")
@click.option("--detach", is_flag=True, help="Print the run's id, and exit.")
@with_client
async def run(
    client: Client,
    runbook: str,
    pairs: tuple[str, ...],
    inputs_file: BinaryIO | None,
    project: str | None,
    detach: bool,
    as_json: bool,
) -> int:
    """Store a runbook and run it, or run a stored one by name. Ctrl-C leaves, and it goes on."""
    is_a_file = os.path.isfile(runbook)  # noqa: ASYNC240, PTH113
    name = await put_file(client, Path(runbook)) if is_a_file else runbook
    stored = next((found for found in await client.runbooks() if found.id == name), None)
    if stored is None:
        raise click.UsageError(f"{runbook} is neither a file nor a stored runbook.")
    inputs = parse_json(inputs_file.read()) if inputs_file else {}
    if not isinstance(inputs, dict):
        raise InvalidInput.at("--inputs-file", "must hold a JSON object")
    inputs |= dict(_input(pair, stored.inputs) for pair in pairs)
    started = await client.start_run(name, inputs, project=project)
    if as_json:
        say_json(started)
    else:
        say(started.id if detach else f"{name} · to come back: sayso runs watch {started.id}")
    return 0 if detach else await _watch(client, started.id, 0, as_json)


def _input(pair: str, declared: JsonObject) -> tuple[str, Any]:
    name, is_a_pair, text = pair.partition("=")
    if not is_a_pair:
        raise click.UsageError(f"Write --input {name}=VALUE.")
    kind = declared.get(name, {"type": "string"})["type"]
    try:
        return name, text if kind == "string" else parse_json(text)
    except InvalidInput:
        raise InvalidInput.at(f"--input {name}", f"must be JSON of the type {kind}") from None


@click.group(invoke_without_command=True)
@click.option("--status", type=click.Choice(get_args(RunStatus)))
@click.option("--runbook")
@click.option("--project")
@click.option("--concurrency", help="Only those with this key.")
@click.option("--limit", type=click.IntRange(1), default=20, show_default=True)
@with_client
async def runs(client: Client, as_json: bool, **where: Any) -> None:
    """List runs, the newest first."""
    found = await client.runs(**where)
    if not found and not as_json:
        say("There are no such runs.")
    for listed in found:
        _show_run(listed, as_json)


def _show_run(found: RunView, as_json: bool) -> None:
    if as_json:
        say_json(found)
        return
    status = "paused" if found.requested == "pause" and not found.finished_at else found.status
    began = f"{found.created_at.astimezone():%F %R}"
    say(
        f"{found.id}  {began}  {status:9}  {found.runbook}  {found.owner}",
        fg=_COLOURS.get(found.status),
    )


def _show_jobs(found: RunDetail) -> None:
    for job in found.jobs:
        _say_status(
            "", job.name, job.status, job.waiting_for or (None if job.checkpoint else job.error)
        )
        for step in job.steps:
            progress = f" {step.checkpoint}/{step.total}" if step.total is not None else ""
            _say_status(
                "  ",
                f"{step.path} ({step.name or step.uses or 'loop'}){progress}",
                step.status,
                step.error,
            )


@runs.command()
@click.argument("run_id")
@with_client
async def show(client: Client, run_id: str, as_json: bool) -> None:
    """Show a run's jobs and steps."""
    found = await client.run(run_id)
    _show_run(found, as_json)
    if not as_json:
        _show_jobs(found)


@runs.command()
@click.argument("run_id")
@with_client
async def watch(client: Client, run_id: str, as_json: bool) -> int:
    """Follow a run to its end, and answer what it asks."""
    found = await client.run(run_id)
    if not as_json:
        _show_jobs(found)
        for request in await client.requests(run_id=run_id, status="pending"):
            await attend(client, request)
    return await _watch(client, run_id, 0 if as_json else found.last_event_id, as_json)


@runs.command()
@click.argument("run_id")
@click.option("--from-start", is_flag=True, help="As a new run, with the same inputs.")
@with_client
async def retry(client: Client, run_id: str, from_start: bool, as_json: bool) -> int:
    """Go on from the checkpoint, and follow the run."""
    after = 0 if from_start else (await client.run(run_id)).last_event_id
    again = await client.retry_run(run_id, from_checkpoint=not from_start)
    return await _watch(client, again.id, after, as_json)


@runs.command()
@click.argument("run_id")
@click.option("--force", is_flag=True, help="End it now, with no clean-up steps.")
@with_client
async def cancel(client: Client, run_id: str, force: bool, as_json: bool) -> None:
    """Stop a run. Its clean-up steps still run."""
    _show_run(await client.cancel_run(run_id, force=force), as_json)


@runs.command()
@click.argument("run_id")
@with_client
async def pause(client: Client, run_id: str, as_json: bool) -> None:
    """Let a run begin no more steps."""
    _show_run(await client.pause_run(run_id), as_json)


@runs.command()
@click.argument("run_id")
@with_client
async def resume(client: Client, run_id: str, as_json: bool) -> None:
    """Let a paused run go on."""
    _show_run(await client.resume_run(run_id), as_json)
