"""Checks one job's steps against the tools, and their expressions against what they can see."""

from collections.abc import Collection, Mapping
from contextlib import suppress
from dataclasses import dataclass, field, replace
from typing import Any, Self

from ....domain.records import JsonObject
from ....domain.runbooks import (
    RUN_STEP,
    Defaults,
    JobPlan,
    RunDefaults,
    Step,
    with_repeated,
)
from ....domain.text import map_scalars
from ...expression_checks.hints import likely
from ...expression_checks.shapes import ANY, COUNT, Shape, loosely, of_kind, with_members
from ...expression_checks.sight import Sight, asks_status
from ...expressions.cel_values import ExpressionError
from ...expressions.marks import Written
from ...expressions.operators import is_a_flag
from ...expressions.spelling import as_wanted
from ...expressions.syntax import OPENING, whole
from ..outlines import ToolOutline
from ..variables import LOOP_OUTPUTS, outputs_of, shape_of_step
from ..yaml_document import Path
from .findings import Call, Findings
from .habits import faults_in_script, warning_of_a_pipe, warnings_of_variables, why_no_such_action

MAX_STEP_SECONDS = 12 * 3600
MAX_LOOP_DEPTH = 4

_USUAL_STEP_SECONDS = 300
_NOT_IN_CODE = (
    "an expression here would be run as code. Pass the value in the environment: "
    'env: {NAME: "${{ … }}"}, and read "$NAME", or os.environ["NAME"] in Python'
)
_TAKEN_NAMES = ("inputs", "run", "needs", "steps", "index", "iteration")


