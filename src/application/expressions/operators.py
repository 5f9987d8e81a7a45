"""Comparing and counting as a reader would: `1 > 0.8`, `'3' == 3`, and `'true' == true`.

Text stands for a number or a flag only where it spells one. Nothing else is guessed.
"""

import operator
import re
from collections.abc import Callable
from functools import partial
from typing import Any

from celpy import celtypes
from celpy.evaluation import CELEvalError, base_functions

from .cel_values import check_size, own_size, spend, to_cel
from .marks import Altered, Refused, StateWord, Written, number_in

ORDERINGS = {"<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge}

_FLAGS = {"true": True, "false": False}
_MAY_MEAN_NO = ("0", "n", "no", "off", "none", "null")
_VERSION = re.compile(r"v?[0-9]{1,20}(\.[0-9]{1,20}){0,9}")
_AMOUNT = re.compile(r"(-?[0-9]{1,20}(?:\.[0-9]{1,20})?) ?(%|[A-Za-z]{0,7})")


def is_a_flag(value: Any) -> bool:
    return isinstance(value, bool | celtypes.BoolType)


def is_a_number(value: Any) -> bool:
    return isinstance(value, int | float) and not is_a_flag(value)


def _number(value: Any) -> int | float | None:
    if isinstance(value, str):
        return number_in(value.strip())
    return (float if isinstance(value, float) else int)(value) if is_a_number(value) else None


def truth_of(value: Any) -> bool:
    if isinstance(value, str):
        word = value.strip().lower()
        if word in _MAY_MEAN_NO:
            raise Refused("uses text that may mean no as a condition. Compare it with == or !=")
        return _FLAGS.get(word, word != "")
    return len(value) > 0 if isinstance(value, list | dict) else bool(value)


def are_equal(left: Any, right: Any) -> bool:
    """Raises `TypeError` for values that cannot be compared."""
    for one, other in ((left, right), (right, left)):
        if isinstance(one, Altered):
            one.check_is_wanted()
        word = str(other) if isinstance(other, str) else other
        if isinstance(one, StateWord) and isinstance(word, str | None) and word in one.also:
            return True
    if left is None or right is None:
        return left is right
    if isinstance(left, str) != isinstance(right, str):
        text, other = (left, right) if isinstance(left, str) else (right, left)
        if is_a_flag(other):
            if text and text.strip().lower() not in _FLAGS:
                raise TypeError
            return _FLAGS.get(text.strip().lower()) is bool(other)
        if is_a_number(other):
            is_written = isinstance(other, Written)
            return str(text) == other.text if is_written else _number(text) == _number(other)
    if is_a_number(left) and is_a_number(right):
        return _number(left) == _number(right)
    if isinstance(left, str) and isinstance(right, str):
        return str(left) == str(right)
    return bool(to_cel(left) == to_cel(right))


def is_in_order(sign: str, left: Any, right: Any) -> bool:
    numbers = _number(left), _number(right)
    if None not in numbers:
        left, right = numbers
    elif isinstance(left, str) and isinstance(right, str):
        left, right = _ranks_of(str(left), str(right))
    return bool(ORDERINGS[sign](left, right))


def _ranks_of(*texts: str) -> list[Any]:
    """Letter by letter, `1.10.0` would come before `1.9.0`, and `91%` after `100%`."""
    words = [text.strip() for text in texts]
    if all(map(_VERSION.fullmatch, words)):
        parts = [[int(part) for part in word.removeprefix("v").split(".")] for word in words]
        return [own + [0] * (max(map(len, parts)) - len(own)) for own in parts]
    amounts = [found for word in words if (found := _AMOUNT.fullmatch(word))]
    if len(amounts) == 2 and amounts[0][2] == amounts[1][2]:
        return [float(amount[1]) for amount in amounts]
    if len(amounts) == 2 or (amounts and "" in words):
        raise TypeError
    return list(texts)


def is_in(item: Any, among: Any) -> Any:
    """A comparison costs a small part of a turn of `map` or `filter`."""
    if among is None:
        return celtypes.BoolType(False)
    spend(len(among) / 50)
    if not isinstance(among, list):
        return base_functions["_in_"](item, among)
    doubt = None
    for candidate in list.copy(among):
        try:
            if are_equal(item, candidate):
                return celtypes.BoolType(True)
        except TypeError as error:
            doubt = error
    if doubt:
        raise doubt
    return celtypes.BoolType(False)


def _counted(sign: str, left: Any, right: Any) -> Any:
    numbers = _number(left), _number(right)
    is_mixed = isinstance(left, str) != isinstance(right, str) or (
        isinstance(left, float) != isinstance(right, float)
    )
    if None not in numbers and (is_mixed or (sign != "+" and isinstance(left, str))):
        has_a_fraction = any(isinstance(number, float) for number in numbers)
        left, right = (to_cel(float(n or 0) if has_a_fraction else n) for n in numbers)
    if sign == "+":
        check_size(own_size(left) + own_size(right))
    elif sign == "*":
        # The library lets text or a list be repeated, as Python does.
        for repeated, times in ((left, right), (right, left)):
            check_size(own_size(repeated) * int(times) if isinstance(times, int) else 0)
    return base_functions[f"_{sign}_"](left, right)


def _passing_errors_on(function: Callable[[Any, Any], Any]) -> Callable[[Any, Any], Any]:
    def applied(left: Any, right: Any) -> Any:
        for operand in (left, right):
            if isinstance(operand, CELEvalError):
                return operand
        result = function(left, right)
        return celtypes.BoolType(result) if isinstance(result, bool) else result

    return applied


_BY_SIGN: dict[str, Callable[[Any, Any], Any]] = {
    "==": are_equal,
    "!=": lambda left, right: not are_equal(left, right),
    "in": is_in,
    **{sign: partial(is_in_order, sign) for sign in ORDERINGS},
    **{sign: partial(_counted, sign) for sign in "+-*/%"},
}
OPERATORS = {f"_{sign}_": _passing_errors_on(function) for sign, function in _BY_SIGN.items()}
