"""Checks a runbook's steps against the tools, and its expressions against what they can see."""

import difflib
from collections.abc import Callable, Collection, Iterable
from dataclasses import dataclass
from typing import Any

from ...domain.records import JsonObject
from ...domain.runbooks import JobPlan, Runbook, Step, with_repeated
from ..expressions.cel_functions import FUNCTIONS, STATUS_FUNCTIONS
from ..expressions.cel_values import ExpressionError
from ..expressions.syntax import OPENING, Expression, parts_of, whole
from .yaml_document import Node, Path

MAX_STEP_SECONDS = 12 * 3600
MAX_LOOP_DEPTH = 4
MOST_FAULTS = 20
# What an expression finds at `run`.
RUN_MEMBERS = ("id", "runbook", "owner", "project", "tenant")

_NOT_IN_CODE = (
    "an expression here would be run as code. Pass the value in the environment: "
    'env: {NAME: "${{ … }}"}, and read "$NAME"'
)
_HOW_TO_SEE = {
    "steps": "Only an earlier step of this job can be read, and not one inside a `for-each`",
    "needs": "Add it to this job's `needs`",
}

# Each variable's members, or `None` where they cannot be known.
Visible = dict[str, Collection[str] | None]
Fault = tuple[Path, str]


@dataclass(frozen=True)
class ToolOutline:
    """As much of a tool as can be sent to another process."""

    properties: JsonObject
    # Of a built-in step: the parameters that are run as code.
    literal: Collection[str] | None


@dataclass(frozen=True)
class Call:
    """A step whose keys are right, and whose values are for its tool to check."""

    path: Path
    tool_name: str
    given: JsonObject


def likely(given: object, known: Iterable[str]) -> str:
    names = list(known)
    if close := difflib.get_close_matches(str(given).lower(), names, n=1):
        return f"Did you mean {close[0]}?"
    return f"There are: {', '.join(names[:30])}" if names else "There are none"


