"""Values on their way into and out of CEL, and how large they may be."""

import copyreg
import json
import math
from collections.abc import Iterator
from contextvars import ContextVar
from datetime import datetime, timedelta
from typing import Any

from celpy import celtypes
from celpy.evaluation import CELEvalError

from ...domain.errors import SaysoError
from ...domain.text import well_formed
from .marks import Altered, Marked, Refused, Written

MAX_STEPS = 20_000
# In characters. An item of a list or a map counts as `ITEM_SIZE`, besides its own.
MAX_SIZE = 20_000_000
ITEM_SIZE = 10


class ExpressionError(SaysoError):
    """Its message shows the expression, and none of the values."""


steps_left: ContextVar[float] = ContextVar("steps_left")


def spend(steps: float) -> None:
    steps_left.set(steps_left.get() - steps)
    if steps_left.get() < 0:
        raise Refused(f"goes through over {MAX_STEPS} items. Use a tool for it")


class _Metered(celtypes.ListType):
    def __iter__(self) -> Iterator[Any]:
        for item in super().__iter__():
            spend(1)
            yield item


def size_of(value: Any, most: int) -> int:
    """As it would be written out, however much of it is shared. It stops counting past `most`."""
    size, waiting = 0, [value]
    while waiting and size <= most:
        part = waiting.pop()
        size += own_size(part)
        if size <= most and isinstance(part, dict):
            waiting += [*part, *part.values()]
        elif size <= most and isinstance(part, list):
            waiting += list.copy(part)
    return size


def own_size(value: Any) -> int:
    if isinstance(value, dict | list):
        return ITEM_SIZE * len(value)
    return len(value) if isinstance(value, str | bytes) else 0


def check_size(size: int) -> None:
    if size > MAX_SIZE:
        raise Refused(f"makes a value of over {MAX_SIZE} characters. Use a tool for it")


def to_cel(value: Any) -> Any:
    is_converted = type(value).__module__ in (celtypes.__name__, __name__)
    if value is None or is_converted or isinstance(value, Marked):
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
    """JSON, but for a `Written` value, which `as_wanted` settles."""
    if isinstance(value, Written):
        return value
    if isinstance(value, Altered):
        value.check_is_wanted()
    if isinstance(value, CELEvalError):
        raise ExpressionError(f"an expression failed: {cause_of(value)}")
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


def as_variable(value: Any) -> Any:
    """Like `from_cel`, but what JSON lacks keeps its type: a loop's item may be a timestamp."""
    if isinstance(value, dict):
        return {as_variable(key): as_variable(item) for key, item in value.items()}
    if isinstance(value, list):
        return [as_variable(item) for item in list.copy(value)]
    if isinstance(value, Marked | celtypes.UintType | bytes | datetime | timedelta):
        return value
    return float(value) if isinstance(value, float) else from_cel(value)


# Their constructors do not take what `pickle` would give them.
copyreg.pickle(
    celtypes.TimestampType,
    lambda at: (celtypes.TimestampType, (datetime.combine(at.date(), at.timetz()),)),
)
copyreg.pickle(
    celtypes.DurationType,
    lambda span: (celtypes.DurationType, (timedelta(span.days, span.seconds, span.microseconds),)),
)


def as_text(value: Any) -> str:
    if isinstance(value, Written):
        return value.text
    if value is None or isinstance(value, str):
        return value or ""
    return json.dumps(value, ensure_ascii=False)


def cause_of(error: Exception) -> str:
    """The library's own words go on to list every variable."""
    words = str(error.args[0] if error.args else type(error).__name__)
    if "no matching overload" in words or "field selection" in words:
        return "a value has the wrong type for it"
    if words.startswith("no such member in mapping: "):
        return f"there is no {words.partition(': ')[2][:200]}. `|| ''` gives a default"
    return (
        "no such item in the list"
        if words == "invalid_argument"
        else words.partition(" (in ")[0][:200]
    )
