"""Opens connections: to a server that takes writes, directly or through a pooler."""

import asyncio
import logging
import socket
from contextlib import suppress
from functools import cache
from typing import Any
from weakref import WeakSet

import asyncpg

from ..settings import DatabaseSettings
from .faults import ReadOnly, unavailable
from .url_options import quoted_name, target_of

log = logging.getLogger(__name__)

IS_READ_ONLY = "current_setting('transaction_read_only') = 'on'"


class Connection(asyncpg.Connection):  # type: ignore[misc]
    """Behind a pooler each transaction may get another session, so nothing is left in one."""

    is_pooled = True
    is_stale = False
    # Whether a lone statement needs a transaction too, to have its settings.
    needs_transactions = False
    after_begin = ""
    begin_seconds: float | None = None

    def __init__(self, protocol: Any, transport: asyncio.Transport, *others: Any) -> None:
        super().__init__(protocol, transport, *others)
        _keep_alive(transport.get_extra_info("socket"))

    async def prepare(self, query: str, *, name: str | None = None, **options: Any) -> Any:
        """A statement without a name is sent again with each use, in the same round trip."""
        return await super().prepare(query, name=name or not self.is_pooled, **options)

    async def execute(self, query: str, *arguments: Any, **options: Any) -> Any:
        if query.startswith("BEGIN"):
            # Even where statements may be long, this one shows whether the server is there.
            query, options = f"{query} {self.after_begin}", {"timeout": self.begin_seconds}
        return await super().execute(query, *arguments, **options)


class Connector:
    def __init__(self, settings: DatabaseSettings, *, long_statements: bool) -> None:
        self._target = target_of(settings.database_url.get_secret_value())
        self._urls = list(self._target.urls)
        self._seconds = settings.database_timeout_seconds
        self._statement_seconds = None if long_statements else self._seconds
        self._settings = dict(self._target.settings)
        if settings.database_schema:
            # Nothing else is on the path, so another program's table is never taken for ours.
            self._settings["search_path"] = quoted_name(settings.database_schema)
        self._opened: WeakSet[Connection] = WeakSet()

    async def connect(self) -> Connection:
        """Tries each host in turn, beginning with the one that last took writes."""
        failures = []
        for url in list(self._urls):
            try:
                async with asyncio.timeout(self._target.connect_seconds or self._seconds):
                    connection = await self._connect_to(url)
            # Not only the network's errors: a file or a variable that the driver reads may be bad.
            except Exception as error:
                failures.append(error)
                continue
            self._urls.sort(key=url.__ne__)
            self._opened.add(connection)
            if self._target.replaces_channel_binding:
                _say_what_replaces_channel_binding()
            return connection
        # A server's refusal says more than another server's silence.
        telling = min(failures, key=lambda error: not isinstance(error, asyncpg.PostgresError))
        raise unavailable(telling, self._target) from telling

    def distrust_all(self) -> None:
        """The address may lead elsewhere by now. Statements under way are left to finish."""
        for connection in self._opened:
            connection.is_stale = True

    def close_all(self) -> None:
        """Waits for no server, which may never answer."""
        for connection in list(self._opened):
            connection.terminate()

    async def _connect_to(self, url: str) -> Connection:
        connection: Connection = await asyncpg.connect(
            url,
            timeout=None,
            command_timeout=self._statement_seconds,
            connection_class=Connection,
            # SQLAlchemy keeps the statements. The driver's own would be named even when pooled.
            statement_cache_size=0,
            # A pooler refuses any other setting here, or drops it without a word.
            server_settings=self._target.greeting,
            target_session_attrs="any",
        )
        try:
            await self._set_up(connection)
        except BaseException:
            connection.terminate()
            raise
        return connection

    async def _set_up(self, connection: Connection) -> None:
        process, is_read_only = await connection.fetchrow(
            f"SELECT pg_backend_pid(), {IS_READ_ONLY}"
        )
        # Even its reads are refused: a deposed primary may be hours behind.
        if is_read_only:
            raise ReadOnly
        # A pooler makes up the process id that it greets a client with.
        is_pooled = self._target.says_it_is_pooled or process != connection.get_server_pid()
        # A frozen process must not keep its locks.
        each_time = {"idle_in_transaction_session_timeout": str(int(self._seconds * 1000))}
        if self._settings:
            # Behind a pooler they last no longer than this statement, which only tries them.
            await connection.execute(_setting(self._settings, locally=is_pooled))
        connection.is_pooled, connection.begin_seconds = is_pooled, self._seconds
        connection.needs_transactions = is_pooled and bool(self._settings)
        connection.after_begin = _setting(
            self._settings | each_time if is_pooled else each_time, locally=True
        )


def _setting(settings: dict[str, str], *, locally: bool) -> str:
    calls = (f"set_config({_text(n)}, {_text(v)}, {locally})" for n, v in settings.items())
    return f"SELECT {', '.join(calls)}"


def _text(value: str) -> str:
    return "E'{}'".format(value.replace("\\", "\\\\").replace("'", "''"))


def _keep_alive(connected: socket.socket) -> None:
    """So that a statement with no time limit ends within a minute of the network being cut."""
    with suppress(AttributeError, OSError):  # Not TCP, or not Linux.
        connected.setsockopt(socket.SOL_SOCKET, socket.SO_KEEPALIVE, 1)
        connected.setsockopt(socket.IPPROTO_TCP, socket.TCP_KEEPIDLE, 20)
        connected.setsockopt(socket.IPPROTO_TCP, socket.TCP_KEEPINTVL, 10)
        connected.setsockopt(socket.IPPROTO_TCP, socket.TCP_USER_TIMEOUT, 60_000)


@cache
def _say_what_replaces_channel_binding() -> None:
    log.warning(
        "Sayso cannot do SAYSO_DATABASE_URL's channel_binding=require, and checks the server's "
        "certificate and name instead. To say so yourself, replace it with sslmode=verify-full."
    )