@dataclass(frozen=True)
class StepChecker:
    found: Findings
    tools: Mapping[str, ToolOutline]
    ambiguous_tools: Collection[str]
    defaults: RunDefaults = field(default_factory=RunDefaults)
    # The loops around these steps.
    loops: tuple[Step, ...] = ()
    ids: set[str] = field(default_factory=set)
    job_timeout: float | None = None

    def with_defaults(self, defaults: Defaults | None) -> Self:
        """For a job, which has ids of its own."""
        given = defaults.run.model_dump(exclude_none=True) if defaults else {}
        return replace(self, defaults=self.defaults.replace(**given), ids=set())

    def steps(self, parent: Path, steps: list[Step], sight: Sight) -> tuple[list[Step], Sight]:
        """Also returns what can be seen after them."""
        checked = []
        for position, step in enumerate(steps):
            if self.found.are_enough:
                break
            path = (*parent, "steps", position)
            if step.id in self.ids:
                self.found.faults.append(
                    ((*path, "id"), "another step of this job has it. Rename one")
                )
            self.ids.update(filter(None, [step.id]))
            checked.append(step := self._step(path, step, sight))
            sight = self._seeing(sight, [step])
            if step.id and not step.continue_on_error:
                sight = replace(sight, gone_well=sight.gone_well | {("steps", step.id)})
        return checked, sight

    def _step(self, path: Path, step: Step, sight: Sight) -> Step:
        step = step.replace(timeout=seconds_of(path, step, self.found), timeout_minutes=None)
        if step.is_a_loop:
            step = step.replace(if_=self.found.condition((*path, "if"), step.if_, sight))
            inner = replace(self, loops=(*self.loops, step))
            return inner._loop(path, step, past_condition(sight, step.if_))
        step, sight = self._labelled(path, step, sight)
        step = step.replace(if_=self.found.condition((*path, "if"), step.if_, sight))
        return self._call(path, step, sight)

    def _labelled(self, path: Path, step: Step, sight: Sight) -> tuple[Step, Sight]:
        name = self.found.template((*path, "name"), step.name, sight)[0]
        env, sight = self.found.env((*path, "env"), step.env, sight)
        if name is not None and len(name) > 200:
            self.found.faults.append(((*path, "name"), "is too long, with its expressions"))
        return step.replace(name=name, env=env), sight

    def _loop(self, path: Path, step: Step, sight: Sight) -> Step:
        found = self.found
        if len(self.loops) > MAX_LOOP_DEPTH:
            found.faults.append((path, f"loops may be nested {MAX_LOOP_DEPTH} deep"))
        if step.max_parallel and any(outer.max_parallel for outer in self.loops[:-1]):
            message = "a loop around this one has it already. Keep it on one of them"
            found.faults.append(((*path, "max-parallel"), message))
        if step.repeat:
            sight = self._seeing(sight, step.body, is_ahead=True).seeing(iteration=COUNT)
        else:
            items, item = self._items((*path, "for-each"), step.for_each, sight)
            if step.as_ in _TAKEN_NAMES:
                found.faults.append(((*path, "as"), "this name is taken. Choose another"))
            step, sight = (
                step.replace(for_each=items),
                sight.seeing(**{step.as_: item}, index=COUNT),
            )
        step, sight = self._labelled(path, step, sight)
        if step.steps:
            steps, sight = self.steps(path, step.steps, sight)
            step = step.replace(steps=steps)
        else:
            step = self._call(path, step, sight)
            sight = self._seeing(sight, step.body)
        if step.repeat:
            until = found.condition((*path, "repeat", "until"), step.repeat.until, sight)
            step = step.replace(repeat=step.repeat.replace(until=until))
        if step.outputs is None:
            return step
        return step.replace(outputs=found.outputs((*path, "outputs"), step.outputs, sight)[0])

    def _items(self, path: Path, given: Any, sight: Sight) -> tuple[Any, Shape]:
        if isinstance(given, list):
            written = self.found.as_written(path)
            shape = self.found.template(path, written, sight)[1]
            items = self.found.template(path, map_scalars(written, _storable), sight)[0]
            # Whoever edits the list may add to it, so only its kinds are known.
            return items, loosely(shape.others or ANY)
        text, shape = self.found.noting(path, sight, lambda: sight.whole(given), (given, ANY))
        if shape.kind not in ("array", "any"):
            message = "must be a list. For lines, write split(…, '\\n'), and for JSON, fromJSON(…)"
            self.found.faults.append((path, message))
        return text, loosely(shape.others or ANY)

    def _call(self, path: Path, step: Step, sight: Sight) -> Step:
        name = step.uses or RUN_STEP
        tool, faults = self.tools.get(name), self.found.faults
        if tool is None:
            faults.append(((*path, "uses"), self._why_it_lacks(name)))
            return step
        before, given = len(faults), {}
        for at, key, written in self._arguments(path, step):
            wanted = tool.schema["properties"]
            own = key if key in wanted else key.replace("-", "_")
            if own not in wanted or own in given:
                spelled = [known.replace("_", "-") for known in wanted]
                faults.append((at, f"{name} has no such key. {likely(key, spelled)}"))
            else:
                is_text = own in tool.shown or (own == "body" and _sends_a_form(step, tool))
                given[own] = self._argument(at, own, written, tool, sight, is_text=is_text)
        if len(faults) == before:
            self.found.calls.append(Call(path, name, given))
        self._check_habits(path, step, given, sight)
        if step.run is not None:
            first_line = next((line for line in step.run.strip().splitlines()), "")
            label = "".join(filter(str.isprintable, first_line))[:60] or None
            lowered = {"run": None, "shell": None, "working_directory": None}
            # Whoever gives a job an hour does not expect its command to be cut off far sooner.
            timeout = step.timeout or self._longer_timeout()
            step = step.replace(uses=name, name=step.name or label, timeout=timeout, **lowered)
        if name.startswith("ask/") and step.timeout:
            return step.replace(with_=given | {"timeout": step.timeout}, timeout=None)
        if (step.timeout or 0) > MAX_STEP_SECONDS:
            faults.append(((*path, "timeout"), "may be up to 12h. Waiting does not count"))
        return step.replace(with_=given)

    def _longer_timeout(self) -> float | None:
        """A shorter one binds anyway, and must not cut a clean-up short."""
        seconds = min(self.job_timeout or 0, MAX_STEP_SECONDS)
        return seconds if seconds > _USUAL_STEP_SECONDS else None

    def _arguments(self, path: Path, step: Step) -> list[tuple[Path, str, Any]]:
        paths = {key: (*path, "with", key) for key in step.with_}
        given = [(at, key, self.found.as_written(at)) for key, at in paths.items()]
        if step.run is None:
            return given
        shell = step.shell or self.defaults.shell
        folder = step.working_directory or self.defaults.working_directory
        own = [
            ("run", "run", step.run),
            ("shell", "shell", shell),
            ("working-directory", "cwd", folder),
        ]
        return given + [((*path, at), key, value) for at, key, value in own if value is not None]

    def _argument(
        self, at: Path, name: str, written: Any, tool: ToolOutline, sight: Sight, *, is_text: bool
    ) -> Any:
        schema = None if is_text else tool.schema["properties"][name]
        value = as_wanted(written, schema, tool.schema)
        if name == "json" or (name == "body" and tool.is_built_in):
            self.found.warn_of_respelled(at, written, value)
        if name in tool.literal and OPENING in str(value):
            self.found.faults.append((at, _NOT_IN_CODE))
        elif tool.is_a_command and name in ("env", "files") and isinstance(value, str):
            self.found.faults.append((at, "write each name out, since some names run code"))
        else:
            if tool.is_a_command and name == "env" and isinstance(value, dict):
                self.found.check_nothing_is_expanded(at, value)
            return self.found.template(at, value, sight)[0]
        return value

    def _check_habits(self, path: Path, step: Step, given: JsonObject, sight: Sight) -> None:
        found = self.found
        if step.run is not None:
            env = [*sight.variables["env"].members, *(given.get("env") or ())]
            found.faults += (((*path, "run"), fault) for fault in faults_in_script(step.run, env))
            if given.get("shell") != "python" and not step.run.lstrip().startswith("#!"):
                slips = warnings_of_variables(step.run, env, _named_outputs(sight))
                found.warnings += (((*path, "run"), slip) for slip in slips)
        elif not self.tools[step.uses or ""].is_built_in:
            return
        elif step.uses == "shell" and (warning := warning_of_a_pipe(str(given.get("run")))):
            found.warnings.append(((*path, "with", "run"), warning))
        elif step.timeout and (given.get("poll") or given.get("callback")) and "wait" not in given:
            message = (
                "bounds each request, and not the wait for the result. Add `wait` under `with`"
            )
            found.warnings.append(((*path, "timeout"), message))

    def _why_it_lacks(self, name: str) -> str:
        if name in self.ambiguous_tools:
            return f"several agents have a tool named {name}. Put the one to use in App(tools=[…])"
        return why_no_such_action(name) or f"unknown tool {name}. {likely(name, self.tools)}"

    def _seeing(self, sight: Sight, steps: list[Step], *, is_ahead: bool = False) -> Sight:
        """`is_ahead` for those of a `repeat`, which can be read before they have been checked."""
        known = sight.variables["steps"]
        shapes = {}
        for step in with_repeated(steps):
            if step.id:
                outputs = LOOP_OUTPUTS if step.for_each is not None else of_kind("object")
                if not (step.is_a_loop or is_ahead):
                    outputs = outputs_of(step, self.tools.get(step.uses or ""))
                is_repeated = is_ahead or step not in steps
                shapes[step.id] = shape_of_step(step, outputs, is_repeated=is_repeated)
        return sight.seeing(steps=with_members({**known.members, **shapes}, known.advice))


