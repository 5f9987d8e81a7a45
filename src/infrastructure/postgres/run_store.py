"""The `RunStore` port on PostgreSQL."""

from collections.abc import AsyncIterator, Collection, Sequence
from contextlib import asynccontextmanager
from dataclasses import replace
from datetime import datetime
from typing import Any

import sqlalchemy as sa
from sqlalchemy.dialects.postgresql import ARRAY, insert
from sqlalchemy.exc import IntegrityError

from ...application.ports.runs.run_store import RunFilter, TurnEnd
from ...application.ports.runs.run_transaction import RunState, RunTransaction
from ...application.ports.storage.store import Slice
from ...domain.errors import NotFound, Unavailable
from ...domain.events import Event
from ...domain.records import JsonObject
from ...domain.runbooks import Runbook, StoredRunbook
from ...domain.runs import ConcurrencyKeyHeld, Job, Run, StepRecord
from ...domain.users import User
from . import tables
from .access import caller, visible
from .commits import Committer
from .reader import equal, part_of
from .tables import jobs, run_events, run_inputs, run_streams, runbooks, runs, steps

_LOAD = sa.text(
    """
    SELECT to_json(r) AS run,
        (SELECT coalesce(json_agg(j), '[]') FROM jobs j
            WHERE j.run_id = r.id AND j.status = 'running') AS active,
        (SELECT coalesce(json_agg(j ORDER BY j.position), '[]') FROM (
            SELECT * FROM jobs p WHERE p.run_id = r.id AND p.status = 'pending'
            AND (p.needs = '{}' OR NOT EXISTS (SELECT FROM unnest(p.needs) AS need WHERE (
                SELECT finished_at FROM jobs WHERE run_id = r.id AND name = need) IS NULL))
            ORDER BY p.position LIMIT 20) j) AS ready
    FROM runs r WHERE r.id = :id
    """
)
_TURN_END = sa.text(
    """
    SELECT to_json(t) AS turn,
        (SELECT to_json(k) FROM tool_calls k
            WHERE k.conversation_id = :job_id AND k.reply_id = t.id) AS call,
        CASE WHEN t.model_calls > 0 THEN (SELECT to_json(m) FROM messages m
            WHERE m.conversation_id = :job_id AND m.turn_id = t.id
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

_ACTIVE = sa.exists().where(jobs.c.run_id == runs.c.id, jobs.c.status == "running")
_IS_ASKING = sa.exists().where(
    tables.requests.c.conversation_id == jobs.c.id, tables.requests.c.status == "pending"
)
_STATUS = sa.case(
    (runs.c.finished_at.is_not(None), runs.c.status),
    (_ACTIVE.where(jobs.c.waiting_for.is_(None), ~_IS_ASKING), "running"),
    (_ACTIVE | (runs.c.requested == "pause"), "waiting"),
    else_="running",
)
_WITH_STATUS = [*(column for column in runs.c if column.name != "status"), _STATUS.label("status")]


class PostgresRunStore:
    def __init__(self, committer: Committer) -> None:
        self._database = committer.database
        self._committer = committer

    async def keep_runbook(self, stored: StoredRunbook, parsed: Runbook) -> None:
        # With its defaults, so that a later release's cannot change a run under way.
        version = {"id": stored.version, "parsed": parsed.model_dump(mode="json", by_alias=True)}
        await self._database.rows(insert(tables.runbook_versions).on_conflict_do_nothing(), version)
        statement = insert(runbooks).values(stored.model_dump())
        await self._database.rows(
            statement.on_conflict_do_update(runbooks.primary_key, set_=dict(statement.excluded))
        )

    async def runbook(self, tenant: str, name: str) -> StoredRunbook | None:
        query = sa.select(runbooks).filter_by(tenant=tenant, id=name)
        return await self._database.record(StoredRunbook, query)

    async def runbooks(self, tenant: str, part: Slice[str]) -> list[StoredRunbook]:
        query = part_of(sa.select(runbooks).filter_by(tenant=tenant), runbooks.c.id, part)
        return await self._database.records(StoredRunbook, query, vars(part))

    async def remove_runbook(self, tenant: str, name: str) -> bool:
        statement = runbooks.delete().filter_by(tenant=tenant, id=name)
        return bool(await self._database.rows(statement.returning(runbooks.c.id)))

    async def parsed(self, version: str) -> Runbook:
        [row] = await self._database.rows(sa.select(tables.runbook_versions).filter_by(id=version))
        return Runbook.model_validate(row["parsed"])

    async def add(self, run: Run, inputs: JsonObject, planned: Sequence[Job]) -> Run:
        same = run.model_dump(include={"tenant", "owner", "idempotency_key"})
        async with self._naming_the_holder(run), self._database.transaction() as connection:
            statement = insert(runs).on_conflict_do_nothing(index_elements=list(same))
            if (await connection.execute(statement, run.model_dump())).rowcount:
                await connection.execute(run_inputs.insert(), {"id": run.id, "inputs": inputs})
                await connection.execute(run_streams.insert(), {"id": run.id, "last_event_id": 0})
                await connection.execute(jobs.insert(), [job.model_dump() for job in planned])
                return run
        [earlier] = await self._database.records(
            Run,
            sa.select(*_WITH_STATUS).where(
                *(runs.c[name] == value for name, value in same.items())
            ),
        )
        return earlier

    async def load(self, run_id: str) -> RunState:
        state = await self._database.record(RunState, _LOAD, {"id": run_id})
        if state is None:
            raise NotFound("There is no such run.")
        return state

    async def commit(self, tx: RunTransaction) -> bool:
        tx.add_webhooks(self._committer.webhook_urls)
        async with self._naming_the_holder(tx.run):
            return await self._committer.commit(tx.run, tx.records, run_events=tx.events)

    async def run(self, user: User, run_id: str) -> Run | None:
        query = visible(runs, user.admin).with_only_columns(*_WITH_STATUS)
        return await self._database.record(Run, query.where(runs.c.id == run_id), caller(user))

    async def runs(self, user: User, where: RunFilter, part: Slice[str]) -> list[Run]:
        query = visible(runs, user.admin).with_only_columns(*_WITH_STATUS)
        query = query.where(*equal(runs, replace(where, status=None)))
        query = query.where(_STATUS.in_([where.status])) if where.status else query
        return await self._database.records(
            Run, part_of(query, runs.c.id, part), caller(user) | vars(part)
        )

    async def due(self, before: datetime, limit: int) -> list[Run]:
        query = sa.select(runs).where(runs.c.wake_at <= before).order_by(runs.c.wake_at)
        return await self._database.records(Run, query.limit(limit))

    async def postpone(self, run: Run, until: datetime) -> None:
        statement = runs.update().filter_by(id=run.id, wake_at=run.wake_at)
        await self._database.rows(statement.values(wake_at=until))

    async def inputs(self, run_id: str) -> tuple[Run, JsonObject]:
        query = sa.select(runs, run_inputs.c.inputs).join(run_inputs).where(runs.c.id == run_id)
        for row in await self._database.rows(query):
            return Run(**row), row["inputs"]
        raise NotFound("There is no such run.")

    async def jobs(self, run_id: str, names: Collection[str] | None = None) -> list[Job]:
        query = sa.select(jobs).filter_by(run_id=run_id).order_by(jobs.c.position)
        if names is not None:
            query = query.where(jobs.c.name == _any_of(names))
        return await self._database.records(Job, query)

    async def steps(self, job_id: str, parent: str, part: Slice[int]) -> list[StepRecord]:
        query = sa.select(steps).filter_by(job_id=job_id, parent=parent)
        return await self._database.records(
            StepRecord, part_of(query, steps.c.position, part), vars(part)
        )

    async def top_steps(self, run_id: str, max_output_chars: int) -> list[StepRecord]:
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

    async def turn_end(self, job_id: str, turn_id: str) -> TurnEnd:
        end = await self._database.record(TurnEnd, _TURN_END, {"job_id": job_id, "id": turn_id})
        if end is None:
            raise NotFound("There is no such run.")
        return end

    async def events(self, run_id: str, part: Slice[int]) -> list[Event]:
        query = part_of(sa.select(run_events).filter_by(run_id=run_id), run_events.c.id, part)
        return await self._database.records(Event, query, vars(part))

    async def last_event_ids(self, run_ids: Collection[str]) -> dict[str, int]:
        query = sa.select(run_streams).where(run_streams.c.id == _any_of(run_ids))
        return {row["id"]: row["last_event_id"] for row in await self._database.rows(query)}

    @asynccontextmanager
    async def _naming_the_holder(self, run: Run) -> AsyncIterator[None]:
        try:
            yield
        except IntegrityError as error:
            if "runs_holding_a_key" not in str(error.orig):
                raise
            # The latest to hold it, in case that one has finished this very moment.
            holders = sa.select(runs.c.id).filter_by(tenant=run.tenant, concurrency=run.concurrency)
            latest = holders.order_by(runs.c.finished_at.desc().nulls_first()).limit(1)
            for row in await self._database.rows(latest):
                raise ConcurrencyKeyHeld(row["id"]) from None
            raise Unavailable("The concurrency key has just come free. Try again.") from None


def _any_of(texts: Collection[str]) -> Any:
    return sa.any_(sa.literal(list(texts), ARRAY(sa.Text)))
