"""The `RestoredDatabase` port, and how a database that was loaded from a dump is noticed."""

from datetime import datetime

import sqlalchemy as sa

from ...domain.errors import RestoreNoticed
from ...domain.grants import Grant
from ...domain.restores import Doubt
from ...domain.runs import Run
from .database import Database
from .tables import conversations, grants, jobs, restore_marker, runs, schedules, turns

# A dump keeps neither a table's id nor that of the transaction which wrote a row. Replication,
# vacuuming and pg_upgrade keep both.
_ITS_PLACE = "concat(tableoid, ':', xmin)"
WAS_RESTORED = f"EXISTS (SELECT FROM restore_marker WHERE written_as <> {_ITS_PLACE})"


class PostgresRestores:
    def __init__(self, database: Database) -> None:
        self._database = database

    async def check(self) -> None:
        [row] = await self._database.rows(sa.text(f"SELECT {WAS_RESTORED} AS was_restored"))
        if row["was_restored"]:
            raise RestoreNoticed

    async def unfinished_conversations(self) -> list[str]:
        is_a_running_job = sa.exists().where(
            jobs.c.id == conversations.c.id, jobs.c.status == "running"
        )
        last_status = (
            sa.select(turns.c.status)
            .filter_by(conversation_id=conversations.c.id, withdrawn=None)
            .order_by(turns.c.number.desc())
            .limit(1)
            .scalar_subquery()
        )
        may_have_been_retried = conversations.c.run_id.is_(None) & (last_status == "failed")
        query = sa.select(conversations.c.id).where(
            conversations.c.turn_id.is_not(None) | is_a_running_job | may_have_been_retried
        )
        return [row["id"] for row in await self._database.rows(query)]

    async def doubt_unfinished_runs(self, doubt: Doubt) -> list[Run]:
        changes = {"doubt": doubt, "wake_at": doubt.since, "version": runs.c.version + 1}
        statement = runs.update().filter_by(finished_at=None).values(changes)
        return await self._database.records(Run, statement.returning(runs))

    async def pass_over_schedules_until(self, now: datetime) -> None:
        changes = {"done_until": now, "check_at": now, "version": schedules.c.version + 1}
        await self._database.rows(schedules.update().values(changes))

    async def remembered_allows(self) -> list[Grant]:
        return await self._database.records(Grant, sa.select(grants).filter_by(action="allow"))

    async def accept(self) -> None:
        async with self._database.transaction() as connection:
            await connection.execute(restore_marker.delete())
            await connection.execute(restore_marker.insert().values(written_as=""))
            await connection.execute(restore_marker.update().values(written_as=sa.text(_ITS_PLACE)))