def past_condition(sight: Sight, condition: str | None) -> Sight:
    """Within a clean-up, anything before it may have failed."""
    with suppress(ExpressionError):
        if condition is None or not asks_status(whole(condition)):
            return sight
    return replace(sight, gone_well=frozenset())


def seconds_of(path: Path, timed: Step | JobPlan, found: Findings) -> float | None:
    if timed.timeout and timed.timeout_minutes:
        found.faults.append(((*path, "timeout-minutes"), "it has `timeout` too. Remove one"))
    return timed.timeout or (timed.timeout_minutes and timed.timeout_minutes * 60)


def _named_outputs(sight: Sight) -> dict[str, str]:
    """Of the earlier commands, each with its step's id."""
    outputs = {at: step.members["outputs"] for at, step in sight.variables["steps"].members.items()}
    writers = {at: own for at, own in outputs.items() if "_OUTPUT" in (own.script or "")}
    return {name: at for at, own in writers.items() for name in own.members}


def _sends_a_form(step: Step, tool: ToolOutline) -> bool:
    return tool.is_built_in and "x-www-form-urlencoded" in str(step.with_.get("headers")).lower()


def _storable(value: Any) -> Any:
    """JSON would lose how a number was written, so an expression makes it again."""
    if not isinstance(value, Written):
        return value
    is_kept = not is_a_flag(value) and abs(as_wanted(value, {})) < 2**63
    return f"{OPENING} number('{value.text}') }}}}" if is_kept else as_wanted(value, None)
