"""What one of Temporal's Schedules starts."""

from datetime import timedelta

from temporalio import workflow

from .workflow import RETRY_FOREVER

FIRE_SCHEDULE = "fire_schedule"


@workflow.defn(name="SaysoSchedule")
class ScheduleWorkflow:
    @workflow.run
    async def run(self, schedule_id: str) -> None:
        await workflow.execute_activity(
            FIRE_SCHEDULE,
            schedule_id,
            # It may have to check a runbook first.
            start_to_close_timeout=timedelta(minutes=5),
            heartbeat_timeout=timedelta(seconds=30),
            retry_policy=RETRY_FOREVER,
        )
