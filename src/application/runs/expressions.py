"""`${{ }}`: CEL expressions in a runbook. A template is read once, and its values never are."""

import json
import math
import re
from collections.abc import Callable, Iterator, Mapping
from contextvars import ContextVar
from dataclasses import dataclass
from functools import cache, lru_cache
from typing import Any, Self

import celpy
from celpy import celtypes
from celpy.celparser import CELParseError
from celpy.evaluation import CELEvalError, base_functions

from ...domain.errors import SaysoError
from ...domain.records import JsonObject
from ...domain.runs import MAX_OUTPUT_CHARS
from ...domain.text import MAX_JSON_DEPTH, parse_json, too_big, well_formed

MAX_EXPRESSION_CHARS = 2_000
# It runs on the event loop, and whoever starts the run chooses how long the lists are.
MAX_STEPS = 20_000
OPENING = "${{"
STATUS_FUNCTIONS = frozenset({"success", "failure", "cancelled", "always"})

_MACROS = ("map", "filter", "all", "exists", "exists_one")
_FUNCTIONS: dict[str, Callable[..., Any]] = {
    "fromJSON": lambda text: to_cel(parse_json(text)),
    "toJSON": lambda value: to_cel(json.dumps(from_cel(value), ensure_ascii=False)),
    "_in_": lambda item, among: _is_in(item, among),
    "string": lambda value: to_cel(as_text(from_cel(value))),
    "trim": lambda text: to_cel(text.strip()),
    "split": lambda text, separator: to_cel(text.split(separator)),
    "join": lambda items, separator: to_cel(separator.join(map(as_text, from_cel(items)))),
}
FUNCTIONS = frozenset(
    {"has", "dyn", *_MACROS, *_FUNCTIONS} | {name for name in base_functions if name.isalpha()}
)


class ExpressionError(SaysoError):
    """Its message shows the expression, and none of the values."""


class _TooCostly(BaseException):
    """The library would turn an `Exception` into a value, and go on."""


_steps_left: ContextVar[float] = ContextVar("steps_left")


def _spend(steps: float) -> None:
    _steps_left.set(_steps_left.get() - steps)
    if _steps_left.get() < 0:
        raise _TooCostly


class _Metered(celtypes.ListType):
    def __iter__(self) -> Iterator[Any]:
        for item in super().__iter__():
            _spend(1)
            yield item


def _is_in(item: Any, among: Any) -> Any:
    """A comparison costs a small part of a turn of `map` or `filter`."""
    _spend(len(among) / 50)
    return base_functions["_in_"](item, list.copy(among) if isinstance(among, list) else among)


@dataclass(frozen=True)
class Expression:
    source: str
    tree: Any
    variables: frozenset[str]
    functions: frozenset[str]
    # Each `a.b` or `a['b']` whose `a` is a variable.
    members: frozenset[tuple[str, str]]


@cache
def _environment() -> celpy.Environment:
    return celpy.Environment()


@lru_cache(maxsize=4096)
def compiled(source: str) -> Expression:
    if len(source) > MAX_EXPRESSION_CHARS:
        raise ExpressionError(f"an expression may have up to {MAX_EXPRESSION_CHARS} characters")
    try:
        tree = _environment().compile(source)
    except CELParseError as error:
        where = f" at character {error.column}" if error.column else ""
        raise ExpressionError(f"`{source}` is not a CEL expression{where}") from None
    variables, bound, functions, members = set(), set(), set(), set()
    for node in tree.iter_subtrees():
        parts: list[Any] = node.children
        if node.data == "ident":
            variables.add(str(parts[0]))
        elif node.data == "ident_arg":
            functions.add(str(parts[0]))
        elif node.data == "member_dot_arg":
            functions.add(str(parts[1]))
            if parts[1] in _MACROS and len(parts) > 2:
                bound.add(_only(parts[2].children[0], "ident"))
        elif node.data in ("member_dot", "member_index") and (owner := _only(parts[0], "ident")):
            literal = f"'{parts[1]}'" if node.data == "member_dot" else _only(parts[1], "literal")
            if literal and literal[0] in "'\"":
                members.add((owner, literal[1:-1]))
    free = {(owner, name) for owner, name in members if owner not in bound}
    return Expression(
        source, tree, frozenset(variables - bound), frozenset(functions), frozenset(free)
    )


def _only(node: Any, kind: str) -> str | None:
    while node.data != kind:
        if len(node.children) != 1 or not hasattr(node.children[0], "data"):
            return None
        node = node.children[0]
    return str(node.children[0])


def parts_of(template: str) -> Iterator[str | Expression]:
    while OPENING in template:
        text, _, rest = template.partition(OPENING)
        expression, template = _first_expression(rest)
        yield from filter(None, [text, expression])
    if template:
        yield template


def _first_expression(rest: str) -> tuple[Expression, str]:
    """A `}}` may also be in a string or end a map, so the first that parses is the end."""
    faults = []
    for end in re.finditer(r"(?=\}\})", rest[: MAX_EXPRESSION_CHARS + 2]):
        try:
            return compiled(rest[: end.start()].strip()), rest[end.start() + 2 :]
        except ExpressionError as fault:
            faults.append(fault)
        if len(faults) == 20:
            break
    unclosed = f"`{OPENING}` has no `}}}}` within {MAX_EXPRESSION_CHARS} characters"
    raise faults[0] if faults else ExpressionError(unclosed)


