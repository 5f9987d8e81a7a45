"""Runbooks: the current file under each name, and every version as it was parsed."""

from typing import Protocol

from ....domain.runbooks import Runbook, StoredRunbook
from ..storage.slices import Slice


class RunbookStore(Protocol):
    async def keep(self, stored: StoredRunbook, parsed: Runbook) -> None: ...

    async def get(self, tenant: str, name: str) -> StoredRunbook | None: ...

    async def page(self, tenant: str, part: Slice[str]) -> list[StoredRunbook]: ...

    async def remove(self, tenant: str, name: str) -> bool: ...

    async def parsed(self, version: str) -> Runbook: ...
