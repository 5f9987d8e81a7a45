"""The `RunStore` port on PostgreSQL."""

from collections.abc import AsyncIterator, Collection, Sequence
from contextlib import asynccontextmanager
from dataclasses import replace
from datetime import datetime

import sqlalchemy as sa
from sqlalchemy.dialects.postgresql import insert
from sqlalchemy.exc import IntegrityError

from ...application.ports.runs.run_store import RunFilter
from ...application.ports.runs.run_transaction import RunState, RunTransaction
from ...application.ports.storage.slices import Slice
from ...domain.errors import NotFound, Unavailable
from ...domain.records import JsonObject
from ...domain.runs import ConcurrencyKeyHeld, Job, Run
from ...domain.users import User
from . import tables
from .access import caller, visible
from .commits import Committer
from .queries import any_of, equal, part_of
from .readers.run_events import PostgresRunEvents
from .readers.steps import PostgresSteps
from .runbook_store import PostgresRunbookStore
from .secret_store import PostgresSecretStore, copying
from .tables import jobs, run_inputs, run_streams, runs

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
        self.runbooks = PostgresRunbookStore(committer.database)
        self.events = PostgresRunEvents(committer.database)
        self.secrets = PostgresSecretStore(committer.database)
        self.steps = PostgresSteps(committer.database)

    async def add(
        self, run: Run, inputs: JsonObject, planned: Sequence[Job], secrets: Collection[str] = ()
    ) -> Run:
        same = run.model_dump(include={"tenant", "owner", "idempotency_key"})
        async with self._naming_the_holder(run), self._database.transaction() as connection:
            statement = insert(runs).on_conflict_do_nothing(index_elements=list(same))
            if (await connection.execute(statement, dict(run))).rowcount:
                await connection.execute(run_inputs.insert(), {"id": run.id, "inputs": inputs})
                await connection.execute(run_streams.insert(), {"id": run.id, "last_event_id": 0})
                await connection.execute(jobs.insert(), [job.model_dump() for job in planned])
                if secrets:
                    await connection.execute(copying(run, secrets))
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

    async def get(self, user: User, run_id: str) -> Run | None:
        query = visible(runs, user.admin).with_only_columns(*_WITH_STATUS)
        return await self._database.record(Run, query.where(runs.c.id == run_id), caller(user))

    async def page(self, user: User, where: RunFilter, part: Slice[str]) -> list[Run]:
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
        query = sa.select(jobs).filter_by(run_id=run_id, parent_id=None).order_by(jobs.c.position)
        if names is not None:
            query = query.where(jobs.c.name == any_of(names))
        return await self._database.records(Job, query)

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
