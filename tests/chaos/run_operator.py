"""Someone who starts one run after another through the storm, and retries each until it is done."""

import asyncio
import json
from contextlib import aclosing

from tests.chaos.person import Person

_TOOLS = ("note", "charge")


def _job(name, needs, **loop):
    steps = [
        {
            "uses": tool,
            "with": {"key": f"${{{{ inputs.key }}}}.{name}${{{{ item }}}}{tool}", "amount": 1},
        }
        for tool in _TOOLS
    ]
    return {"needs": needs, "steps": [{"for-each": [0, 1], "steps": steps, **loop}]}


RUNBOOK = json.dumps(
    {
        "inputs": {"key": {"required": True}},
        # So each of an operator's runs can start only if the last has freed its key.
        "concurrency": "${{ inputs.key.split('.')[0] }}",
        "jobs": {
            "a": _job("a", []),
            # With one slot, each item gives it up while it asks, and must win it back.
            "b": _job("b", [], **{"max-parallel": 1}),
            "c": _job("c", ["a", "b"], **{"max-parallel": 2}),
        },
    }
)


class Operator(Person):
    """One run is all that each does."""

    async def operate(self, seat):
        key = f"{seat}.{self.name}"
        self.calls = {
            f"{key}.{job}{n}{tool}": tool for job in "abc" for n in (0, 1) for tool in _TOOLS
        }
        body, headers = {"runbook": "storm", "inputs": {"key": key}}, {"Idempotency-Key": key}
        self.is_in_a_turn = True
        started = await self.call("POST", "/v1/runs", json=body, headers=headers)
        self.path = f"/v1/runs/{started['id']}"
        async with asyncio.TaskGroup() as tasks, aclosing(self._stored_events()) as events:
            async for event in events:
                self.events.append(event)
                data = event["data"]
                if event["type"] == "request.opened":
                    asked = data["data"]
                    tasks.create_task(
                        self._answer(data, (asked["context"] or asked)["arguments"]["key"])
                    )
                elif event["type"] == "job.finished" and data["name"] == "a":
                    for action in ("pause", "resume"):
                        await self.call("POST", f"{self.path}/{action}", besides=409)
                elif event["type"] == "run.finished" and data["status"] == "completed":
                    break
                elif event["type"] == "run.finished":
                    await self.call("POST", f"{self.path}/retry", besides=409)
        self.is_in_a_turn = False

    def _is_to_run_again(self, decision):
        # A step that is taken as failed is run again by the retry.
        return decision != "assume_done"

    def _amount(self, key):
        # A retry may ask again, and the record keeps one amount for each key.
        return self.approved_amounts.get(key) or super()._amount(key)
