"""Checks a runbook's inputs, schedules and jobs, and returns it as it is to be stored."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from graphlib import CycleError, TopologicalSorter
from itertools import islice
from typing import Any

from ....domain.errors import InvalidInput
from ....domain.runbooks import Defaults, Input, JobPlan, Runbook, Step, Timetable, Triggers
from ...expression_checks.hints import likely
from ...expression_checks.shapes import SECRET, Shape, loosely, of_kind, with_members
from ...expression_checks.sight import Sight
from ...expressions.marks import Written
from ...expressions.spelling import as_wanted
from ...expressions.syntax import OPENING
from ..variables import OWN_JOB, RUN, shape_of_inputs, shape_of_job
from ..yaml_document import Path
from .findings import MOST_FAULTS, Findings
from .habits import warning_of_a_queue
from .step_checks import StepChecker, past_condition, seconds_of

_SECRETS = Shape("object", others=SECRET)
_NO_ENV = with_members({}, "Only what the file sets under `env` can be read. A command reads $NAME")
_NO_STEPS = with_members(
    {}, "Only an earlier step of this job can be read, and not one inside a `for-each`"
)


@dataclass(frozen=True)
class Checker:
    found: Findings
    steps: StepChecker

    def checked(self, runbook: Runbook) -> Runbook:
        found = self.found
        runbook = runbook.replace(inputs=self._inputs(runbook))
        bare = Sight({"inputs": shape_of_inputs(runbook.inputs), "run": RUN}, {*_names_in(runbook)})
        sight = bare.seeing(secrets=_SECRETS, env=_NO_ENV)
        env, sight = found.env(("env",), runbook.env, sight)
        jobs: dict[str, JobPlan] = {}
        shapes = dict.fromkeys(runbook.jobs, shape_of_job(of_kind("object")))
        for name in self._in_order_of_needs(runbook):
            job = runbook.jobs[name]
            needs = {need: shapes.get(need, of_kind("object")) for need in job.needs}
            inner = replace(
                sight.seeing(needs=with_members(needs, "Add it to this job's `needs`")),
                gone_well=frozenset(("needs", need) for need in needs),
            )
            jobs[name], outputs = self._job(("jobs", name), job, runbook.defaults, inner, bare)
            shapes[name] = shape_of_job(outputs)
        at_the_end = sight.seeing(jobs=with_members(shapes))
        return runbook.replace(
            on=self._triggers(runbook),
            env=env,
            defaults=None,
            concurrency=found.template(("concurrency",), runbook.concurrency, bare)[0],
            jobs={name: jobs[name] for name in runbook.jobs},
            outputs=found.outputs(("outputs",), runbook.outputs, at_the_end)[0],
            secrets=sorted({*(runbook.secrets or ()), *sight.secrets}) or None,
        )

    def _inputs(self, runbook: Runbook) -> dict[str, Input]:
        by_hand = runbook.on and runbook.on.workflow_dispatch
        declared: dict[Path, dict[str, Input]] = {
            ("inputs",): runbook.inputs,
            ("on", "workflow_dispatch", "inputs"): by_hand.inputs if by_hand else {},
        }
        inputs = {}
        for parent, listed in declared.items():
            for name, given in listed.items():
                path = (*parent, name)
                if name in inputs:
                    self.found.faults.append((path, "it is under `inputs` too. Remove one"))
                written = self.found.as_written(path) or {}
                default, options = written.get("default"), written.get("options")
                inputs[name] = own = given.replace(
                    default=_as_input(given, default),
                    options=options and [_as_input(given, option) for option in options],
                )
                if own.default is not None and (fault := own.fault_in(own.default)):
                    self.found.faults.append(((*path, "default"), fault))
                if OPENING in str(default):
                    message = "this stays text. Where it is read, write inputs.NAME || …"
                    self.found.warnings.append(((*path, "default"), message))
        return inputs

    def _triggers(self, runbook: Runbook) -> Triggers | None:
        listed = runbook.on.schedule if runbook.on else []
        paths = (("on", "schedule", at, "inputs") for at in range(len(listed)))
        checked = [self._timetable(*each, runbook) for each in zip(paths, listed, strict=True)]
        return (
            runbook.on.replace(schedule=checked, workflow_dispatch=None)
            if runbook.on and listed
            else None
        )

    def _timetable(self, path: Path, timetable: Timetable, runbook: Runbook) -> Timetable:
        inputs = {
            name: _as_input(runbook.inputs.get(name, Input()), self.found.as_written((*path, name)))
            for name in timetable.inputs
        }
        if OPENING in str(inputs):
            self.found.faults.append((path, "a schedule's inputs cannot hold an expression"))
        try:
            runbook.accept(inputs)
        except InvalidInput as invalid:
            for error in invalid.errors:
                advice = ". Give it under this schedule's `inputs`" * (
                    error.message == "is required"
                )
                name = error.field.removeprefix("inputs.")
                self.found.faults.append(((*path, name), error.message + advice))
        return timetable.replace(inputs=inputs)

    def _in_order_of_needs(self, runbook: Runbook) -> list[str]:
        unknown = (
            (("jobs", name, "needs", position), need)
            for name, job in runbook.jobs.items()
            for position, need in enumerate(job.needs)
            if need not in runbook.jobs
        )
        for path, need in islice(unknown, MOST_FAULTS):
            self.found.faults.append((path, f"unknown job {need}. {likely(need, runbook.jobs)}"))
        graph = TopologicalSorter({name: job.needs for name, job in runbook.jobs.items()})
        try:
            return [name for name in graph.static_order() if name in runbook.jobs]
        except CycleError as error:
            cycle = error.args[1][::-1]
            message = f"this is a cycle: {' needs '.join(cycle[:20])}. Remove one of these needs"
            self.found.faults.append((("jobs", cycle[0], "needs"), message))
            return list(runbook.jobs)

    def _job(
        self, path: Path, job: JobPlan, defaults: Defaults | None, sight: Sight, bare: Sight
    ) -> tuple[JobPlan, Shape]:
        found = self.found
        if job.runs_on and (warning := warning_of_a_queue(job.runs_on)):
            found.warnings.append(((*path, "runs-on"), warning))
        condition = found.condition((*path, "if"), job.if_, sight)
        queue, shape = found.template((*path, "runs-on"), job.runs_on, sight)
        if shape is SECRET:
            found.faults.append(((*path, "runs-on"), "a secret cannot name a queue"))
        env, inner = found.env((*path, "env"), job.env, past_condition(sight, condition))
        timeout = seconds_of(path, job, found)
        checker = replace(self.steps, job_timeout=timeout)
        checker = checker.with_defaults(defaults).with_defaults(job.defaults)
        steps, inner = checker.steps(path, job.steps, inner.seeing(steps=_NO_STEPS, job=OWN_JOB))
        outputs, shape = found.outputs((*path, "outputs"), job.outputs, inner)
        checked = job.replace(
            name=found.template((*path, "name"), job.name, bare)[0],
            if_=condition,
            runs_on=queue,
            env=env,
            defaults=None,
            timeout=timeout,
            timeout_minutes=None,
            steps=steps,
            outputs=outputs,
        )
        return checked, _once_stored(shape)


def _as_input(declared: Input, written: Any) -> Any:
    """Within a list or a mapping nothing says what is wanted, so `3.10` is kept as text."""
    is_loose = isinstance(written, dict | list)
    return declared.as_meant(as_wanted(written, None if is_loose else {"type": declared.type}))


def _once_stored(shape: Shape) -> Shape:
    """A step's state keeps only its own word. What the file fixes may be changed at any time."""
    members = {}
    for name, member in shape.members.items():
        values = member.values or ()
        is_a_choice = len(values) > 1 and not any(isinstance(v, Written) for v in values)
        plain = tuple(str(v) if isinstance(v, str) else v for v in values)
        members[name] = replace(loosely(member), values=plain if is_a_choice else None)
    return with_members(members)


def _names_in(runbook: Runbook) -> Iterator[str]:
    def of_steps(steps: list[Step]) -> Iterator[str]:
        for step in steps:
            yield from (step.id or "", *(step.outputs or ()), *of_steps(step.steps))

    yield from (*runbook.inputs, *runbook.jobs)
    for job in runbook.jobs.values():
        yield from (*job.outputs, *of_steps(job.steps))
