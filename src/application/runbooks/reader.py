"""The part of parsing a runbook that needs none of the app's code, and so runs under a `Budget`."""

from collections.abc import Collection, Iterable, Iterator
from dataclasses import dataclass
from graphlib import CycleError, TopologicalSorter
from itertools import islice
from typing import Any

from pydantic import ValidationError

from ...domain.errors import FieldError, InvalidInput
from ...domain.runbooks import Input, JobPlan, Repeat, Retry, Runbook, Spelled, Step
from .checks import MOST_FAULTS, Call, Checker, Fault, ToolOutline, likely
from .yaml_document import Node, Path, read_yaml

_BORROWED = {
    "run": "Write `uses: shell` and `with: {run: …}`",
    "env": "Put it under the step's `with`",
    "timeout-minutes": "Write `timeout: 10m`",
}


@dataclass(frozen=True)
class Reading:
    runbook: Runbook
    text: str
    document: Node
    faults: list[Fault]
    calls: list[Call]


def read_runbook(
    raw: bytes, tools: dict[str, ToolOutline], ambiguous_tools: Collection[str]
) -> Reading:
    """Raises `InvalidInput` if it does not have a runbook's shape."""
    document, text = read_yaml(raw)
    try:
        runbook = Runbook.model_validate(document.value)
    except ValidationError as error:
        raise refusal(document, map(_explained, error.errors()[:MOST_FAULTS])) from None
    checker = Checker(tools, ambiguous_tools, document)
    runbook = checker.checked(runbook)
    return Reading(
        runbook, text, document, [*_graph_faults(runbook), *checker.faults], checker.calls
    )


def refusal(document: Node, faults: Iterable[Fault]) -> InvalidInput:
    errors = [
        FieldError(field=".".join(map(str, path)), message=message, line=document.at(path).line)
        for path, message in faults
    ]
    return InvalidInput(*sorted(errors, key=lambda error: error.line or 0)[:MOST_FAULTS])


def _explained(error: Any) -> Fault:
    path: Path = tuple(part for part in error["loc"] if part != "[key]")
    if error["type"] == "extra_forbidden":
        keys = [field.alias or "" for field in _model_at(path[:-1]).model_fields.values()]
        return path, f"unknown key. {_BORROWED.get(str(path[-1])) or likely(path[-1], keys)}"
    if error["type"] == "string_pattern_mismatch":
        return path, "use up to 64 letters, digits, '_' and '-', beginning with a letter"
    if error["type"] in ("model_type", "dict_type"):
        return path, "must be a mapping of keys to values"
    return path, error["msg"].removeprefix("Value error, ")


def _model_at(path: Path) -> type[Spelled]:
    if len(path) <= 2:
        return Runbook if not path else Input if path[0] == "inputs" else JobPlan
    return Retry if path[-1] == "retry" else Repeat if path[-1] == "repeat" else Step


def _graph_faults(runbook: Runbook) -> Iterator[Fault]:
    unknown = (
        (("jobs", name, "needs", position), need)
        for name, job in runbook.jobs.items()
        for position, need in enumerate(job.needs)
        if need not in runbook.jobs
    )
    for path, need in islice(unknown, MOST_FAULTS):
        yield path, f"unknown job {need}. {likely(need, runbook.jobs)}"
    try:
        TopologicalSorter({name: job.needs for name, job in runbook.jobs.items()}).prepare()
    except CycleError as error:
        cycle = error.args[1][::-1]
        message = f"this is a cycle: {' needs '.join(cycle[:20])}. Remove one of these needs"
        yield ("jobs", cycle[0], "needs"), message
