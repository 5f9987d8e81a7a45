"""The part of parsing a runbook that needs none of the app's code, and so runs under a `Budget`."""

from collections.abc import Collection, Iterable
from dataclasses import dataclass
from functools import cache
from typing import Any

from pydantic import ValidationError

from ...domain import runbooks
from ...domain.errors import FieldError, InvalidInput
from ...domain.records import JsonObject
from ...domain.runbooks import Runbook, Spelled
from ..expression_checks.hints import likely
from ..expressions.spelling import as_wanted
from .checking.checks import Checker
from .checking.findings import MOST_FAULTS, Fault, Findings
from .checking.habits import in_place_of_a_key
from .checking.step_checks import StepChecker
from .outlines import ToolOutline
from .yaml_document import Node, Path, read_yaml

# By a mapping's own key, or else by that of the list or mapping that holds it.
_UNDER_ITS_KEY: dict[object, type[Spelled]] = {
    "retry": runbooks.Retry,
    "repeat": runbooks.Repeat,
    "on": runbooks.Triggers,
    "workflow_dispatch": runbooks.ByHand,
    "defaults": runbooks.Defaults,
    "run": runbooks.RunDefaults,
    "concurrency": runbooks.Concurrency,
}
_ONE_OF_MANY: dict[object, type[Spelled]] = {
    "jobs": runbooks.JobPlan,
    "steps": runbooks.Step,
    "inputs": runbooks.Input,
    "schedule": runbooks.Timetable,
}


@dataclass(frozen=True)
class Reading:
    runbook: Runbook
    text: str
    found: Findings


@cache
def _schema() -> JsonObject:
    return Runbook.model_json_schema(by_alias=True)


def read_runbook(
    raw: bytes, tools: dict[str, ToolOutline], ambiguous_tools: Collection[str]
) -> Reading:
    """Raises `InvalidInput` if it does not have a runbook's shape."""
    document, text = read_yaml(raw)
    values = as_wanted(document.as_written(), _schema())
    try:
        runbook = Runbook.model_validate(values)
    except ValidationError as error:
        raise InvalidInput(
            *by_line(document, map(_explained, error.errors()[:MOST_FAULTS]))
        ) from None
    found = Findings(document)
    runbook = Checker(found, StepChecker(found, tools, ambiguous_tools)).checked(runbook)
    return Reading(runbook, text, found)


def by_line(document: Node, faults: Iterable[Fault]) -> list[FieldError]:
    errors = [
        FieldError(field=".".join(map(str, path)), message=message, line=document.at(path).line)
        for path, message in dict.fromkeys(faults)
    ]
    return sorted(errors, key=lambda error: error.line or 0)[:MOST_FAULTS]


def _explained(error: Any) -> Fault:
    path: Path = tuple(part for part in error["loc"] if part != "[key]")
    if error["type"] == "extra_forbidden":
        keys = [field.alias or "" for field in _model_at(path[:-1]).model_fields.values()]
        return (
            path,
            f"unknown key. {in_place_of_a_key(str(path[-1]), keys) or likely(path[-1], keys)}",
        )
    if error["type"] == "string_pattern_mismatch" and "env" in path[-2:-1]:
        return path, "use letters, digits and '_', beginning with a letter"
    if error["type"] == "string_pattern_mismatch" and "A-Z" in error["ctx"]["pattern"]:
        return path, "use up to 64 letters, digits, '_' and '-', beginning with a letter"
    if error["type"] in ("model_type", "dict_type"):
        return path, "must be a mapping of keys to values"
    if path[-1:] == ("runs-on",) and isinstance(error["input"], list):
        return path, "must be one name: the queue of a `sayso worker --queue`"
    if isinstance(error["input"], str) and "${{" in error["input"] and "pars" in error["type"]:
        return path, "cannot hold an expression. Write the value out"
    return path, error["msg"].removeprefix("Value error, ")


def _model_at(path: Path) -> type[Spelled]:
    holder, key = ("", "", *path)[-2:]
    return _ONE_OF_MANY.get(holder) or _UNDER_ITS_KEY.get(key) or Runbook
