"""The floor: an activity, a wait for a signal, an activity. No HTTP, no model and no database."""

import asyncio
import os
from datetime import timedelta

import uvloop
from temporalio import activity, workflow
from temporalio.client import Client
from temporalio.worker import UnsandboxedWorkflowRunner, Worker

from benchmarks.apps.report import report

QUEUE = "floor"


@activity.defn
async def act(tag: str) -> None:
    report(tag)


@workflow.defn
class Floor:
    def __init__(self):
        self.is_answered = False

    @workflow.signal
    def answer(self):
        self.is_answered = True

    @workflow.run
    async def run(self, tag: str):
        timeout = timedelta(minutes=1)
        await workflow.execute_activity(act, f"paused_{tag}", start_to_close_timeout=timeout)
        await workflow.wait_condition(lambda: self.is_answered, timeout=timedelta(days=1))
        await workflow.execute_activity(act, tag, start_to_close_timeout=timeout)


async def main():
    client = await Client.connect(os.environ["SAYSO_TEMPORAL_ADDRESS"])
    runner = UnsandboxedWorkflowRunner()
    async with Worker(
        client, task_queue=QUEUE, workflows=[Floor], activities=[act], workflow_runner=runner
    ):
        print("The floor is ready", flush=True)
        await asyncio.Future()


if __name__ == "__main__":
    uvloop.run(main())
