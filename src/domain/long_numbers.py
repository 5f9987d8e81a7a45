"""Numbers in JSON that have more digits than a float holds. A `Decimal` must get them all."""

from decimal import Decimal, InvalidOperation
from typing import Any


class LongNumber(float):
    written: str


def read_number(written: str) -> float:
    number = float(written)
    try:
        if repr(number) == written or Decimal(repr(number)) == Decimal(written):
            return number
    except InvalidOperation:
        return number
    long = LongNumber(number)
    long.written = written
    return long


def as_written(value: Any, *likes: Any) -> Any:
    """Each long number as its text, where one of `likes` has text in the same place."""
    if isinstance(value, dict):
        dicts = [like for like in likes if isinstance(like, dict)]
        return {key: as_written(item, *(d.get(key) for d in dicts)) for key, item in value.items()}
    if isinstance(value, list):
        lists = [like for like in likes if isinstance(like, list)]
        return [
            as_written(item, *(like[at] for like in lists if at < len(like)))
            for at, item in enumerate(value)
        ]
    is_text = isinstance(value, LongNumber) and any(isinstance(like, str) for like in likes)
    return value.written if is_text else value
