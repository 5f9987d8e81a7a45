"""`sayso run` and `sayso runs`."""

import os
from pathlib import Path
from typing import Any, BinaryIO, get_args

import click

from ....domain.errors import InvalidInput
from ....domain.records import JsonObject
from ....domain.runbooks import RunbookView
from ....domain.runs import RunStatus
from ....domain.text import parse_json
from ...client.client import Client
from ..screen import say, say_json
from ..terminal.connection import with_client
from ..terminal.stream_follower import attend, follow
from .display import show_dry_run, show_event, show_jobs, show_run, with_progress
from .runbook_files import put_file, text_of, warn_of


async def _watch(client: Client, run_id: str, after: int, as_json: bool) -> int:
    events = client.run_events(run_id, after=after)
    if as_json:
        await follow(client, events, None)
    else:
        await follow(client, with_progress(client, run_id, events), show_event)
    return 0 if (await client.run(run_id)).status == "completed" else 1


@click.command()
@click.argument("runbook", metavar="FILE")
@click.option(
    "-i", "--input", "pairs", multiple=True, metavar="NAME=VALUE", help="May be repeated."
)
@click.option("--inputs-file", type=click.File("rb"), help="A JSON object of them.")
@click.option("--project")
@click.option("--detach", is_flag=True, help="Print the run's id, and exit.")
@click.option("--dry-run", is_flag=True, help="Show what it would do, and whom it would ask.")
@with_client
async def run(
    client: Client,
    runbook: str,
    pairs: tuple[str, ...],
    inputs_file: BinaryIO | None,
    project: str | None,
    detach: bool,
    dry_run: bool,
    as_json: bool,
) -> int:
    """Store a runbook and run it, or run a stored one by name. Ctrl-C leaves, and it goes on."""
    is_a_file = os.path.isfile(runbook)  # noqa: ASYNC240, PTH113
    inputs = _inputs_in(inputs_file) if inputs_file else {}
    if is_a_file:
        stored: RunbookView | None = await put_file(client, Path(runbook), dry_run=dry_run)
    else:
        stored = next((found for found in await client.runbooks() if found.id == runbook), None)
    if stored is None:
        raise click.UsageError(f"{runbook} is neither a file nor a stored runbook.")
    name = stored.id
    inputs |= dict(_input(pair, stored.inputs) for pair in pairs)
    if dry_run:
        source = text_of(Path(runbook)) if is_a_file else None
        expected = await client.dry_run(name, inputs, source=source, project=project)
        warn_of(runbook, [] if is_a_file else expected.warnings)
        (say_json if as_json else show_dry_run)(expected)
        return 0
    started = await client.start_run(name, inputs, project=project)
    if as_json:
        say_json(started)
    else:
        say(started.id if detach else f"{name} · to come back: sayso runs watch {started.id}")
    return 0 if detach else await _watch(client, started.id, 0, as_json)


def _inputs_in(file: BinaryIO) -> JsonObject:
    try:
        inputs = parse_json(file.read())
    except InvalidInput as invalid:
        raise InvalidInput.at(f"--inputs-file {file.name}", invalid.errors[0].message) from None
    if not isinstance(inputs, dict):
        raise InvalidInput.at(f"--inputs-file {file.name}", "must hold a JSON object")
    return inputs


def _input(pair: str, declared: JsonObject) -> tuple[str, Any]:
    name, is_a_pair, text = pair.partition("=")
    if not is_a_pair:
        raise click.UsageError(f"Write --input {name}=VALUE.")
    kind = declared.get(name, {"type": "string"})["type"]
    try:
        return name, text if kind == "string" else parse_json(
            text.lower() if kind == "boolean" else text
        )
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
        show_run(listed, as_json)


@runs.command()
@click.argument("run_id")
@with_client
async def show(client: Client, run_id: str, as_json: bool) -> None:
    """Show a run's jobs and steps."""
    found = await client.run(run_id)
    show_run(found, as_json)
    if not as_json:
        show_jobs(found)


@runs.command()
@click.argument("run_id")
@with_client
async def watch(client: Client, run_id: str, as_json: bool) -> int:
    """Follow a run to its end, and answer what it asks."""
    found = await client.run(run_id)
    if not as_json:
        show_jobs(found)
        for request in await client.requests(run_id=run_id, status="pending"):
            await attend(client, request)
    return await _watch(client, run_id, 0 if as_json else found.last_event_id, as_json)


@runs.command()
@click.argument("run_id")
@click.option("--from-start", is_flag=True, help="As a new run, with the same inputs.")
@click.option("--failed-items", is_flag=True, help="Only the items of its loops that failed.")
@click.option("--item", metavar="JOB/LOOP/INDEX", help="Only this failed item.")
@with_client
async def retry(
    client: Client,
    run_id: str,
    from_start: bool,
    failed_items: bool,
    item: str | None,
    as_json: bool,
) -> int:
    """Go on from the checkpoint, and follow the run."""
    after = 0 if from_start else (await client.run(run_id)).last_event_id
    again = await client.retry_run(
        run_id, from_checkpoint=not from_start, failed_items=failed_items, item=item
    )
    return await _watch(client, again.id, after, as_json)


@runs.command()
@click.argument("run_id")
@click.option("--force", is_flag=True, help="End it now, with no clean-up steps.")
@with_client
async def cancel(client: Client, run_id: str, force: bool, as_json: bool) -> None:
    """Stop a run. Its clean-up steps still run."""
    show_run(await client.cancel_run(run_id, force=force), as_json)


@runs.command()
@click.argument("run_id")
@with_client
async def pause(client: Client, run_id: str, as_json: bool) -> None:
    """Let a run begin no more steps."""
    show_run(await client.pause_run(run_id), as_json)


@runs.command()
@click.argument("run_id")
@with_client
async def resume(client: Client, run_id: str, as_json: bool) -> None:
    """Let a paused run go on."""
    show_run(await client.resume_run(run_id), as_json)