def whole(text: str) -> Expression:
    """For `if`, `until` and `for-each`, where the braces may be left out."""
    if not text.strip().startswith(OPENING):
        return compiled(text.strip())
    first, *more = parts_of(text.strip())
    if more or not isinstance(first, Expression):
        raise ExpressionError("put the whole of it inside one `${{ }}`")
    return first


def asks_status(condition: str | None) -> bool:
    return condition is not None and bool(whole(condition).functions & STATUS_FUNCTIONS)


@dataclass(frozen=True)
class Scope:
    """The variables, kept in CEL's own types so that a long list is converted only once."""

    variables: Mapping[str, Any]

    def given(self, **more: Any) -> Self:
        return type(self)({**self.variables, **{name: to_cel(v) for name, v in more.items()}})

    def value_of(self, expression: Expression, **status: bool) -> Any:
        functions = _FUNCTIONS | {n: lambda v=v: celtypes.BoolType(v) for n, v in status.items()}
        used = {
            name: value for name, value in self.variables.items() if name in expression.variables
        }
        _steps_left.set(MAX_STEPS)
        try:
            return _environment().program(expression.tree, functions).evaluate(used)
        except _TooCostly:
            raise ExpressionError(
                f"`{expression.source}` goes through over {MAX_STEPS} items. Use a tool for it"
            ) from None
        except Exception as error:
            raise ExpressionError(f"`{expression.source}` failed: {_cause(error)}") from None

    def is_true(self, text: str, **status: bool) -> bool:
        value = from_cel(self.value_of(whole(text), **status))
        if not isinstance(value, bool):
            raise ExpressionError(f"`{whole(text).source}` must be true or false")
        return value

    def allows(self, condition: str | None, *, failed: bool, cancelled: bool) -> bool:
        """A condition that does not ask how things stand holds only while all is well."""
        is_well = not (failed or cancelled)
        if condition is None:
            return is_well
        if not is_well and not asks_status(condition):
            return False
        status = {
            "success": is_well,
            "failure": not is_well,
            "cancelled": cancelled,
            "always": True,
        }
        return self.is_true(condition, **status)

    def outlasts_a_cancel(self, condition: str | None) -> bool:
        try:
            return self.allows(condition, failed=False, cancelled=True)
        except ExpressionError:
            return False

    def filled(self, template: JsonObject) -> JsonObject:
        value: JsonObject = self._filled(template)
        if too_big(value, MAX_OUTPUT_CHARS):
            limits = f"{MAX_OUTPUT_CHARS} characters or {MAX_JSON_DEPTH} levels"
            raise ExpressionError(f"the values come to more than {limits}")
        return value

    def text(self, template: str) -> str:
        return as_text(self.filled({"": template})[""])

    def _filled(self, template: Any) -> Any:
        if isinstance(template, dict):
            return {key: self._filled(item) for key, item in template.items()}
        if isinstance(template, list):
            return [self._filled(item) for item in template]
        if not isinstance(template, str) or OPENING not in template:
            return template
        values = [
            part if isinstance(part, str) else from_cel(self.value_of(part))
            for part in parts_of(template)
        ]
        return values[0] if len(values) == 1 else "".join(map(as_text, values))


def to_cel(value: Any) -> Any:
    if value is None or type(value).__module__ in (celtypes.__name__, __name__):
        return value
    if isinstance(value, dict):
        return celtypes.MapType({to_cel(key): to_cel(item) for key, item in value.items()})
    if isinstance(value, list):
        return _Metered([to_cel(item) for item in value])
    if isinstance(value, bool):
        return celtypes.BoolType(value)
    if isinstance(value, int) and abs(value) < 2**63:
        return celtypes.IntType(value)
    # A longer whole number keeps its digits.
    return (
        celtypes.DoubleType(value) if isinstance(value, float) else celtypes.StringType(str(value))
    )


def from_cel(value: Any) -> Any:
    if isinstance(value, CELEvalError):
        raise ExpressionError(f"an expression failed: {_cause(value)}")
    if isinstance(value, dict):
        return {as_text(from_cel(key)): from_cel(item) for key, item in value.items()}
    if isinstance(value, list):
        return [from_cel(item) for item in list.copy(value)]
    if isinstance(value, bool | celtypes.BoolType):
        return bool(value)
    if isinstance(value, int):
        return int(value)
    if isinstance(value, float):
        return float(value) if math.isfinite(value) else str(float(value))
    text = value.decode(errors="replace") if isinstance(value, bytes) else str(value)
    return None if value is None else well_formed(text)


def as_text(value: Any) -> str:
    if value is None or isinstance(value, str):
        return value or ""
    return json.dumps(value, ensure_ascii=False)


def _cause(error: Exception) -> str:
    """The library's own words go on to list every variable."""
    words = str(error.args[0] if error.args else type(error).__name__)
    if "no matching overload" in words or "field selection" in words:
        return "a value has the wrong type for it"
    return (
        "no such item in the list"
        if words == "invalid_argument"
        else words.partition(" (in ")[0][:200]
    )
