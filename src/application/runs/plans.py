"""What a run began with, and never changes: its runbook and its inputs."""

from collections import OrderedDict
from collections.abc import Awaitable, Callable, Iterable
from dataclasses import dataclass
from typing import Any, TypeVar

from ...domain.records import JsonObject
from ...domain.runbooks import Runbook
from ...domain.runs import Job, Run
from ..expressions.scope import Scope
from ..ports.runs.run_store import RunStore
from ..runbooks.checks import RUN_MEMBERS

T = TypeVar("T")

_MOST_KEPT = 32


@dataclass(frozen=True)
class Plan:
    name: str
    runbook: Runbook
    scope: Scope


def scope_of(run: Run, inputs: JsonObject) -> Scope:
    about = run.model_dump(include=set(RUN_MEMBERS))
    return Scope({}).given(inputs=inputs, run=about)


def results_of(jobs: Iterable[Job]) -> JsonObject:
    """What an expression finds at `needs` or `jobs`."""
    return {job.name: {"status": job.status, "outputs": job.outputs or {}} for job in jobs}


class Plans:
    """Keeps the latest in memory, or each of a thousand jobs would read all thousand."""

    def __init__(self, store: RunStore) -> None:
        self._store = store
        self._kept: OrderedDict[str, Any] = OrderedDict()

    async def runbook(self, version: str) -> Runbook:
        return await self._keep(version, self._store.runbooks.parsed)

    async def of(self, run_id: str) -> Plan:
        return await self._keep(run_id, self._read)

    async def _read(self, run_id: str) -> Plan:
        run, inputs = await self._store.inputs(run_id)
        return Plan(run.runbook, await self.runbook(run.runbook_version), scope_of(run, inputs))

    async def _keep(self, key: str, read: Callable[[str], Awaitable[T]]) -> T:
        found: T = self._kept.pop(key, None) or await read(key)
        self._kept[key] = found
        if len(self._kept) > _MOST_KEPT:
            self._kept.popitem(last=False)
        return found
