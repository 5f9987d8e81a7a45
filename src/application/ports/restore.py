"""The servers' side of making a restored backup safe."""

from datetime import datetime
from typing import Protocol

from ...domain.grants import Grant
from ...domain.restores import Doubt
from ...domain.runs import Run


class RestoredDatabase(Protocol):
    async def unfinished_conversations(self) -> list[str]:
        """With the jobs of unfinished runs."""

    async def doubt_unfinished_runs(self, doubt: Doubt) -> list[Run]: ...

    async def pass_over_schedules_until(self, now: datetime) -> None:
        """Their times since the backup may have run, so none is made up for."""

    async def remembered_allows(self) -> list[Grant]: ...

    async def accept(self) -> None:
        """Lets workers work on it again."""


class NewerWorkflows(Protocol):
    async def start_afresh(self, unfinished: list[Run]) -> None:
        """Ends every workflow, and gives each of these runs a new one."""


class NewerCache(Protocol):
    async def forget_conversations(self) -> None: ...
