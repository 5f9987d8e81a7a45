"""Tells apart the waits that a tool makes side by side, as with `asyncio.gather`.

Branches may reach their waits in another order at each entry. Told apart by order alone, one would
get another's result.
"""

import asyncio
from dataclasses import dataclass, field

from ..domain.errors import InvalidInput


@dataclass
class Branches:
    # The task of the tool's own body.
    trunk: asyncio.Task[object] | None = None
    _first: dict[tuple[str, str], asyncio.Task[object] | None] = field(default_factory=dict)
    _just_reached: set[tuple[str, str]] = field(default_factory=set)

    def grow_from(self, trunk: asyncio.Task[object]) -> None:
        self.trunk = trunk

    def reaches(self, kind: str, description: str) -> bool:
        """Whether it is a branch that has reached this wait, which then goes by its description."""
        task, wait = asyncio.current_task(), (kind, description)
        if task is self.trunk:
            return False
        if wait not in self._first:
            # Those that reach it in the same turn of the event loop do so in the order of the code.
            self._first[wait] = task
            self._just_reached.add(wait)
            asyncio.get_running_loop().call_soon(self._just_reached.discard, wait)
        elif self._first[wait] is not task and wait not in self._just_reached:
            raise InvalidInput.at("description", "waits that run side by side each need their own")
        return True
