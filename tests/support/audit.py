"""Audit entries written straight to the database, as any release writes them, and their check."""

import asyncio
import json

from click.testing import CliRunner

from sayso.domain.audit import AuditEntry
from sayso.domain.records import new_id, utcnow
from sayso.infrastructure.cli.main import main
from sayso.infrastructure.postgres.tables import audit

_USUAL = {"tenant": "default", "owner": "alice", "project": "default", "tool_name": "refund"}


def entry(**changes):
    usual = _USUAL | {"id": new_id("audit"), "at": utcnow(), "action": "voted", "channel": "api"}
    return AuditEntry(**usual | {"actor": "alice"}).replace(**changes).model_dump(warnings=False)


async def write(database, *entries):
    async with database.transaction() as connection:
        await connection.execute(audit.insert(), entries)
    return [written["id"] for written in entries]


async def run_verify(url, *options, **settings):
    env = {f"SAYSO_{name.upper()}": v for name, v in (settings | {"database_url": url}).items()}
    return await asyncio.to_thread(
        CliRunner().invoke, main, ["audit", "verify", *options], env=env, catch_exceptions=False
    )


async def verdict(url, *options, **settings):
    result = await run_verify(url, "--json", *options, **settings)
    found = json.loads(result.stdout)
    assert result.exit_code == (0 if found["ok"] else 1)
    return found


async def intact(url, *options, **settings):
    found = await verdict(url, *options, **settings)
    assert found["faults"] == []
    return found


# Names that a spreadsheet would run, or turn into a number, a date or a truth value.
TEMPTING = [
    *("=1+1", "+1+1", "-1+1", "@SUM(1)", " =1+1", "\t=1+1", "\r=1+1", "\n=1+1", "\xa0=1+1"),
    *("\ufeff=1+1", "\uff1d1+1", '",=1+1,"', "x;=1+1;", 'x;"=1+1";', "'=1+1", "#N/A"),
    *("007", "1e5", "12345678901234567890", "-0.02", "50%", "$5", "(5)", "1/2", "12:30", "٣"),
    *("2026-01-02", "MARCH1", "Jan 5", "TRUE", "false"),
]