@dataclass
class Checker:
    tools: dict[str, ToolOutline]
    ambiguous_tools: Collection[str]
    document: Node

    def __post_init__(self) -> None:
        self.faults: list[Fault] = []
        self.calls: list[Call] = []

    def checked(self, runbook: Runbook) -> Runbook:
        """The same runbook, with each step's `with` spelled as its tool wants it."""
        inputs = dict(runbook.inputs)
        for name, declared in runbook.inputs.items():
            path, kind = ("inputs", name), {"type": declared.type}
            default = self._as_written((*path, "default"), declared.default, kind)
            options = self._as_written((*path, "options"), declared.options, {"items": kind})
            inputs[name] = declared.replace(default=default, options=options)
            if default is not None and (fault := inputs[name].fault_in(default)):
                self.faults.append(((*path, "default"), fault))
        visible: Visible = {"inputs": inputs, "run": RUN_MEMBERS}
        self._template(("concurrency",), runbook.concurrency, visible)
        self._template(("outputs",), runbook.outputs, visible | {"jobs": runbook.jobs})
        jobs = {
            name: self._job(("jobs", name), job, visible | {"needs": job.needs})
            for name, job in runbook.jobs.items()
        }
        return runbook.replace(inputs=inputs, jobs=jobs)

    def _job(self, path: Path, job: JobPlan, visible: Visible) -> JobPlan:
        self._whole((*path, "if"), job.if_, visible)
        self._template((*path, "runs-on"), job.runs_on, visible)
        steps = self._steps(path, job.steps, visible | {"steps": []}, set(), 0)
        self._template((*path, "outputs"), job.outputs, visible | {"steps": _ids(steps)})
        return job.replace(steps=steps)

    def _steps(
        self, parent: Path, steps: list[Step], visible: Visible, taken: set[str], depth: int
    ) -> list[Step]:
        checked = []
        for position, step in enumerate(steps):
            if len(self.faults) >= MOST_FAULTS:
                break
            path = (*parent, "steps", position)
            if step.id in taken:
                self.faults.append(((*path, "id"), "another step of this job has it. Rename one"))
            taken.update(filter(None, [step.id]))
            self._whole((*path, "if"), step.if_, visible)
            is_a_loop = step.is_a_loop
            checked.append(
                self._loop(path, step, visible, taken, depth + 1)
                if is_a_loop
                else self._call(path, step, visible)
            )
            visible = _seeing(visible, [step])
        return checked

    def _loop(self, path: Path, step: Step, visible: Visible, taken: set[str], depth: int) -> Step:
        if depth > MAX_LOOP_DEPTH:
            self.faults.append((path, f"loops may be nested {MAX_LOOP_DEPTH} deep"))
        if step.repeat:
            inner = _seeing(visible, step.body) | {"iteration": None}
            self._whole((*path, "repeat", "until"), step.repeat.until, inner)
        else:
            check = self._whole if isinstance(step.for_each, str) else self._template
            check((*path, "for-each"), step.for_each, visible)
            if step.as_ in ("inputs", "run", "needs", "steps", "index", "iteration"):
                self.faults.append(((*path, "as"), "this name is taken. Choose another"))
            inner = visible | {step.as_: None, "index": None}
        self._template((*path, "outputs"), step.outputs, _seeing(inner, step.body))
        if step.uses:
            return self._call(path, step, inner)
        return step.replace(steps=self._steps(path, step.steps, inner, taken, depth))

    def _call(self, path: Path, step: Step, visible: Visible) -> Step:
        assert step.uses
        tool = self.tools.get(step.uses)
        if tool is None:
            self.faults.append(((*path, "uses"), self._why_it_lacks(step.uses)))
            return step
        wanted, given = tool.properties, {}
        for key, value in step.with_.items():
            name, at = key if key in wanted else key.replace("-", "_"), (*path, "with", key)
            if name not in wanted or name in given:
                spelled = [known.replace("_", "-") for known in wanted]
                self.faults.append((at, f"{step.uses} has no such key. {likely(key, spelled)}"))
                continue
            given[name] = self._as_written(at, value, wanted[name])
            if tool.literal and name in tool.literal and OPENING in str(value):
                self.faults.append((at, _NOT_IN_CODE))
            elif tool.literal is not None and name == "env" and isinstance(value, str):
                self.faults.append((at, "write each name out, since some names run code"))
            else:
                self._template(at, value, visible)
        if len(given) == len(step.with_):
            self.calls.append(Call(path, step.uses, given))
        if step.uses.startswith("ask/") and step.timeout:
            return step.replace(with_=given | {"timeout": step.timeout}, timeout=None)
        if (step.timeout or 0) > MAX_STEP_SECONDS:
            self.faults.append(((*path, "timeout"), "may be up to 12h. Waiting does not count"))
        return step.replace(with_=given)

    def _why_it_lacks(self, name: str) -> str:
        if name in self.ambiguous_tools:
            return f"several agents have a tool named {name}. Put the one to use in App(tools=[…])"
        return f"unknown tool {name}. {likely(name, self.tools)}"

    def _as_written(self, path: Path, value: Any, schema: JsonObject) -> Any:
        """Where text is wanted, `1.10` and `007` stay as they were written."""
        kinds = [kind for kind in schema.get("anyOf", [schema]) if kind.get("type") != "null"]
        schema = kinds[0] if len(kinds) == 1 else {}
        if isinstance(value, int | float) and schema.get("type") == "string":
            return self.document.at(path).text
        if isinstance(value, list) and isinstance(each := schema.get("items"), dict):
            return [self._as_written((*path, n), item, each) for n, item in enumerate(value)]
        each = next(iter(schema.get("patternProperties", {}).values()), None)
        if isinstance(value, dict) and isinstance(
            each := each or schema.get("additionalProperties"), dict
        ):
            return {key: self._as_written((*path, key), item, each) for key, item in value.items()}
        return value

    def _template(self, path: Path, value: Any, visible: Visible) -> None:
        if isinstance(value, dict | list):
            for key, item in value.items() if isinstance(value, dict) else enumerate(value):
                if OPENING in str(key):
                    self.faults.append(((*path, key), "a key cannot hold an expression"))
                self._template((*path, key), item, visible)
        elif isinstance(value, str):
            self._expressions(path, lambda: parts_of(value), visible, FUNCTIONS)

    def _whole(self, path: Path, text: Any, visible: Visible) -> None:
        functions = FUNCTIONS | STATUS_FUNCTIONS if path[-1] == "if" else FUNCTIONS
        if text is not None:
            self._expressions(path, lambda: [whole(text)], visible, functions)

    def _expressions(
        self,
        path: Path,
        read: Callable[[], Iterable[str | Expression]],
        visible: Visible,
        functions: Collection[str],
    ) -> None:
        try:
            for part in read() if len(self.faults) < MOST_FAULTS else ():
                if isinstance(part, Expression):
                    _check_names(part, visible, functions)
        except ExpressionError as error:
            self.faults.append((path, str(error)))


def _check_names(expression: Expression, visible: Visible, functions: Collection[str]) -> None:
    for owner, name in sorted(expression.members):
        known = visible.get(owner)
        if known is not None and name not in known:
            dashed = next((k for k in known if k.startswith(f"{name}-")), None)
            fix = f"Write {owner}['{dashed}']" if dashed else likely(name, known)
            more = f". {_HOW_TO_SEE[owner]}" if owner in _HOW_TO_SEE and fix[-1] not in "?]" else ""
            raise ExpressionError(f"{owner}.{name} is not known here. {fix}{more}")
    for name in sorted(expression.variables - {*visible, *FUNCTIONS}):
        raise ExpressionError(f"{name} is not known here. {likely(name, visible)}")
    for name in sorted(expression.functions - {*functions}):
        raise ExpressionError(
            f"there is no function {name} here. {likely(name, sorted(functions))}"
        )


def _ids(steps: list[Step]) -> list[str]:
    return [step.id for step in with_repeated(steps) if step.id]


def _seeing(visible: Visible, steps: list[Step]) -> Visible:
    return visible | {"steps": [*(visible["steps"] or []), *_ids(steps)]}
