"""A long audit trail is migrated, verified and paged. With `-s`, it prints what that takes."""

import asyncio
import json
import time
from contextlib import aclosing, contextmanager, suppress
from datetime import timedelta

import asyncpg
import psutil
import sqlalchemy as sa

from sayso.application.maintenance.audit_chaining import chain_what_waits
from sayso.application.ports.storage.audit import AuditFilter
from sayso.application.ports.storage.slices import Slice
from sayso.domain.records import utcnow
from sayso.domain.users import User
from sayso.infrastructure.postgres.audit_chain import PostgresAuditChain
from sayso.infrastructure.postgres.database import Database
from sayso.infrastructure.postgres.readers.audit import PostgresAudit
from sayso.infrastructure.postgres.schema import migrate
from sayso.infrastructure.settings import DatabaseSettings
from tests.support.stack import SAYSO, new_database, sql
from tests.upgrade.test_samples import SAMPLES

ENTRIES = 200_000
FILL = f"""
    INSERT INTO public.audit SELECT
        'audit_' || to_hex((extract(epoch FROM at) * 1e9)::bigint) || left(md5(n::text), 14), at,
        'default', 'user' || n % 50, 'project' || n % 5, 'tool' || n % 30,
        (ARRAY['requested', 'voted', 'executed'])[1 + n % 3], 'web', 'user' || n % 40,
        'agent' || n % 4, 'conv_' || n / 9, 'req_' || n / 10,
        json_build_object('order', n, 'note', repeat('x', 200)), NULL,
        json_build_object('action', 'allow', 'reason', repeat('y', 150))
    FROM generate_series(1, {ENTRIES}) n,
        LATERAL (SELECT now() - interval '200 days' * (1 - n::float / {ENTRIES}) AS at) t;
    INSERT INTO public.requests SELECT copy.*
    FROM (SELECT r FROM public.requests r WHERE type = 'permission' LIMIT 1) one,
        generate_series(1, {ENTRIES} / 10) n,
        json_populate_record(r, json_build_object(
            'id', 'req_' || n, 'key', n, 'approvers', ARRAY['user:user' || n % 500]
        )) copy;
"""


@contextmanager
def timed(what):
    began = time.monotonic()
    yield
    print(f"\n{what}: {time.monotonic() - began:.1f} s", end="")


async def verified(stack):
    """What the command prints, and the most memory that it held."""
    command = (SAYSO, "audit", "verify", "--json")
    process = await asyncio.create_subprocess_exec(*command, env=stack.environment, stdout=-1)
    watched, most = psutil.Process(process.pid), 0
    output = asyncio.create_task(process.communicate())
    while not (await asyncio.wait([output], timeout=0.1))[0]:
        with suppress(psutil.NoSuchProcess):
            most = max(most, watched.memory_info().rss)
    return json.loads(output.result()[0]), most / 2**20


def filters():
    def ago(days):
        return utcnow() - timedelta(days=days)

    names = ("request_id", "conversation_id", "actor", "owner", "agent", "tool_name", "project")
    return [
        *({name: "rare"} for name in names),
        *({}, {"action": "lapsed"}, {"channel": "slack"}, {"actor": "user3"}),
        *({"until": ago(150)}, {"since": ago(50)}, {"since": ago(150), "until": ago(100)}),
    ]


def rows_read(plan):
    rows = (plan["Actual Rows"] + plan.get("Rows Removed by Filter", 0)) * plan["Actual Loops"]
    own = rows if plan.get("Relation Name") == "audit" else 0
    return own + sum(map(rows_read, plan.get("Plans", [])))


async def test_a_long_audit_trail(stack):
    url = stack.config["database_url"] = await new_database(stack.servers)
    connection = await asyncpg.connect(url)
    await connection.execute((SAMPLES / "0.2.0" / "database.sql").read_text() + FILL)
    await connection.close()
    settings = DatabaseSettings(database_url=url)
    async with aclosing(Database(settings, long_statements=True)) as database:
        with timed("Migrating from 0.2.0"):
            await migrate(database)
        with timed("Chaining"):
            assert await chain_what_waits(PostgresAuditChain(database))
        with timed("Verifying"):
            found, mebibytes = await verified(stack)
        print(f", in {mebibytes:.0f} MiB")
        assert (found["ok"], found["entries"] > ENTRIES, mebibytes < 150) == (True, True, True)

        await sql(url, "ANALYZE")
        sent = []
        sa.event.listen(
            database.engine.sync_engine, "before_cursor_execute", lambda *a: sent.append(a[2:4])
        )
        for user in (User(name="root", admin=True), User(name="user7"), User(name="newcomer")):
            for where in filters():
                for part in (Slice(50), Slice(50, newest_first=True)):
                    await PostgresAudit(database).page(user, AuditFilter(**where), part)
                    query, given = sent[-1]
                    [[plan]] = await sql(url, f"EXPLAIN (ANALYZE, FORMAT JSON) {query}", *given)
                    read = rows_read(json.loads(plan)[0]["Plan"])
                    assert read < ENTRIES / 10, (user.name, where, part)
