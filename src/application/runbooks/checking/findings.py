"""Collects what is wrong with a runbook, as its values are checked one by one."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from typing import Any, TypeVar

from ....domain.records import JsonObject
from ...expression_checks.shapes import (
    ANY,
    SECRET,
    TEXT,
    Shape,
    either,
    exactly,
    list_of,
    with_members,
)
from ...expression_checks.sight import Sight
from ...expressions.cel_values import ExpressionError
from ...expressions.marks import Written
from ...expressions.operators import is_a_flag
from ...expressions.spelling import as_wanted
from ...expressions.syntax import OPENING
from ..yaml_document import Node, Path
from .habits import unexpanded_in

T = TypeVar("T")

MOST_FAULTS = 20

Fault = tuple[Path, str]


@dataclass(frozen=True)
class Call:
    """A step whose keys are right, and whose values are for its tool to check."""

    path: Path
    tool_name: str
    given: JsonObject


@dataclass
class Findings:
    """Each check returns its value as it is to be stored."""

    document: Node
    faults: list[Fault] = field(default_factory=list)
    warnings: list[Fault] = field(default_factory=list)
    calls: list[Call] = field(default_factory=list)

    @property
    def are_enough(self) -> bool:
        return len(self.faults) >= MOST_FAULTS

    def as_written(self, path: Path) -> Any:
        return self.document.at(path).as_written()

    def template(self, path: Path, value: Any, sight: Sight) -> tuple[Any, Shape]:
        if isinstance(value, dict):
            for key in (key for key in value if OPENING in key):
                self.faults.append(((*path, key), "a key cannot hold an expression"))
            members = {key: self.template((*path, key), v, sight) for key, v in value.items()}
            shape = with_members({key: shape for key, (_, shape) in members.items()})
            return {key: checked for key, (checked, _) in members.items()}, shape
        if isinstance(value, list):
            items = [self.template((*path, at), item, sight) for at, item in enumerate(value)]
            return [checked for checked, _ in items], list_of(either(shape for _, shape in items))
        if not isinstance(value, str):
            return value, exactly(value)
        return self.noting(path, sight, lambda: sight.template(value), (value, ANY))

    def condition(self, path: Path, text: str | None, sight: Sight) -> str | None:
        if text is None:
            return None
        return self.noting(
            path, sight, lambda: sight.condition(text, is_an_if=path[-1] == "if"), text
        )

    def outputs(self, path: Path, given: JsonObject, sight: Sight) -> tuple[JsonObject, Shape]:
        return self.template(path, given and as_wanted(self.as_written(path), None), sight)

    def env(
        self, path: Path, given: dict[str, str] | None, sight: Sight
    ) -> tuple[dict[str, str] | None, Sight]:
        """Also returns the sight of what lies within it."""
        if not given:
            return None, sight
        written = as_wanted(self.as_written(path), {"additionalProperties": {"type": "string"}})
        env, shape = self.template(path, {name: written[name] or "" for name in given}, sight)
        self.check_nothing_is_expanded(path, env)
        own = {name: SECRET if s is SECRET else TEXT for name, s in shape.members.items()}
        outer = sight.variables["env"]
        if outer.kind != "object" or outer.others:
            return env, sight  # A loop calls its item `env`.
        return env, sight.seeing(env=with_members({**outer.members, **own}, outer.advice))

    def check_nothing_is_expanded(self, path: Path, env: JsonObject) -> None:
        for name, value in env.items():
            if isinstance(value, str) and (unexpanded := unexpanded_in(value)):
                message = (
                    f"${unexpanded} is not expanded in `env`. "
                    f'Write export {name}="…" at the start of the command'
                )
                is_ruinous = unexpanded == name and name.endswith("PATH")
                (self.faults if is_ruinous else self.warnings).append(((*path, name), message))

    def warn_of_respelled(self, path: Path, written: Any, taken: Any) -> None:
        for inner, number in _respelled(path, written, taken):
            message = f"{number.text} is taken as the number {as_wanted(number, {})}"
            self.warnings.append((inner, f"{message}. Put it in quotes if it is text"))

    def noting(self, path: Path, sight: Sight, check: Callable[[], T], otherwise: T) -> T:
        try:
            return otherwise if self.are_enough else check()
        except ExpressionError as error:
            self.faults.append((path, str(error)))
            return otherwise
        finally:
            self.warnings += ((path, warning) for warning in sight.warnings)
            sight.warnings.clear()


def _respelled(path: Path, written: Any, taken: Any) -> Iterator[tuple[Path, Written]]:
    if isinstance(written, dict | list):
        for key in written if isinstance(written, dict) else range(len(written)):
            yield from _respelled((*path, key), written[key], taken[key])
    elif isinstance(written, Written) and not isinstance(taken, str) and not is_a_flag(taken):
        yield path, written
