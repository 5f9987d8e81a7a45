"""The `LedgerReader` port."""

from collections.abc import Collection

import sqlalchemy as sa

from ....domain.errors import NotFound
from ....domain.ledger import OnceResult, ToolCall
from ..database import Database
from ..tables import (
    once_results,
    requests,
    tool_calls,
)

_FIRST_ONCE = sa.text("SELECT DISTINCT ON (call_id) * FROM once_results WHERE call_id = ANY(:ids)")


class PostgresLedger:
    def __init__(self, database: Database) -> None:
        self._database = database

    async def call(self, call_id: str) -> ToolCall:
        found = await self._database.record(ToolCall, sa.select(tool_calls).filter_by(id=call_id))
        if found is None:
            raise NotFound("There is no such conversation.")
        return found

    async def has_requests(self, call_id: str) -> bool:
        return bool(await self._database.rows(sa.select(requests.c.id).filter_by(call_id=call_id)))

    async def last_with_repeat_key(self, conversation_id: str, key: str) -> ToolCall | None:
        alike = sa.select(tool_calls).filter_by(conversation_id=conversation_id, repeat_key=key)
        last = alike.order_by(tool_calls.c.id.desc()).limit(1)
        return await self._database.record(ToolCall, last)

    async def once_result(self, call_id: str, name: str) -> OnceResult | None:
        return await self._database.record(
            OnceResult, sa.select(once_results).filter_by(call_id=call_id, name=name)
        )

    async def first_once_results(self, call_ids: Collection[str]) -> list[OnceResult]:
        return await self._database.records(OnceResult, _FIRST_ONCE, {"ids": list(call_ids)})
