"""What a runbook asks of its expressions. Only `Scope` uses it, and sees to its time and memory."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

from celpy import celtypes
from celpy.evaluation import Activation, Evaluator

from ...domain.runbooks import MAX_ITEMS
from ...domain.runs import MAX_OUTPUT_CHARS
from ...domain.text import MAX_JSON_DEPTH, too_big
from .cel_functions import OWN_FUNCTIONS, STATUS_FUNCTIONS
from .cel_values import (
    MAX_SIZE,
    MAX_STEPS,
    ExpressionError,
    OverLimit,
    as_text,
    as_variable,
    cause_of,
    check_size,
    from_cel,
    size_of,
    steps_left,
)
from .syntax import OPENING, Expression, compiled, parts_of, whole

Functions = dict[str, Callable[..., Any]]


@dataclass
class Evaluation:
    # In CEL's own types.
    variables: Mapping[str, Any]

    def is_true(self, text: str, **status: bool) -> bool:
        expression = whole(text, self._compiled)
        value = from_cel(self._value_of(expression, **status))
        if not isinstance(value, bool):
            raise ExpressionError(f"`{expression.source}` must be true or false")
        return value

    def asks_status(self, condition: str) -> bool:
        return bool(whole(condition, self._compiled).functions & STATUS_FUNCTIONS)

    def allows(self, condition: str, failed: bool, cancelled: bool) -> bool:
        is_well = not (failed or cancelled)
        if not is_well and not self.asks_status(condition):
            return False
        return self.is_true(
            condition, success=is_well, failure=not is_well, cancelled=cancelled, always=True
        )

    def value(self, source: str) -> Any:
        return _within_the_limit(from_cel(self._value_of(self._compiled(source))))

    def filled(self, template: Any) -> Any:
        return _within_the_limit(self._filled(template))

    def items(self, given: str | list[Any]) -> list[Any]:
        if isinstance(given, list):
            items = self.filled(given)
        else:
            items = self._value_of(whole(given, self._compiled))
        if not isinstance(items, list) or len(items) > MAX_ITEMS:
            raise ExpressionError(f"`for-each` must be a list of up to {MAX_ITEMS} items")
        plain: list[Any] = as_variable(items)
        return plain

    def _filled(self, template: Any) -> Any:
        if isinstance(template, dict):
            return {key: self._filled(item) for key, item in template.items()}
        if isinstance(template, list):
            return [self._filled(item) for item in template]
        if not isinstance(template, str) or OPENING not in template:
            return template
        values = [
            part if isinstance(part, str) else from_cel(self._value_of(part))
            for part in parts_of(template, self._compiled)
        ]
        return values[0] if len(values) == 1 else "".join(map(as_text, values))

    def _value_of(self, expression: Expression, **status: bool) -> Any:
        functions: Functions = {n: lambda v=v: celtypes.BoolType(v) for n, v in status.items()}
        steps_left.set(MAX_STEPS)
        try:
            value = self._evaluated(expression, functions)
            check_size(size_of(value, MAX_SIZE))
        except OverLimit as limit:
            raise ExpressionError(f"`{expression.source}` {limit}. Use a tool for it") from None
        except MemoryError:
            raise
        except Exception as error:
            raise ExpressionError(f"`{expression.source}` failed: {cause_of(error)}") from None
        return value

    def _compiled(self, source: str) -> Expression:
        return compiled(source)

    def _evaluated(self, expression: Expression, status: Functions) -> Any:
        used = {name: self.variables[name] for name in expression.variables & {*self.variables}}
        activation = Activation(functions=OWN_FUNCTIONS | status)
        return Evaluator(expression.tree, activation).evaluate(used)


def _within_the_limit(value: Any) -> Any:
    if too_big(value, MAX_OUTPUT_CHARS):
        limits = f"{MAX_OUTPUT_CHARS} characters or {MAX_JSON_DEPTH} levels"
        raise ExpressionError(f"the values come to more than {limits}")
    return value
