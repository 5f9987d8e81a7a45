"""A part of a list."""

from dataclasses import dataclass
from typing import Generic, TypeVar

Key = TypeVar("Key", int, str)


@dataclass(frozen=True)
class Slice(Generic[Key]):
    """Up to `limit` items, starting past the one whose key is `cursor`."""

    limit: int | None
    cursor: Key | None = None
    newest_first: bool = False
