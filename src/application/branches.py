"""Tells apart the waits that a tool makes side by side, as with `asyncio.gather`.

Branches may reach their waits in another order at each entry. Told apart by order alone, one would
get another's result.
"""

import asyncio
import inspect
from dataclasses import dataclass, field

from ..domain.errors import InvalidInput


@dataclass
class Branches:
    # The task of the tool's own body.
    trunk: asyncio.Task[object] | None = None
    _first: dict[tuple[str, str], asyncio.Task[object] | None] = field(default_factory=dict)
    _next_in_line: dict[tuple[str, str], set[asyncio.Task[object]]] = field(default_factory=dict)
    # Kept, because `gather` drops a branch's error once a sibling has paused.
    clash: InvalidInput | None = None

    def grow_from(self, trunk: asyncio.Task[object]) -> None:
        self.trunk = trunk

    def reaches(self, kind: str, description: str) -> bool:
        """Whether it is a branch that has reached this wait, which then goes by its description."""
        task, wait = asyncio.current_task(), (kind, description)
        if task is self.trunk:
            return False
        if wait not in self._first:
            # Those that go straight to it, in this turn of the loop, do so in the code's order.
            self._first[wait] = task
            self._next_in_line[wait] = {each for each in asyncio.all_tasks() if _is_unbegun(each)}
            asyncio.get_running_loop().call_soon(self._next_in_line.pop, wait)
        elif self._first[wait] is not task and task not in self._next_in_line.get(wait, ()):
            self.clash = InvalidInput.at("description", "waits side by side each need their own")
            raise self.clash
        return True


def _is_unbegun(task: asyncio.Task[object]) -> bool:
    body = task.get_coro()
    return inspect.iscoroutine(body) and inspect.getcoroutinestate(body) == inspect.CORO_CREATED
