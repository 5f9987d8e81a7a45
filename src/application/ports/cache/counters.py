"""The sums behind the metrics."""

from collections.abc import Mapping
from typing import Protocol


class Counters(Protocol):
    def add(self, amounts: Mapping[str, float]) -> None: ...

    async def read(self) -> dict[str, float]: ...
