"""Values that carry more than JSON can: how they were written, or that they are not whole."""

import math
import re
from collections.abc import Collection
from contextvars import ContextVar
from typing import Any, Self, cast

from celpy import celtypes

from ...domain.secrets import BLANK

_WHOLE = r"[-+]?[0-9]{1,100}|0o[0-7]{1,100}|0x[0-9a-fA-F]{1,100}"
_FRACTION = r"[-+]?(\.[0-9]+|[0-9]+(\.[0-9]*)?)([eE][-+]?[0-9]+)?"
_TRIMMED = re.compile(r"\n\[[0-9]+ characters trimmed\]\n")
_ANYWAY = "To take it as it is, write asShown(…) around it"

# Set while the result is only to be shown to someone, or kept.
takes_altered: ContextVar[bool] = ContextVar("takes_altered", default=False)


class Refused(BaseException):
    """Says why. The library would turn an `Exception` into a value, and go on."""


class Marked:
    """It is already one of CEL's own types."""


class Written(Marked):
    """A number or a flag that becomes `text` where text is wanted: `3.10`, `007`, `True`."""

    text: str

    def __reduce__(self) -> tuple[Any, ...]:
        """The library's constructors would give its own types back."""
        plain: Any = bool if isinstance(self, celtypes.BoolType) else int
        return written, ((float if isinstance(self, float) else plain)(cast(Any, self)), self.text)


class _WrittenInt(Written, celtypes.IntType):
    pass


class _WrittenDouble(Written, celtypes.DoubleType):
    pass


class _WrittenBool(Written, celtypes.BoolType):
    pass


def written(value: float, text: str) -> Any:
    marked: Written
    if isinstance(value, bool):
        marked = int.__new__(_WrittenBool, value)
    elif isinstance(value, int):
        marked = int.__new__(_WrittenInt, value)
    else:
        marked = float.__new__(_WrittenDouble, value)
    marked.text = text
    return marked


def number_in(text: str) -> int | float | None:
    """As YAML 1.2 reads it. What JSON cannot hold is no number."""
    if re.fullmatch(_WHOLE, text):
        return int(text, 0 if text[:2] in ("0o", "0x") else 10)
    return float(text) if re.fullmatch(_FRACTION, text) and math.isfinite(float(text)) else None


class StateWord(Marked, celtypes.StringType):
    """It also equals GitHub's word for the same state."""

    also: Collection[str | None] = ()

    def known_as(self, *others: str | None) -> Self:
        self.also = others
        return self


class Altered(Marked, celtypes.StringType):
    """A step's output that was trimmed, or in which a secret was blanked."""

    def check_is_wanted(self) -> None:
        if takes_altered.get():
            return
        if BLANK in self:
            raise Refused(
                "reads output in which a secret was blanked. Pass the secret itself, or have the "
                f"step write to a file. {_ANYWAY}"
            )
        raise Refused(
            "reads output that was too long, and was trimmed. Have the step write it to a file, "
            f"or to $SAYSO_OUTPUT. {_ANYWAY}"
        )


def with_alterations_marked(outputs: Any) -> Any:
    """By the marks in the text itself, which follow it through a job's outputs and a loop's."""
    if isinstance(outputs, dict):
        return {key: with_alterations_marked(item) for key, item in outputs.items()}
    if isinstance(outputs, list):
        return [with_alterations_marked(item) for item in outputs]
    is_altered = isinstance(outputs, str) and (BLANK in outputs or _TRIMMED.search(outputs))
    return Altered(outputs) if is_altered else outputs
