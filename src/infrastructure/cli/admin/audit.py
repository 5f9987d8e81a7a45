"""`sayso audit`."""

import json
from contextlib import aclosing
from dataclasses import asdict
from datetime import timedelta
from typing import TYPE_CHECKING

import click

from ....domain.audit_chain import Head
from ...client.address import attach_to_dev
from ..process import run_to_end
from ..screen import one_line, say

if TYPE_CHECKING:
    from ....application.maintenance.audit_verification import Findings


def _parse_head(_: click.Context, __: click.Parameter, text: str | None) -> Head | None:
    try:
        return None if text is None else Head.parse(text)
    except ValueError as error:
        raise click.BadParameter(str(error)) from None


@click.group()
def audit() -> None:
    """Check the audit trail."""
    attach_to_dev()


@audit.command()
@click.option(
    "--head",
    "kept",
    metavar="HEAD",
    callback=_parse_head,
    help="What an earlier run printed. The chain must still lead through it.",
)
@click.option(
    "--max-delay",
    metavar="SECONDS",
    type=click.IntRange(0, 10**9),
    default=600,
    show_default=True,
    help="How long after its own time an entry may have been stored.",
)
@click.option("--json", "as_json", is_flag=True, help="Print one JSON object.")
def verify(kept: Head | None, max_delay: int, as_json: bool) -> None:
    """Find any entry that was changed, removed, reordered or slipped in, and exit with 1.

    If there is none, print the chain's head, to be kept outside the database.
    """
    found = run_to_end(_verify(kept, timedelta(seconds=max_delay)))
    if as_json:
        click.echo(json.dumps(_as_json(found)))
    elif found.faults:
        _say_faults(found)
    else:
        _say_intact(found, kept)
    raise SystemExit(1 if found.faults else 0)


async def _verify(kept: Head | None, max_delay: timedelta) -> "Findings":
    from ....application.maintenance import audit_verification
    from ...postgres.audit_chain import PostgresAuditChain
    from ...postgres.database import Database
    from ...postgres.schema import check_schema
    from ...settings import DatabaseSettings

    async with aclosing(Database(DatabaseSettings.load(), long_statements=True)) as database:
        await check_schema(database)
        return await audit_verification.verify(PostgresAuditChain(database), kept, max_delay)


def _as_json(found: "Findings") -> dict[str, object]:
    return {
        "ok": not found.faults,
        "head": None if found.faults else str(found.head),
        "entries": found.head.position,
        "unchained": found.unchained,
        "fault_count": found.fault_count,
        "faults": [asdict(fault) for fault in found.faults],
    }


def _say_faults(found: "Findings") -> None:
    for fault in found.faults:
        say(one_line(fault.message))
    say(f"The audit trail is not intact. Faults: {found.fault_count}.", bold=True)


def _say_intact(found: "Findings", kept: Head | None) -> None:
    say(f"The audit trail is intact. Entries: {found.head.position}.")
    if kept:
        say("It leads through the head that you gave.")
    if found.unchained:
        say(f"Also checked, but still waiting to be chained: {found.unchained}.")
    say(f"Head: {found.head}")
