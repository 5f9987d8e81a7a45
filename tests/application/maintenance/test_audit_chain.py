import asyncio
import os
import sys
import uuid
from contextlib import aclosing, asynccontextmanager
from datetime import timedelta

import asyncpg
import pytest

from sayso.application.maintenance.audit_chaining import chain_what_waits
from sayso.application.maintenance.audit_verification import verify
from sayso.domain.audit_chain import FINGERPRINTED
from sayso.domain.records import utcnow
from sayso.infrastructure.postgres.audit_chain import PostgresAuditChain
from sayso.infrastructure.postgres.database import Database
from sayso.infrastructure.postgres.tables import audit
from sayso.infrastructure.settings import DatabaseSettings
from tests.application.maintenance.test_restore import BACK_UP, ONLY_PG_RESTORE, PG_PROGRAMS
from tests.support.audit import entry, intact, run_verify, verdict, write
from tests.support.claude import use
from tests.support.command import output_of, refusal
from tests.support.docs import blocks
from tests.support.stack import TEMPLATE, new_database, sql
from tests.support.waiting import until
from tests.upgrade.test_samples import SAMPLES, every_release

TABLES = ("audit", "audit_chain", "audit_unchained", "audit_head")
ODD = {"nul": "a\0b", "z": [0.1, 1e300, -0.0, 2**70], "a": "é e\u0301 \U0001f600 \u202e\u2028\\"}


class Trail:
    def __init__(self, url, database):
        self.url, self.database, self.chain = url, database, PostgresAuditChain(database)

    async def write(self, count=1, **changes):
        return await write(self.database, *(entry(**changes) for _ in range(count)))

    async def tamper(self, script):
        """As the tables' owner can, with the triggers off."""
        connection = await asyncpg.connect(self.url)
        await connection.execute(f"SET session_replication_role = replica; {script}")
        await connection.close()

    @asynccontextmanager
    async def tampered(self, script):
        await self.tamper("".join(f"CREATE TABLE old_{t} AS TABLE {t};" for t in TABLES) + script)
        yield
        undo = "DELETE FROM {0}; INSERT INTO {0} TABLE old_{0}; DROP TABLE old_{0};"
        await self.tamper("".join(map(undo.format, TABLES)))

    async def faults(self):
        found = await verify(self.chain, None, timedelta(minutes=10))
        return [(fault.kind, fault.position) for fault in found.faults]


@pytest.fixture
async def trail(servers):
    url = await new_database(servers, template=TEMPLATE)
    async with aclosing(Database(DatabaseSettings(database_url=url))) as database:
        yield Trail(url, database)


@pytest.fixture
def small_pages(monkeypatch):
    monkeypatch.setattr("sayso.infrastructure.postgres.audit_chain._PAGE", 2)
    monkeypatch.setattr("sayso.application.maintenance.audit_chaining._BATCH_SIZE", 3)


async def run(url, folder, *command):
    env = {"PATH": os.pathsep.join([str(PG_PROGRAMS), os.defpath]), "SAYSO_DATABASE_URL": url}
    process = await asyncio.create_subprocess_exec(*command, cwd=folder, env=env, stdout=-1)
    output, _ = await process.communicate()
    assert process.returncode == 0
    return output.decode().strip()


def test_every_column_is_in_the_fingerprint():
    assert set(FINGERPRINTED) == set(audit.c.keys())


async def test_a_change_to_any_column_is_found(trail):
    _, second, _ = await trail.write(3, agent="agent", arguments_shown={"amount": 1.0})
    assert await trail.faults() == []

    changes = [f"{name} = 'x'" for name in FINGERPRINTED[2:12]]
    changes += [f"{name} = '{{\"amount\":1}}'" for name in FINGERPRINTED[12:]]
    changes += ["at = at + '1 microsecond'", "at = 'infinity'", "at = (at || ' BC')::timestamptz"]
    changes += ["actor = NULL", "request_id = ''", "arguments_run = 'null'"]
    changes += ["actor = 'alic', agent = 'eagent'"]
    for change in changes:
        async with trail.tampered(f"UPDATE audit SET {change} WHERE id = '{second}'"):
            assert await trail.faults() == [("changed", 2)], change


