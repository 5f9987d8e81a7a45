"""Shows a run in the terminal: its events as they come, how it stands, or what it would do."""

import time
from collections.abc import AsyncGenerator, Iterator
from contextlib import aclosing

from ....domain.dry_runs import DryRun, ExpectedAsk, ExpectedStep
from ....domain.events import Event
from ....domain.runs import RunDetail, RunView
from ...client.client import Client
from ..screen import one_line, say, say_json

_COLOURS = {"completed": "green", "failed": "red", "waiting": "yellow"}
_MARKS = {"completed": "✓", "failed": "✗", "cancelled": "✗", "skipped": "-", "pending": "·"}
_PROGRESS_SECONDS = 1


def _say_status(indent: str, name: str, status: str, note: str | None = None) -> None:
    remark = f": {one_line(note)}" if note else ""
    say(f"{indent}{_MARKS.get(status, '▶')} {name} {status}{remark}", fg=_COLOURS.get(status))


def show_event(event: Event) -> None:
    data = event.data
    if event.type == "step.output":
        # Items that run side by side each say whose line it is.
        item = f"/{data['path'].rpartition('/')[0]}" if "/" in (data["path"] or "") else ""
        for line in data["text"].splitlines():
            say(f"    {data['job']}{item} │ {line}", dim=True)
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


async def with_progress(
    client: Client, run_id: str, events: AsyncGenerator[Event]
) -> AsyncGenerator[Event]:
    """The same events. Among them it tells how each loop stands, once a second at most."""
    told: dict[str, str] = {}
    looked_at = 0.0
    async with aclosing(events):
        async for event in events:
            is_in_a_loop = "/" in (event.data.get("path") or "")
            is_due = is_in_a_loop and time.monotonic() - looked_at > _PROGRESS_SECONDS
            is_a_stop = event.type == "step.finished" and event.data["total"] is not None
            if is_due or (is_in_a_loop and event.type == "request.opened") or is_a_stop:
                looked_at = time.monotonic()
                for loop, progress in _loops_of(await client.run(run_id)):
                    if told.get(loop) != progress:
                        say(f"  {loop}: {progress}", fg="cyan")
                    told[loop] = progress
            yield event


def _loops_of(run: RunDetail) -> Iterator[tuple[str, str]]:
    for job in run.jobs:
        yield from ((f"{job.name}/{s.path}", str(s.progress)) for s in job.steps if s.progress)


def show_run(found: RunView, as_json: bool) -> None:
    if as_json:
        say_json(found)
        return
    status = "paused" if found.requested == "pause" and not found.finished_at else found.status
    began = f"{found.created_at.astimezone():%F %R}"
    say(
        f"{found.id}  {began}  {status:9}  {found.runbook}  {found.owner}",
        fg=_COLOURS.get(found.status),
    )


def show_jobs(found: RunDetail) -> None:
    for job in found.jobs:
        name = f"{job.name} ({job.title})" if job.title else job.name
        _say_status(
            "", name, job.status, job.waiting_for or (None if job.checkpoint else job.error)
        )
        for step in job.steps:
            progress = f" [{step.progress}]" if step.progress else ""
            label = f"{step.path} ({step.name or step.uses or 'loop'}){progress}"
            _say_status("  ", label, step.status, step.error)


def show_dry_run(expected: DryRun) -> None:
    if expected.inputs:
        say(f"Inputs: {one_line(expected.inputs)}", dim=True)
    for job in expected.jobs:
        after = f", after {', '.join(job.needs)}" if job.needs else ""
        queue = f", on {job.queue}" if job.queue else ""
        whether = _whether(job.runs, job.condition)
        say(f"{job.stage}. {job.name}{after}{queue}{whether}", bold=True, dim=job.runs == "no")
        for step in job.steps if job.runs != "no" else ():
            _show_expected(step, "   ")
    say("Nothing was run, and nothing was stored.", dim=True)


def _show_expected(step: ExpectedStep, indent: str) -> None:
    loop = {"repeat": ", in rounds", "for-each": ", for each item", None: ""}[step.loop]
    loop = loop if step.items is None else f", for each of {step.items}"
    loop += f", {step.max_parallel} at a time" if step.max_parallel else ""
    label = f"{step.path} ({step.name or step.uses or 'loop'}){loop}"
    say(f"{indent}{label}{_whether(step.runs, step.condition)}", dim=step.runs == "no")
    for ask in step.asks:
        say(f"{indent}  {_as_a_sentence(ask)}", fg="yellow")
    for inner in step.steps if step.runs != "no" else ():
        _show_expected(inner, f"{indent}  ")


def _whether(runs: str, condition: str | None) -> str:
    if runs == "no":
        return f": skipped{f', as {condition} is false' if condition else ''}"
    return f": only if {condition}" if runs == "maybe" and condition else ""


def _as_a_sentence(ask: ExpectedAsk) -> str:
    whom = ", ".join(ask.approvers or ["someone whom the run decides on"])
    terms = [f"{ask.quorum} must agree"] * (ask.quorum > 1) + ["not the owner"] * (
        not ask.allow_self
    )
    within = f" ({'; '.join(terms)})" if terms else ""
    return f"{'asks' if ask.is_certain else 'may ask'} {whom}{within}: {one_line(ask.what)}"
