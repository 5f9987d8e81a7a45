"""What a run began with, and never changes: its runbook and its inputs."""

from collections import OrderedDict
from collections.abc import Awaitable, Callable
from dataclasses import dataclass
from functools import partial
from typing import Any, TypeVar

from ...domain.records import JsonObject
from ...domain.runbooks import Runbook
from ...domain.runs import Run
from ...domain.secrets import reference_to
from ..expressions.scope import Scope
from ..ports.runs.run_store import RunStore
from ..runbooks.variables import run_as_read

T = TypeVar("T")

_MOST_KEPT = 32


@dataclass(frozen=True)
class Plan:
    name: str
    runbook: Runbook
    scope: Scope


def scope_of(run: Run, runbook: Runbook, inputs: JsonObject) -> Scope:
    secrets = {name: reference_to(name, run.id) for name in runbook.secrets or ()}
    return Scope({}).given(inputs=inputs, run=run_as_read(run), secrets=secrets)


class Plans:
    """Keeps the latest in memory, or each of a thousand jobs would read all thousand."""

    def __init__(self, store: RunStore) -> None:
        self._store = store
        self._kept: OrderedDict[str, Any] = OrderedDict()

    async def runbook(self, version: str) -> Runbook:
        return await self.keep(version, partial(self._store.runbooks.parsed, version))

    async def of(self, run_id: str) -> Plan:
        return await self.keep(run_id, partial(self._read, run_id))

    async def keep(self, key: str, read: Callable[[], Awaitable[T]]) -> T:
        """For anything else of a run's that never changes, too."""
        found: T = self._kept.pop(key, None) or await read()
        self._kept[key] = found
        if len(self._kept) > _MOST_KEPT:
            self._kept.popitem(last=False)
        return found

    async def _read(self, run_id: str) -> Plan:
        run, inputs = await self._store.inputs(run_id)
        runbook = await self.runbook(run.runbook_version)
        return Plan(run.runbook, runbook, scope_of(run, runbook, inputs))
