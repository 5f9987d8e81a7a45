"""Runbooks: the current file under each name, and every version as it was parsed."""

from collections.abc import Sequence
from typing import Protocol

from ....domain.runbooks import Runbook, StoredRunbook
from ....domain.schedules import Schedule
from ..storage.slices import Slice


class RunbookStore(Protocol):
    async def keep(
        self, stored: StoredRunbook, parsed: Runbook, planned: Sequence[Schedule]
    ) -> None:
        """With all its schedules. A stored one stays paused, and keeps its last run."""

    async def keep_as_checked(
        self, stored: StoredRunbook, checked: StoredRunbook, parsed: Runbook
    ) -> None:
        """Unless `stored` has been replaced meanwhile."""

    async def get(self, tenant: str, name: str) -> StoredRunbook | None: ...

    async def page(self, tenant: str, part: Slice[str]) -> list[StoredRunbook]: ...

    async def remove(self, tenant: str, name: str) -> bool: ...

    async def parsed(self, version: str) -> Runbook: ...
