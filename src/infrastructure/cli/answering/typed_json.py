"""Reads JSON that a person has typed, and rounds none of it."""

from typing import Any

from ....domain.long_numbers import LongNumber, read_number
from ....domain.text import parse_json


def exact_json(typed: bytes | str) -> Any:
    """A number with more digits than a float holds stays text, which a `Decimal` takes as it is."""
    return parse_json(typed, _exactly)


def _exactly(written: str) -> float | str:
    number = read_number(written)
    return written if isinstance(number, LongNumber) else number
