"""Opens a loop's failed items again, so that a retry runs them and passes over the others."""

from collections.abc import Sequence
from dataclasses import dataclass

from ...domain.errors import Conflict
from ...domain.runbooks import Runbook
from ...domain.runs import Job, StepRecord
from ..ports.runs.step_reader import StepReader


class NoSuchFailure(Conflict):
    code = "wrong_run_state"


@dataclass(frozen=True)
class FailedItems:
    """Of the loops that stand directly in a job."""

    # `JOB/LOOP/INDEX`, or `None` for all.
    only: str | None = None

    async def reopened(
        self, steps: StepReader, runbook: Runbook, jobs: Sequence[Job], attempt: int
    ) -> list[StepRecord]:
        """The records to store for that attempt."""
        changed: list[StepRecord] = []
        names = {job.id: job.name for job in jobs}
        for loop in await steps.top_level(jobs[0].run_id, 0):
            name = names[loop.job_id]
            step = runbook.jobs[name].steps[loop.position]
            if step.for_each is None or loop.status in ("completed", "skipped"):
                continue
            failed = await steps.all_failed(loop.job_id, loop.path)
            chosen = [item for item in failed if self.only in (None, f"{name}/{item.path}")]
            if not chosen:
                continue
            rewound = {
                "checkpoint": min(loop.checkpoint, chosen[0].position),
                "failures": max(loop.failures - len(chosen), 0),
            }
            changed += [record.reopened() for record in (loop.replace(**rewound), *chosen)]
            if self.only and not step.continue_on_error:
                # As this attempt's own, the other failures stand.
                changed += [i.replace(run_attempt=attempt) for i in failed if i is not chosen[0]]
        if not changed:
            raise NoSuchFailure(
                f"{self.only} is no failed item. Name one as JOB/LOOP/INDEX."
                if self.only
                else "No item of this run has failed."
            )
        return changed
