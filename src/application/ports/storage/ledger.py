"""Reading tool calls, and what they have stored with `once`."""

from collections.abc import Collection
from typing import Protocol

from ....domain.ledger import OnceResult, ToolCall


class LedgerReader(Protocol):
    async def call(self, call_id: str) -> ToolCall:
        """Raises `NotFound`."""

    async def has_requests(self, call_id: str) -> bool: ...

    async def last_with_repeat_key(self, conversation_id: str, key: str) -> ToolCall | None: ...

    async def once_result(self, call_id: str, name: str) -> OnceResult | None: ...

    async def first_once_results(self, call_ids: Collection[str]) -> list[OnceResult]:
        """One for each of these calls that has any."""