async def test_removing_reordering_and_slipping_in_are_found(trail, small_pages):
    ids = await trail.write(5)
    assert await trail.faults() == []

    def without(n):
        return f"DELETE FROM audit WHERE id = '{ids[n - 1]}';"

    def unlinked(n):
        return f"{without(n)} DELETE FROM audit_chain WHERE position = {n};"

    copy = f"INSERT INTO audit SELECT id || '0', {', '.join(FINGERPRINTED[1:])} FROM audit LIMIT 1"
    swap = """UPDATE audit_chain SET position = -position WHERE position IN (2, 3);
        UPDATE audit_chain SET position = 5 + position WHERE position < 0"""
    for script, faults in [
        *((remove(n), [("removed", n)]) for n in (1, 3, 5) for remove in (without, unlinked)),
        ("TRUNCATE audit, audit_chain", [("removed", 1)]),
        ("TRUNCATE audit, audit_chain, audit_head", [("broken_link", 0)]),
        (swap, [("broken_link", 2), ("broken_link", 3), ("broken_link", 4)]),
        (
            f"UPDATE audit SET id = id || '0' WHERE id = '{ids[1]}'",
            [("removed", 2), ("inserted", None)],
        ),
        (copy, [("inserted", None)]),
        ("UPDATE audit_chain SET stored_at = now() WHERE position = 4", [("broken_link", 4)]),
        ("UPDATE audit_head SET position = 3", [("broken_link", 5)]),
    ]:
        async with trail.tampered(script):
            assert await trail.faults() == faults, script
            # Nor do later entries heal it.
            await trail.write()
            assert (await trail.faults())[:1] == faults[:1], script

    for refused in ("DELETE FROM audit_chain", "TRUNCATE audit_head", "TRUNCATE audit_unchained"):
        with pytest.raises(asyncpg.RaiseError, match="append-only"):
            await sql(trail.url, refused)
    await trail.tamper("ALTER TABLE audit DROP COLUMN actor")
    assert "tables were altered" in await refusal("audit", "verify", database_url=trail.url)


async def test_what_is_done_to_an_entry_before_it_is_chained_is_not_laundered(trail):
    changed, removed, replaced = await trail.write(3)
    await trail.tamper(f"""UPDATE audit SET actor = 'mallory' WHERE id = '{changed}';
        DELETE FROM audit WHERE id IN ('{removed}', '{replaced}')""")
    await trail.write(id=replaced, actor="mallory")
    assert await chain_what_waits(trail.chain)

    assert await trail.faults() == [("changed", 1), ("removed", 2), ("changed", 3)]


async def test_a_backdated_entry_is_found_even_with_a_forged_receipt(trail):
    await trail.write()
    await trail.write(at=utcnow() - timedelta(minutes=5))
    assert await trail.faults() == []

    yesterday = utcnow() - timedelta(days=1)
    await trail.write(id=f"audit_{int(yesterday.timestamp() * 1e9):016x}")
    assert await trail.faults() == [("backdated", 3)]
    await trail.write()
    await chain_what_waits(trail.chain)
    await trail.write(at=yesterday)
    await trail.tamper(f"UPDATE audit_unchained SET stored_at = '{yesterday}'")

    assert await trail.faults() == [("backdated", 3), ("backdated", 5)]
    await intact(trail.url, "--max-delay", "90000")


async def test_a_kept_head_shows_a_chain_that_was_cut_short_or_rewritten(trail):
    empty = (await intact(trail.url))["head"]
    ids = await trail.write(3)
    said = await output_of("audit", "verify", "--head", empty, database_url=trail.url)
    head = said.split()[-1]
    assert said.startswith("The audit trail is intact. Entries: 3.\n")

    await trail.tamper(f"""DELETE FROM audit WHERE id = '{ids[2]}';
        DELETE FROM audit_chain WHERE position = 3;
        UPDATE audit_head SET (position, hash) =
            (SELECT position, hash FROM audit_chain WHERE position = 2)""")
    for kind in ("cut_short", "rewritten"):
        await intact(trail.url)
        found = await verdict(trail.url, "--head", head)
        assert ([fault["kind"] for fault in found["faults"]], found["head"]) == ([kind], None)
        await trail.write(30)

    await trail.tamper("UPDATE audit SET actor = 'mallory'")
    result = await run_verify(trail.url)
    first, *others, last = result.stdout.splitlines()
    assert (result.exit_code, first, len(others)) == (1, f"Entry 1 ({ids[0]}) was changed.", 19)
    assert last == "The audit trail is not intact. Faults: 62."
    assert "64 hexadecimal digits" in (await run_verify(trail.url, "--head", head[:-1])).stderr


