"""Gets a worker to look at a run."""

from typing import Protocol

from ....domain.runs import Run, RunView


class RunScheduler(Protocol):
    async def wake_run(self, run: Run) -> None: ...

    async def run_was_ended(self, run: RunView) -> bool | None:
        """Whether its workflow was ended from outside; `None` if it has none that is running."""
