"""Debian's PostgreSQL, Redis and PgBouncer, each on loopback in a temporary directory."""

import asyncio
import os
import pwd
import signal
from contextlib import suppress

import asyncpg
import trustme
from redis.asyncio import Redis
from redis.exceptions import RedisError

from sayso.infrastructure.sockets import LOOPBACK, free_port
from tests.support.stack import sql
from tests.support.waiting import until

PASSWORD = "hunter2"


class Program:
    def __init__(self, debian, command, port):
        self.port, self._debian, self._command = port, debian, command

    async def start(self):
        self._process = await self._debian.spawn(*self._command)

        async def is_up():
            assert self._process.returncode is None, self._debian.log.read_text()
            with suppress(OSError, asyncpg.PostgresError, RedisError):
                return await self.answers()

        await until(is_up, every=0.1)
        return self

    async def answers(self):
        await (await asyncpg.connect(self.url)).close()
        return True

    async def stop(self):
        if self._process.returncode is None:
            self._process.send_signal(self.stop_signal)
        await self._process.wait()

    @property
    def url(self):
        return f"postgresql://sayso:{PASSWORD}@{LOOPBACK}:{self.port}/postgres"


class Postgres(Program):
    stop_signal = signal.SIGINT

    @property
    def data(self):
        return self._debian.folder / str(self.port)

    async def promote(self):
        assert (await sql(self.url, "SELECT pg_promote()"))[0][0]

    async def catch_up_with(self, primary):
        [[position]] = await sql(primary.url, "SELECT pg_current_wal_flush_lsn()")
        await until(lambda: sql(self.url, "SELECT WHERE pg_last_wal_replay_lsn() >= $1", position))

    async def come_back_read_only(self):
        (self.data / "standby.signal").touch()
        await self.start()


class PgBouncer(Program):
    stop_signal = signal.SIGTERM

    def lead_to(self, postgres):
        file = self._command[-1]
        databases = f"[databases]\n* = host={LOOPBACK} port={postgres.port}\n"
        file.write_text(f"{file.read_text().partition('[databases]')[0]}{databases}")

    def reload(self):
        self._process.send_signal(signal.SIGHUP)


class RedisServer(Program):
    stop_signal = signal.SIGTERM

    @property
    def url(self):
        return f"redis://:{PASSWORD}@{LOOPBACK}:{self.port}/0"

    async def answers(self):
        role = await self.run("ROLE")
        return role[0] == b"master" or role[3] == b"connected"

    async def run(self, *command):
        async with Redis.from_url(self.url, protocol=2) as redis:
            return await redis.execute_command(*command)


class Debian:
    """Whatever it starts serves TLS too, with a certificate from the authority in `ca`."""

    def __init__(self, environment, folder, cleanup):
        self.folder, self.log, self._cleanup = folder, folder / "log", cleanup
        self._options = {"env": environment, "cwd": folder}
        if os.geteuid() == 0:  # Neither PostgreSQL nor PgBouncer runs as root.
            nobody = pwd.getpwnam("nobody")
            self._options |= {"user": nobody.pw_uid, "group": nobody.pw_gid, "extra_groups": []}
        self._own(folder)
        authority = trustme.CA()
        self.ca = self._write("ca.pem", authority.cert_pem.bytes().decode())
        identity = authority.issue_cert(LOOPBACK).private_key_and_cert_chain_pem
        self._identity = self._write("server.pem", identity.bytes().decode())

    async def spawn(self, *command):
        with self.log.open("ab") as log:
            return await asyncio.create_subprocess_exec(
                *map(str, command), stdout=log, stderr=log, **self._options
            )

    async def run(self, *command):
        assert await (await self.spawn(*command)).wait() == 0, self.log.read_text()

    async def postgres(self, replica_of=None):
        port = free_port()
        data = self.folder / str(port)
        if replica_of:
            copying = ("--write-recovery-conf", "--checkpoint=fast", "--no-sync")
            await self.run("pg_basebackup", "-D", data, "-d", replica_of.url, *copying)
        else:
            signing_in = ("--auth=scram-sha-256", "--pwfile", self._write("password", PASSWORD))
            await self.run("initdb", data, "-U", "sayso", "-E", "UTF8", "--no-sync", *signing_in)
        tls = ("--ssl=on", f"--ssl-cert-file={self._identity}", f"--ssl-key-file={self._identity}")
        command = ("postgres", "-D", data, "-h", LOOPBACK, "-p", port, "-k", "", "-F", *tls)
        return await self._keep(Postgres(self, command, port))

    async def pgbouncer(self, postgres, mode):
        """In transaction mode it has two sessions, so that its clients have to share them."""
        port, users = free_port(), self._write("users.txt", f'"sayso" "{PASSWORD}"\n')
        settings = {
            "listen_addr": LOOPBACK,
            "listen_port": port,
            "unix_socket_dir": "",
            "auth_type": "scram-sha-256",
            "auth_file": users,
            "pool_mode": mode,
        }
        if mode == "transaction":
            settings |= {"default_pool_size": 2, "server_round_robin": 1}
        lines = "".join(f"{name} = {value}\n" for name, value in settings.items())
        file = self._write(f"{port}.ini", f"[pgbouncer]\n{lines}")
        pooler = PgBouncer(self, ("pgbouncer", file), port)
        pooler.lead_to(postgres)
        return await self._keep(pooler)

    async def redis(self, *options, replica_of=None):
        port = free_port()
        tls_port = free_port(besides=[port])
        command = (
            *("redis-server", "--bind", LOOPBACK, "--port", port, "--tls-port", tls_port),
            *("--tls-cert-file", self._identity, "--tls-key-file", self._identity),
            *("--tls-auth-clients", "no", "--requirepass", PASSWORD, "--masterauth", PASSWORD),
            *("--save", "", "--dbfilename", f"{port}.rdb", "--repl-diskless-sync-delay", 0),
            *(("--replicaof", LOOPBACK, replica_of.port) if replica_of else ()),
            *options,
        )
        server = await self._keep(RedisServer(self, command, port))
        server.tls_port = tls_port
        return server

    async def _keep(self, program):
        self._cleanup.push_async_callback(program.stop)
        return await program.start()

    def _write(self, name, text):
        (self.folder / name).write_text(text)
        return self._own(self.folder / name)

    def _own(self, path):
        path.chmod(0o700)
        os.chown(path, self._options.get("user", -1), self._options.get("group", -1))
        return path
