"""What a runbook asks of its expressions. Only `Scope` uses it, and sees to its time and memory."""

import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

from celpy import celtypes
from celpy.evaluation import Activation, CELEvalError

from ...domain.records import JsonObject
from ...domain.runbooks import MAX_ITEMS
from ...domain.runs import MAX_OUTPUT_CHARS
from ...domain.text import MAX_JSON_DEPTH, too_big
from .cel_functions import OWN_FUNCTIONS, STATUS_FUNCTIONS
from .cel_values import (
    MAX_SIZE,
    MAX_STEPS,
    ExpressionError,
    as_text,
    as_variable,
    cause_of,
    check_size,
    from_cel,
    size_of,
    steps_left,
)
from .interpreter import Interpreter
from .marks import Refused, takes_altered
from .places import Piece, Place, joined
from .spelling import as_wanted
from .syntax import OPENING, Expression, compiled, parts_of, path_of, whole

Functions = dict[str, Callable[..., Any]]

_SKIPPED = re.compile(r"""['"]skipped['"]""")


# By the keys that lead to a value in a step's `with`.
Places = Mapping[tuple[str, ...], Place]


@dataclass(frozen=True)
class _Purpose:
    """What is done with an expression's value."""

    convert: Callable[[Any], Any] = from_cel
    is_a_condition: bool = False
    # A step will act on it.
    is_strict: bool = False
    takes_altered: bool = False


_A_CONDITION = _Purpose(bool, is_a_condition=True)


@dataclass
class Evaluation:
    # In CEL's own types.
    variables: Mapping[str, Any]

    def is_true(self, text: str, **status: bool) -> bool:
        return bool(self._value_of(whole(text, self._compiled), _A_CONDITION, **status))

    def asks_status(self, condition: str) -> bool:
        return bool(whole(condition, self._compiled).functions & STATUS_FUNCTIONS)

    def allows(self, condition: str, failed: bool, cancelled: bool, skipped: bool = False) -> bool:
        is_well = not (failed or cancelled)
        is_a_success = is_well and not skipped
        if not is_a_success and not self.asks_status(condition):
            return False
        # `success() && needs.a.result == 'skipped'` allows for the skip in so many words.
        is_a_success |= is_well and _SKIPPED.search(condition) is not None
        return self.is_true(
            condition, success=is_a_success, failure=not is_well, cancelled=cancelled, always=True
        )

    def value(self, source: str) -> Any:
        return _within_the_limit(as_wanted(self._value_of(self._compiled(source)), {}))

    def filled(self, template: Any) -> Any:
        """For outputs and names. Altered output may be passed on whole, since its marks go too."""

        def purpose(expression: Expression, place: Place | None) -> _Purpose:
            return _Purpose(takes_altered=bool(path_of(expression.tree)))

        return _within_the_limit(as_wanted(self._filled(template, purpose), None))

    def arguments(self, template: Any, schema: JsonObject, places: Places) -> Any:
        given = self._filled(template, _to_act_on, places)
        texts = [key for key in given if places.get((key,)) in ("shown", "form")]
        spelled = {key: as_wanted(given[key], None) for key in texts}
        return _within_the_limit(as_wanted(given | spelled, schema))

    def items(self, given: str | list[Any]) -> list[Any]:
        if isinstance(given, list):
            items = _within_the_limit(self._filled(given, _to_act_on))
        else:
            expression = whole(given, self._compiled)
            items = self._value_of(expression, _Purpose(as_variable, is_strict=True))
            if "split" in expression.functions and isinstance(items, list):
                # A blank line, or a comma at the end, is no item.
                items = [item for item in items if not isinstance(item, str) or item.strip()]
        if not isinstance(items, list) or len(items) > MAX_ITEMS:
            raise ExpressionError(f"`for-each` must be a list of up to {MAX_ITEMS} items")
        return items

    def _filled(
        self,
        template: Any,
        purpose: Callable[[Expression, Place | None], _Purpose],
        places: Places | None = None,
    ) -> Any:
        def filled(part: Any, path: tuple[str, ...]) -> Any:
            if isinstance(part, dict):
                return {key: filled(item, (*path, key)) for key, item in part.items()}
            if isinstance(part, list):
                return [filled(item, (*path, "")) for item in part]
            if not isinstance(part, str) or OPENING not in part:
                return part
            is_shown = places and places.get(path[:1]) == "shown"
            place = "shown" if is_shown else (places or {}).get(path)
            values = [
                (p, None)
                if isinstance(p, str)
                else (self._value_of(p, purpose(p, place)), p.source)
                for p in parts_of(part, self._compiled)
            ]
            if len(values) == 1:
                return values[0][0]
            return joined([Piece(as_text(value), source) for value, source in values], place)

        return filled(template, ())

    def _value_of(
        self, expression: Expression, purpose: _Purpose | None = None, **status: bool
    ) -> Any:
        purpose = purpose or _Purpose()
        functions: Functions = {n: lambda v=v: celtypes.BoolType(v) for n, v in status.items()}
        steps_left.set(MAX_STEPS)
        takes_altered.set(purpose.takes_altered)
        try:
            interpreter = self._interpreter(expression, functions, is_strict=purpose.is_strict)
            read = interpreter.as_a_condition if purpose.is_a_condition else interpreter.visit
            if isinstance(value := read(expression.tree), CELEvalError):
                raise value
            check_size(size_of(value := interpreter.whole(value), MAX_SIZE))
            return purpose.convert(value)
        except Refused as why:
            raise ExpressionError(f"`{expression.source}` {why}") from None
        except (MemoryError, ExpressionError):
            raise
        except Exception as error:
            raise ExpressionError(f"`{expression.source}` failed: {cause_of(error)}") from None

    def _compiled(self, source: str) -> Expression:
        return compiled(source)

    def _interpreter(
        self, expression: Expression, status: Functions, *, is_strict: bool
    ) -> Interpreter:
        used = {name: self.variables[name] for name in expression.variables & {*self.variables}}
        activation = Activation(functions=OWN_FUNCTIONS | status)
        interpreter = Interpreter(expression.tree, activation, used, is_strict=is_strict)
        interpreter.set_activation(used)
        return interpreter


def _to_act_on(expression: Expression, place: Place | None) -> _Purpose:
    return _Purpose(is_strict=place != "shown", takes_altered=place == "shown")


def _within_the_limit(value: Any) -> Any:
    if too_big(value, MAX_OUTPUT_CHARS):
        limits = f"{MAX_OUTPUT_CHARS} characters or {MAX_JSON_DEPTH} levels"
        raise ExpressionError(f"the values come to more than {limits}")
    return value
