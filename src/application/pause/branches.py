"""Tells apart the waits that a tool makes side by side, as with `asyncio.gather`.

Branches may reach their waits in another order at each entry. Told apart by order alone, one would
get another's result.
"""

import asyncio
import inspect
from dataclasses import dataclass, field


@dataclass
class Branches:
    _first: dict[tuple[str, str], asyncio.Task[object] | None] = field(default_factory=dict)
    _next_in_line: dict[tuple[str, str], set[asyncio.Task[object]]] = field(default_factory=dict)

    def reach_in_a_fixed_order(self, kind: str, description: str) -> bool:
        """False if this branch and another could come to this wait the other way round."""
        task, wait = asyncio.current_task(), (kind, description)
        if wait not in self._first:
            # Those that go straight to it, in this turn of the loop, do so in the code's order.
            self._first[wait] = task
            self._next_in_line[wait] = {each for each in asyncio.all_tasks() if _is_unbegun(each)}
            asyncio.get_running_loop().call_soon(self._next_in_line.pop, wait)
        return self._first[wait] is task or task in self._next_in_line.get(wait, ())


def _is_unbegun(task: asyncio.Task[object]) -> bool:
    body = task.get_coro()
    return inspect.iscoroutine(body) and inspect.getcoroutinestate(body) == inspect.CORO_CREATED
