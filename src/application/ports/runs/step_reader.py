"""Reading the records of a job's steps."""

from typing import Protocol

from ....domain.conversations import Turn
from ....domain.ledger import ToolCall
from ....domain.records import JsonObject, Record
from ....domain.runs import StepRecord
from ....domain.transcript import Message
from ..storage.slices import Slice


class TurnEnd(Record):
    """How a step's attempt ended: with its one call, or with an agent's last message."""

    turn: Turn
    call: ToolCall | None
    message: Message | None


class StepReader(Protocol):
    async def under(self, job_id: str, parent: str, part: Slice[int]) -> list[StepRecord]:
        """Those directly under a path, by position."""

    async def top_level(self, run_id: str, max_output_chars: int) -> list[StepRecord]: ...

    async def item_outputs(self, job_id: str, loop: str, max_chars: int) -> list[JsonObject] | None:
        """`None` if they come to more."""

    async def tally(self, job_id: str, loop: str) -> dict[str, int]:
        """How many of its items have each status."""

    async def failed(self, job_id: str, loop: str, run_attempt: int) -> StepRecord | None:
        """The first of its items to have failed in that attempt."""

    async def all_failed(self, job_id: str, loop: str) -> list[StepRecord]: ...

    async def turn_end(self, turn_id: str) -> TurnEnd: ...
