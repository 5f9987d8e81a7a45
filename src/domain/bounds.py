"""How far a remembered answer reaches."""

import re
from datetime import datetime, timedelta
from decimal import ROUND_CEILING, Context, Decimal
from typing import Annotated

from pydantic import ConfigDict, Field, StrictFloat, StrictInt

from .records import Name, Record

MAX_NAMES = 20
MAX_SECONDS = 10 * 365 * 24 * 3600

_DECIMAL = re.compile(r"[0-9]{1,60}(\.[0-9]{1,60})?([eE][+-]?[0-9]{1,3})?")
# Where a sum has too many digits to be exact, it errs toward the limit.
_UPWARD = Context(prec=200, rounding=ROUND_CEILING)

Amount = Annotated[StrictInt | StrictFloat, Field(ge=0, le=1e30, allow_inf_nan=False)]
Amounts = Annotated[dict[Name, Amount], Field(max_length=MAX_NAMES)]


class Bounds(Record):
    """All must hold. They count later calls, and not the one that is being answered."""

    model_config = ConfigDict(extra="forbid", json_schema_serialization_defaults_required=False)

    same: list[Name] = Field([], max_length=MAX_NAMES, description="Arguments that must not vary.")
    up_to: Amounts = Field({}, description="The most that an argument may be in one call.")
    total: Amounts = Field({}, description="The most that an argument may add up to.")
    uses: StrictInt | None = Field(None, ge=1, le=10**9, description="How many calls.")
    seconds: float | None = Field(None, gt=0, le=MAX_SECONDS, strict=True, description="How long.")

    @property
    def is_empty(self) -> bool:
        return self == Bounds()

    def end_from(self, given_at: datetime) -> datetime | None:
        return given_at + timedelta(seconds=self.seconds) if self.seconds else None


def exactly(number: float) -> Decimal:
    """As it was written, so that 0.1 and 0.2 make 0.3."""
    return Decimal(repr(number))


def added(one: Decimal, other: Decimal) -> Decimal:
    return _UPWARD.add(one, other)


def amount_in(value: object, schema: object) -> Decimal | None:
    """`None` unless it is a number of 0 or more. A `Decimal` parameter's value comes as text."""
    if isinstance(value, str):
        return Decimal(value) if _DECIMAL.fullmatch(value) and _takes_numbers(schema) else None
    if isinstance(value, bool) or not isinstance(value, int | float):
        return None
    amount = Decimal(value) if isinstance(value, int) else exactly(value)
    return amount if amount.is_finite() and amount >= 0 else None


def _takes_numbers(schema: object) -> bool:
    if not isinstance(schema, dict):
        return False
    kind, branches = schema.get("type"), schema.get("anyOf")
    return "number" in (kind if isinstance(kind, list) else [kind]) or (
        isinstance(branches, list) and any(map(_takes_numbers, branches))
    )
