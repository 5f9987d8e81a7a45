"""The `StepReader` port."""

import sqlalchemy as sa

from ....application.ports.runs.step_reader import TurnEnd
from ....application.ports.storage.slices import Slice
from ....domain.errors import NotFound
from ....domain.records import JsonObject
from ....domain.runs import StepRecord
from ..database import Database
from ..queries import part_of
from ..tables import jobs, steps

_TURN_END = sa.text(
    """
    SELECT to_json(t) AS turn,
        (SELECT to_json(k) FROM tool_calls k
            WHERE k.conversation_id = t.conversation_id AND k.reply_id = t.id) AS call,
        CASE WHEN t.model_calls > 0 THEN (SELECT to_json(m) FROM messages m
            WHERE m.conversation_id = t.conversation_id AND m.turn_id = t.id
            ORDER BY m.number DESC LIMIT 1) END AS message
    FROM turns t WHERE t.id = :id
    """
)
_ITEM_OUTPUTS = sa.text(
    """
    SELECT CASE WHEN coalesce(sum(length(CAST(outputs AS text))), 0) <= :most THEN (
        SELECT coalesce(json_agg(outputs ORDER BY position), '[]') FROM steps
        WHERE job_id = :job_id AND parent = :parent) END AS results
    FROM steps WHERE job_id = :job_id AND parent = :parent
    """
)
_TALLY = sa.text(
    "SELECT status, count(*) FROM steps WHERE job_id = :job_id AND parent = :parent GROUP BY status"
)
_FAILED = sa.select(steps).where(sa.text("status = 'failed'")).order_by(steps.c.position)


class PostgresSteps:
    def __init__(self, database: Database) -> None:
        self._database = database

    async def under(self, job_id: str, parent: str, part: Slice[int]) -> list[StepRecord]:
        query = sa.select(steps).filter_by(job_id=job_id, parent=parent)
        return await self._database.records(
            StepRecord, part_of(query, steps.c.position, part), vars(part)
        )

    async def top_level(self, run_id: str, max_output_chars: int) -> list[StepRecord]:
        is_short = sa.func.length(sa.cast(steps.c.outputs, sa.Text)) <= max_output_chars
        columns = [column for column in steps.c if column.name not in ("outputs", "carried")]
        query = sa.select(*columns, sa.case((is_short, steps.c.outputs)).label("outputs"))
        query = query.join(jobs).where(jobs.c.run_id == run_id, steps.c.parent == "")
        return await self._database.records(StepRecord, query)

    async def item_outputs(self, job_id: str, loop: str, max_chars: int) -> list[JsonObject] | None:
        given = {"job_id": job_id, "parent": loop, "most": max_chars}
        results: list[JsonObject] | None = (await self._database.rows(_ITEM_OUTPUTS, given))[0][
            "results"
        ]
        return results

    async def tally(self, job_id: str, loop: str) -> dict[str, int]:
        rows = await self._database.rows(_TALLY, {"job_id": job_id, "parent": loop})
        return {row["status"]: row["count"] for row in rows}

    async def failed(self, job_id: str, loop: str, run_attempt: int) -> StepRecord | None:
        query = _FAILED.filter_by(job_id=job_id, parent=loop, run_attempt=run_attempt)
        return await self._database.record(StepRecord, query.limit(1))

    async def all_failed(self, job_id: str, loop: str) -> list[StepRecord]:
        return await self._database.records(
            StepRecord, _FAILED.filter_by(job_id=job_id, parent=loop)
        )

    async def turn_end(self, turn_id: str) -> TurnEnd:
        end = await self._database.record(TurnEnd, _TURN_END, {"id": turn_id})
        if end is None:
            raise NotFound("There is no such run.")
        return end