async def test_a_slow_commit_holds_up_nobody_and_racing_workers_make_one_chain(trail, small_pages):
    async def keep_writing():
        for _ in range(15):
            await trail.write(2)
            assert await chain_what_waits(trail.chain)

    async def keep_verifying():
        while not writers.done():
            assert await trail.faults() == []

    slow = entry()
    async with trail.database.transaction() as connection:
        await connection.execute(audit.insert(), slow)
        await trail.write()
        assert (await intact(trail.url))["entries"] == 1
    writers = asyncio.gather(*(keep_writing() for _ in range(4)))
    await asyncio.gather(writers, keep_verifying())

    assert (await intact(trail.url))["entries"] == 122
    [link] = await sql(trail.url, "SELECT entry_id FROM audit_chain WHERE position = 2")
    assert link["entry_id"] == slow["id"]


async def test_the_head_outlasts_a_restore_and_the_docs_program_gets_it(trail, servers, tmp_path):
    moment = utcnow().replace(microsecond=0)
    await trail.write(2, at=moment, actor="Zoë\n\u2028東京", details=ODD, arguments_run={})
    head = (await intact(trail.url))["head"]
    await trail.write(arguments_shown=ODD)
    await run(trail.url, tmp_path, "sh", "-ec", BACK_UP)

    url = await new_database(servers)
    for setting in ("timezone = 'Asia/Kathmandu'", "datestyle = 'German'"):
        await sql(url, f"ALTER DATABASE {url.rpartition('/')[2]} SET {setting}")
    await run(url, tmp_path, "sh", "-ec", ONLY_PG_RESTORE)
    await sql(url, "ALTER TABLE audit ADD COLUMN later text")
    async with aclosing(Database(DatabaseSettings(database_url=url))) as database:
        await write(database, entry(details=ODD))

    found = await intact(url, "--head", head)
    assert found["entries"] == 4
    [program] = blocks("docs/audit.md", "python")
    assert await run(url, tmp_path, sys.executable, "-c", program) == found["head"]


async def test_one_user_may_only_write_entries_and_another_only_read(trail, small_pages):
    async def as_user_who_may(rights):
        role = f"role_{uuid.uuid4().hex}"
        await trail.tamper(f"CREATE ROLE {role}; GRANT {rights} TO {role}")
        return f"{trail.url}?options=-c%20role%3D{role}"

    writer = await as_user_who_may("INSERT ON audit")
    reader = await as_user_who_may("SELECT ON ALL TABLES IN SCHEMA public")
    async with aclosing(Database(DatabaseSettings(database_url=writer))) as database:
        ids = await write(database, *(entry() for _ in range(5)))
    found = await intact(reader)
    assert (found["entries"], found["unchained"]) == (0, 5)

    await trail.tamper(f"UPDATE audit SET actor = 'mallory' WHERE id = '{ids[-1]}'")
    assert [fault["entry_id"] for fault in (await verdict(reader))["faults"]] == ids[-1:]


@every_release
async def test_migrating_chains_a_releases_entries(servers, release):
    url = await new_database(servers)
    old_process = await asyncpg.connect(url)
    await old_process.execute((SAMPLES / release / "database.sql").read_text())
    ids = await sql(url, "SELECT id FROM audit ORDER BY id")
    await output_of("migrate", database_url=url)
    assert await sql(url, "SELECT entry_id FROM audit_chain ORDER BY position") == ids != []

    await old_process.execute("""INSERT INTO public.audit
        SELECT 'audit_f', now(), tenant, owner, project, tool_name, action, channel, actor, agent,
            conversation_id, request_id, arguments_shown, arguments_run, details
        FROM public.audit LIMIT 1""")
    await old_process.close()
    assert (await intact(url))["entries"] == len(ids) + 1


async def test_a_worker_chains_and_deleting_or_a_new_key_breaks_nothing(stack, claude, refund):
    alice = await stack.run(refund)
    claude.will(use("refund", order_id="A\0"))
    chat = await alice.start()
    await chat.answer(action="allow")
    await chat.finished()
    await until(lambda: stack.sql("SELECT FROM audit_head WHERE position = 3"))
    url = stack.config["database_url"]
    head = (await intact(url))["head"]

    assert (await alice.delete(chat.path)).status_code == 204
    await output_of("rotate-key", **stack.config)
    assert (await intact(url, "--head", head))["entries"] == 4
