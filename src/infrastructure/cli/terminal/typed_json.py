"""Reads JSON that a person has typed, and rounds none of it."""

import json
from decimal import Decimal
from typing import Any

from ....domain.errors import InvalidInput
from ....domain.text import parse_json, well_formed


def exact_json(typed: bytes | str) -> Any:
    """A number with more digits than a float holds stays text, which a `Decimal` takes as it is."""
    parse_json(typed)
    try:
        return well_formed(json.loads(typed, parse_float=_exactly))
    except ArithmeticError:
        raise InvalidInput.at("body", "has a number that is out of range") from None


def _exactly(written: str) -> float | str:
    number = float(written)
    return number if Decimal(repr(number)) == Decimal(written) else written
