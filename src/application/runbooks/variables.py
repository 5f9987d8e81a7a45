"""What expressions find at `run`, `steps`, `needs` and `job`: the values, and their shapes."""

import re
from collections.abc import Iterable, Mapping
from dataclasses import replace

from ...domain.records import JsonObject
from ...domain.runbooks import Input, Step
from ...domain.runs import Job, Run
from ..expression_checks.shapes import (
    ANY,
    COUNT,
    TEXT,
    Shape,
    list_of,
    of_kind,
    with_members,
)
from ..expressions.marks import StateWord, with_alterations_marked
from ..expressions.syntax import OPENING
from .outlines import ToolOutline

_GITHUBS_WORDS = {"completed": "success", "failed": "failure"}
_ENDINGS = ("completed", "failed", "cancelled", "skipped")
_OUTCOMES = ("succeeded", "failed", "denied", "expired", "cancelled")
_WRITES_OUTPUT = re.compile(r"""(?m)\b(?:echo|printf)\s+["']?([A-Za-z_][\w-]*)(?:=|<<)""")
_BY_HAND = StateWord("manual").known_as("workflow_dispatch")


def _status(status: str) -> StateWord:
    return StateWord(status).known_as(_GITHUBS_WORDS.get(status, status))


def _result(status: str) -> StateWord:
    """As text, it is GitHub's word."""
    return StateWord(_GITHUBS_WORDS.get(status, status)).known_as(status)


def _outcome(status: str, outcome: str | None) -> StateWord:
    if outcome is None:
        # No call was made, as for a loop or a step that was skipped.
        ours = "succeeded" if status == "completed" else status
        return _result(status).known_as(ours, None)
    return StateWord(outcome).known_as(_GITHUBS_WORDS.get(status, status))


def run_as_read(run: Run) -> JsonObject:
    about = run.model_dump(include={"id", "runbook", "owner", "project", "tenant"})
    return about | {"schedule": run.schedule, "trigger": "schedule" if run.schedule else _BY_HAND}


def step_as_read(stored: JsonObject) -> JsonObject:
    status, is_tolerated = stored["status"], stored.get("is_tolerated")
    return {
        "status": _status(status),
        "outcome": _outcome(status, stored["outcome"]),
        "conclusion": _result("completed" if is_tolerated and status == "failed" else status),
        "error": stored["error"],
        "outputs": with_alterations_marked(stored["outputs"]),
    }


def jobs_as_read(jobs: Iterable[Job]) -> JsonObject:
    return {
        job.name: {
            "status": _status(job.status),
            "result": _result(job.status),
            "outputs": with_alterations_marked(job.outputs or {}),
        }
        for job in jobs
    }


def own_job_as_read(status: str) -> JsonObject:
    return {"status": _result(status)}


def _words(words: Iterable[str], while_well: Iterable[str] | None = None) -> Shape:
    return Shape("string", values=tuple(words), while_well=tuple(while_well or ()) or None)


RUN = with_members(
    {
        **dict.fromkeys(("id", "runbook", "owner", "project", "tenant"), TEXT),
        "schedule": TEXT.or_null(),
        "trigger": _words([_BY_HAND, "schedule"]),
    }
)
OWN_JOB = with_members({"status": _words(map(_result, _ENDINGS[:3]))})
LOOP_OUTPUTS = with_members({"results": list_of(ANY), "failures": COUNT})


def shape_of_inputs(inputs: Mapping[str, Input]) -> Shape:
    def shape(declared: Input) -> Shape:
        kind = of_kind("number" if declared.type == "integer" else declared.type)
        is_listed = declared.options is not None and kind.others is None
        known = replace(kind, values=tuple(declared.options or ())) if is_listed else kind
        return known.or_null(not declared.required and declared.default is None)

    return with_members({name: shape(declared) for name, declared in inputs.items()})


def shape_of_job(outputs: Shape) -> Shape:
    made = {name: shape.or_null() for name, shape in outputs.members.items()}
    return with_members(
        {
            "status": _words(map(_status, _ENDINGS), [_status("completed")]),
            "result": _words(map(_result, _ENDINGS), [_result("completed")]),
            "outputs": replace(outputs, members=made, advice="Add it to that job's `outputs`"),
        }
    )


def shape_of_step(step: Step, outputs: Shape, *, is_repeated: bool) -> Shape:
    """In a `repeat`, it may not have run yet."""
    statuses = [*_ENDINGS, *["pending"] * is_repeated]
    well = ["completed", *["skipped"] * (step.if_ is not None)]
    concluded = [s for s in statuses if s != "failed" or not step.continue_on_error]
    outcomes = [_outcome(status, None) for status in statuses] + [
        _outcome("completed" if outcome == "succeeded" else "failed", outcome)
        for outcome in _OUTCOMES
    ]
    skipped = (None,) * (step.if_ is not None)
    members = {
        name: replace(shape.or_null(), while_well=shape.while_well and shape.while_well + skipped)
        for name, shape in outputs.members.items()
    }
    return with_members(
        {
            "status": _words(map(_status, statuses), map(_status, well)),
            "outcome": _words(outcomes, (_outcome(status, None) for status in well)),
            "conclusion": _words(map(_result, concluded), map(_result, well)),
            "error": TEXT,
            "outputs": replace(outputs, members=members),
        }
    )


def outputs_of(step: Step, tool: ToolOutline | None) -> Shape:
    """Of one call, whose `with` has been checked."""
    if tool is None or tool.outputs is None:
        return of_kind("object")
    members = {name: of_kind(kind) for name, kind in tool.outputs.items()} | {"omitted": TEXT}
    given = step.with_
    if tool.is_a_command:
        script = str(given.get("run", ""))
        members = dict.fromkeys(_WRITES_OUTPUT.findall(script), TEXT) | members
        members["exit_code"] = replace(members["exit_code"], while_well=(0,))
        return Shape("object", members=members, others=TEXT.or_null(), script=script or " ")
    if tool.is_built_in and "allowed" in members:
        members["allowed"] = replace(members["allowed"], while_well=(True,))
    elif tool.is_built_in and "status" in members and OPENING not in str(given.get("expect")):
        expected = given.get("expect") if isinstance(given.get("expect"), list) else None
        is_waited_for = given.get("poll") or given.get("callback")
        statuses = [*(expected or ()), *range(200, 209 if is_waited_for or not expected else 0)]
        members["status"] = replace(members["status"], while_well=tuple(statuses))
    elif tool.is_built_in and (answer := next(iter({"answer", "decision"} & {*members}), None)):
        is_free = given.get("allow_custom", answer == "answer") or "max_selections" in given
        options = given.get("options")
        if not is_free and isinstance(options, list) and OPENING not in str(options):
            ids = [option.get("id") if isinstance(option, dict) else option for option in options]
            members[answer] = _words(map(str, ids))
    return with_members(members)
