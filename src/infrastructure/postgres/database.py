"""Connections, and the one place where a lost database becomes `Unavailable`."""

import asyncio
from collections.abc import AsyncIterator, Iterator, Mapping
from contextlib import asynccontextmanager, contextmanager
from functools import partial
from typing import Any, TypeVar

import asyncpg
import sqlalchemy as sa
from pydantic import BaseModel
from pydantic_core import to_json
from sqlalchemy.ext.asyncio import AsyncConnection, create_async_engine

from ...domain.errors import Unavailable
from ..settings import DatabaseSettings

R = TypeVar("R", bound=BaseModel)
Parameters = Mapping[str, Any] | None

# SQLSTATE classes that pass with time or an operator's help: connection, read-only after a
# failover, authorization, rollback, resources, shutdown and I/O.
_PASSING = ("08", "25", "28", "3D", "40", "53", "55", "57", "58")


class Database:
    def __init__(self, settings: DatabaseSettings, *, long_statements: bool = False) -> None:
        timeout = settings.database_timeout_seconds
        # asyncpg reads the URL itself, so libpq's options (sslmode and so on) work.
        url = "postgresql://" + settings.database_url.get_secret_value().partition("://")[2]
        connect = partial(
            asyncpg.connect,
            url,
            timeout=timeout,
            command_timeout=None if long_statements else timeout,
            # A frozen process must not keep its locks.
            server_settings={"idle_in_transaction_session_timeout": str(int(timeout * 1000))},
        )
        self.engine = create_async_engine(
            "postgresql+asyncpg://",
            async_creator=connect,
            pool_size=settings.database_pool_size,
            max_overflow=0,
            pool_timeout=timeout,
            # Nearly everything is one statement, which needs no BEGIN and no COMMIT.
            isolation_level="AUTOCOMMIT",
            hide_parameters=True,
            json_serializer=lambda value: to_json(value).decode(),
        )
        self._running: set[asyncio.Task[Any]] = set()
        sa.event.listen(self.engine.sync_engine, "checkout", _refuse_if_closed)

    @asynccontextmanager
    async def transaction(self) -> AsyncIterator[AsyncConnection]:
        engine = self.engine.execution_options(isolation_level="READ COMMITTED")
        with _outages():
            async with engine.begin() as connection:
                yield connection

    async def rows(
        self, statement: sa.Executable, given: Parameters = None
    ) -> list[dict[str, Any]]:
        """Runs one statement by itself."""

        async def run() -> list[dict[str, Any]]:
            async with self.engine.connect() as connection:
                result = await connection.execute(statement, given)
                return [row._asdict() for row in result] if result.returns_rows else []

        # A client that hangs up cancels its reader again and again, which would also cancel the
        # connection's return to the pool.
        running = asyncio.create_task(run())
        self._running.add(running)
        running.add_done_callback(self._running.discard)
        with _outages():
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
        await self.rows(sa.select(1))

    async def aclose(self) -> None:
        # A statement that outlived its caller would return its connection to a closed pool.
        while self._running:
            await asyncio.wait(self._running)
        await self.engine.dispose()


def _refuse_if_closed(connection: Any, *_: object) -> None:
    """The driver notices a server that has gone, so this spares a ping's round trips."""
    if connection.driver_connection.is_closed():
        raise sa.exc.DisconnectionError


@contextmanager
def _outages() -> Iterator[None]:
    try:
        yield
    except Exception as error:
        cause = error.orig if isinstance(error, sa.exc.DBAPIError) else error
        if (
            isinstance(cause, OSError | sa.exc.TimeoutError | asyncpg.InternalClientError)
            or getattr(error, "connection_invalidated", False)
            or str(getattr(cause, "sqlstate", "")).startswith(_PASSING)
        ):
            raise Unavailable("PostgreSQL cannot be reached.") from error
        raise
