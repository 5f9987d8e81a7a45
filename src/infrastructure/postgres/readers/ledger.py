"""The `LedgerReader` port."""

from collections.abc import Collection

import sqlalchemy as sa

from ....domain.ledger import OnceResult
from ..database import Database
from ..tables import (
    once_results,
)

_FIRST_ONCE = sa.text("SELECT DISTINCT ON (call_id) * FROM once_results WHERE call_id = ANY(:ids)")


class PostgresLedger:
    def __init__(self, database: Database) -> None:
        self._database = database

    async def once_result(self, call_id: str, name: str) -> OnceResult | None:
        return await self._database.record(
            OnceResult, sa.select(once_results).filter_by(call_id=call_id, name=name)
        )

    async def first_once_results(self, call_ids: Collection[str]) -> list[OnceResult]:
        return await self._database.records(OnceResult, _FIRST_ONCE, {"ids": list(call_ids)})
