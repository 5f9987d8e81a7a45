"""The pool of connections, and the one place where a lost database becomes `Unavailable`."""

import asyncio
import logging
from collections.abc import AsyncIterator, Iterator, Mapping
from contextlib import asynccontextmanager, contextmanager
from typing import Any, TypeVar

import sqlalchemy as sa
from pydantic import BaseModel
from pydantic_core import to_json
from sqlalchemy.ext.asyncio import AsyncConnection, create_async_engine

from ...domain.errors import Unavailable, with_advice
from ..settings import DatabaseSettings
from .connections import IS_READ_ONLY, Connector
from .faults import ReadOnly, is_passing, is_read_only, unavailable

log = logging.getLogger(__name__)

R = TypeVar("R", bound=BaseModel)
Parameters = Mapping[str, Any] | None

_CHECK = sa.text(f"SELECT {IS_READ_ONLY} AS is_read_only")


class Database:
    def __init__(self, settings: DatabaseSettings, *, long_statements: bool = False) -> None:
        self.schema = settings.database_schema
        self._connector = Connector(settings, long_statements=long_statements)
        self.engine = create_async_engine(
            "postgresql+asyncpg://",
            async_creator=self._connector.connect,
            pool_size=settings.database_pool_size,
            max_overflow=0,
            pool_timeout=settings.database_timeout_seconds,
            # Nearly everything is one statement, which needs no BEGIN and no COMMIT.
            isolation_level="AUTOCOMMIT",
            hide_parameters=True,
            json_serializer=lambda value: to_json(value).decode(),
        )
        self._running: set[asyncio.Task[Any]] = set()
        sa.event.listen(self.engine.sync_engine, "checkout", _refuse_if_unfit)

    @asynccontextmanager
    async def transaction(self) -> AsyncIterator[AsyncConnection]:
        engine = self.engine.execution_options(isolation_level="READ COMMITTED")
        with self._outages():
            async with engine.begin() as connection:
                yield connection

    async def rows(
        self, statement: sa.Executable, given: Parameters = None
    ) -> list[dict[str, Any]]:
        """Runs one statement by itself."""
        # A client that hangs up cancels its reader again and again, which would also cancel the
        # connection's return to the pool.
        running = asyncio.create_task(self._run(statement, given))
        self._running.add(running)
        running.add_done_callback(self._forget)
        return await asyncio.shield(running)

    async def records(
        self, kind: type[R], statement: sa.Executable, given: Parameters = None
    ) -> list[R]:
        return [kind.model_validate(row) for row in await self.rows(statement, given)]

    async def record(
        self, kind: type[R], statement: sa.Executable, given: Parameters = None
    ) -> R | None:
        return next(iter(await self.records(kind, statement, given)), None)

    async def check(self) -> None:
        """Raises `Unavailable` unless a write could be made now."""
        if (await self.rows(_CHECK))[0]["is_read_only"]:
            self._connector.distrust_all()
            if (await self.rows(_CHECK))[0]["is_read_only"]:
                raise unavailable(ReadOnly())

    async def watch_forever(self, seconds: float) -> None:
        """A process that only reads would never notice that its server has been deposed."""
        last_fault = None
        while True:
            await asyncio.sleep(seconds)
            fault = None
            try:
                await self.check()
            except Unavailable as error:
                fault = with_advice(error)
            if fault != last_fault:
                log.warning("%s", fault or "PostgreSQL is back.")
            last_fault = fault

    async def aclose(self) -> None:
        # A statement that outlived its caller would return its connection to a closed pool.
        while self._running:
            await asyncio.wait(self._running)
        self._connector.close_all()
        await self.engine.dispose()

    def _forget(self, statement: asyncio.Task[Any]) -> None:
        self._running.discard(statement)
        if not statement.cancelled():
            # Read, or asyncio would log the error of one whose caller has gone.
            statement.exception()

    async def _run(self, statement: sa.Executable, given: Parameters) -> list[dict[str, Any]]:
        with self._outages():
            try:
                return await self._execute(statement, given)
            except sa.exc.DBAPIError as error:
                if not is_read_only(error):
                    raise
            # It has done nothing, and a new connection may find the new primary.
            self._connector.distrust_all()
            return await self._execute(statement, given)

    async def _execute(self, statement: sa.Executable, given: Parameters) -> list[dict[str, Any]]:
        async with self.engine.connect() as connection:
            if in_transaction := _needs_transactions(connection):
                await connection.execution_options(isolation_level="READ COMMITTED")
            result = await connection.execute(statement, given)
            if in_transaction:
                await connection.commit()
            return [row._asdict() for row in result] if result.returns_rows else []

    @contextmanager
    def _outages(self) -> Iterator[None]:
        try:
            yield
        except Exception as error:
            # What one connection has met, the others would each meet in turn.
            if isinstance(error, TimeoutError) or is_read_only(error):
                self._connector.distrust_all()
            if is_passing(error):
                raise unavailable(error) from error
            raise


def _needs_transactions(connection: AsyncConnection) -> bool:
    assert connection.sync_connection
    driver: Any = connection.sync_connection.connection.driver_connection
    return bool(driver.needs_transactions)


def _refuse_if_unfit(connection: Any, *_: object) -> None:
    """The driver notices a server that has gone, so this spares a ping's round trips."""
    driver = connection.driver_connection
    if driver.is_stale or driver.is_closed():
        driver.terminate()
        raise sa.exc.DisconnectionError
