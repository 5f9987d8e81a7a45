"""Reading what tool calls have stored with `once`."""

from collections.abc import Collection
from typing import Protocol

from ....domain.ledger import OnceResult


class LedgerReader(Protocol):
    async def once_result(self, call_id: str, name: str) -> OnceResult | None: ...

    async def first_once_results(self, call_ids: Collection[str]) -> list[OnceResult]:
        """One for each of these calls that has any."""
