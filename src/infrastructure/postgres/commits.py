"""The one statement that commits a change to a conversation or a run, if its version still holds.

It is text and not an expression, since building an expression costs more than running it.
"""

from collections import defaultdict
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cache
from typing import Any

import sqlalchemy as sa
from pydantic import BaseModel
from pydantic_core import to_json
from sqlalchemy.dialects import postgresql

from ...application.ports.cache.live_bus import Stream
from ...domain.audit import AuditEntry
from ...domain.conversations import Conversation, Turn
from ...domain.errors import Unavailable
from ...domain.events import Event, RewrittenEvent
from ...domain.grants import Grant, GrantUse
from ...domain.ledger import OnceResult, ToolCall
from ...domain.outbox import Notice, Occasion
from ...domain.personal_notices import Announcement, for_each_channel
from ...domain.requests import Request
from ...domain.runs import Job, Run, RunSecret, StepRecord
from ...domain.secrets import SavedSecret
from ...domain.snippets import searchable_text
from ...domain.sub_turns import SubMessage, SubTurn
from ...domain.summaries import Summary
from ...domain.transcript import Message, PinnedPrompt
from ...domain.webhooks import Delivery
from . import tables
from .database import Database
from .personal_notices import IF_ANYONE_LISTENS
from .search_rows import rows_of

TABLES: dict[type[BaseModel], sa.Table] = {
    Turn: tables.turns,
    Message: tables.messages,
    RewrittenEvent: tables.events,
    SubTurn: tables.sub_turns,
    SubMessage: tables.sub_messages,
    Summary: tables.summaries,
    ToolCall: tables.tool_calls,
    OnceResult: tables.once_results,
    Request: tables.requests,
    SavedSecret: tables.saved_secrets,
    Grant: tables.grants,
    GrantUse: tables.grant_uses,
    AuditEntry: tables.audit,
    Notice: tables.notices,
    Announcement: tables.announcements,
    PinnedPrompt: tables.prompts,
    Delivery: tables.deliveries,
    Conversation: tables.conversations,
    Run: tables.runs,
    Job: tables.jobs,
    StepRecord: tables.steps,
    RunSecret: tables.run_secrets,
}
_REWRITTEN = (
    tables.turns,
    # Only a message that is withdrawn from the queue, and its event.
    tables.messages,
    tables.events,
    tables.sub_turns,
    tables.tool_calls,
    tables.requests,
    tables.saved_secrets,
    tables.jobs,
    tables.steps,
    tables.run_secrets,
)

# A conversation's columns that its record lacks, from the row as it was (h) and as it is sent (r).
_DERIVED = {
    "last_message_at": "CASE WHEN r.last_message > h.last_message THEN now() "
    "ELSE h.last_message_at END",
    # If an earlier release has left a gap, `search_index.py` moves it on.
    "indexed_through": "CASE WHEN h.indexed_through = h.last_message THEN r.last_message "
    "ELSE h.indexed_through END",
}
_ERASE_TERMS = """terms_erased AS (DELETE FROM search_terms USING won
    WHERE conversation_id = :id AND number = ANY(CAST(:emptied AS integer[])))"""

Announce = Callable[[Stream, Sequence[Event]], None]

_RUN_EVENTS = """
    numbered AS (UPDATE run_streams SET last_event_id = last_event_id + :count FROM won
        WHERE id = :run_id RETURNING last_event_id - :count AS before),
    run_events_written AS (INSERT INTO run_events (run_id, id, type, data, created_at)
        SELECT r.run_id, before + r.id, r.type, CAST(r.data AS json), r.created_at
        FROM numbered, {rows})
    SELECT before FROM numbered
"""


@dataclass(frozen=True)
class Committer:
    database: Database
    announce: Announce | None = None
    webhook_urls: Sequence[str] = ()
    # What each channel that writes to people is to hear of.
    occasions: Mapping[str, Collection[Occasion]] = field(default_factory=dict)

    async def commit(
        self,
        head: Conversation | Run,
        records: Iterable[BaseModel],
        events: Sequence[Event] = (),
        run_events: Sequence[Event] = (),
    ) -> bool:
        """Each table's rows travel as one JSON parameter."""
        run_id = head.id if isinstance(head, Run) else head.run_id
        rows: defaultdict[sa.Table, list[dict[str, Any]]] = defaultdict(list)
        rows[TABLES[type(head)]].append(vars(head))
        for event in events:
            rows[tables.events].append({"conversation_id": head.id, **vars(event)})
        for number, event in enumerate(run_events, 1):
            rows[tables.run_events].append({**vars(event), "run_id": run_id, "id": number})
        for record in for_each_channel(records, self.occasions):
            rows[TABLES[type(record)]].append(vars(record))
        if tables.grant_uses in rows:
            # In one order everywhere, or two commits that share two grants could deadlock.
            rows[tables.grant_uses].sort(key=lambda row: (row["grant_id"], row["number"]))
        emptied = [row["number"] for row in rows.get(tables.messages, ()) if not row["content"]]
        if terms := _search_rows(head, rows.get(tables.messages, ())):
            rows[tables.search_terms] = terms
        given: dict[str, Any] = {
            table.name: _encoded(table, listed) for table, listed in rows.items()
        }
        given |= {"id": head.id, "run_id": run_id, "count": len(run_events), "emptied": emptied}
        try:
            statement = _commit_to(TABLES[type(head)], frozenset(rows), bool(emptied))
            won = await self.database.rows(statement, given)
        except sa.exc.IntegrityError as error:
            if "items_holding_a_slot" in str(error.orig):
                raise Unavailable("Another attempt has handed out that slot.") from None
            raise
        # Only now, so that nobody hears of a thing that was then rolled back.
        if won and self.announce and events:
            self.announce(Stream(head.id, head.tenant, head.owner), events)
        if won and self.announce and run_id and run_events:
            numbered = [e.replace(id=n) for n, e in enumerate(run_events, won[0]["before"] + 1)]
            self.announce(Stream(run_id, head.tenant, head.owner), numbered)
        return bool(won)


def _search_rows(
    head: Conversation | Run, messages: Iterable[dict[str, Any]]
) -> list[dict[str, Any]]:
    if isinstance(head, Run) or head.run_id or head.outside_key:
        return []
    return [
        row
        for message in messages
        if message["role"] != "tool"
        for row in rows_of(
            head.tenant, head.owner, head.id, message["number"], searchable_text(message["content"])
        )
    ]


def _encoded(table: sa.Table, rows: list[dict[str, Any]]) -> str:
    """A JSON column is nested as text, since PostgreSQL cannot unpack JSON that holds a NUL."""
    nested = _json_columns(table)
    return to_json(
        [
            row | {name: to_json(row[name]).decode() for name in nested if row[name] is not None}
            for row in rows
        ]
    ).decode()


@cache
def _json_columns(table: sa.Table) -> list[str]:
    return [column.name for column in table.c if isinstance(column.type, sa.JSON)]


@cache
def _commit_to(head: sa.Table, written: frozenset[sa.Table], erases: bool) -> sa.TextClause:
    """It returns a row if it won."""
    changes = [f'"{c.name}" = {_value(c)}' for c in _sent(head) if c.name not in ("id", "version")]
    if head is tables.conversations:
        changes += [f"{name} = {value}" for name, value in _DERIVED.items()]
    inserted = sorted(written - {head, tables.run_events}, key=str)
    steps = [
        f"""won AS (UPDATE {head.name} h SET version = r.version + 1, {", ".join(changes)}
            FROM {_rows(head)} WHERE h.id = r.id AND h.version = r.version RETURNING 1)""",
        *(f"{table.name}_written AS ({_insert(table)})" for table in inserted),
        *([_ERASE_TERMS] if erases else []),
    ]
    if tables.run_events in written:
        ending = f", {_RUN_EVENTS.format(rows=_rows(tables.run_events))}"
    else:
        ending = " SELECT 1 AS won FROM won"
    return sa.text(f"WITH {', '.join(steps)}{ending}")


def _insert(table: sa.Table) -> str:
    names = ", ".join(f'"{column.name}"' for column in _sent(table))
    values = ", ".join(map(_value, _sent(table)))
    statement = f"INSERT INTO {table.name} ({names}) SELECT {values} FROM won, {_rows(table)}"
    if table in (tables.prompts, tables.once_results):
        return f"{statement} ON CONFLICT DO NOTHING"
    if table is tables.announcements:
        return f"{statement} {IF_ANYONE_LISTENS}"
    if table is tables.conversations:
        # A job that is retried keeps its conversation, and whoever has loaded it must look again.
        return f"""{statement} ON CONFLICT (id) DO UPDATE SET version = conversations.version + 1,
            wake_at = excluded.wake_at, requesters = excluded.requesters,
            doubt = excluded.doubt"""
    if table not in _REWRITTEN:
        return statement
    changes = ", ".join(f'"{c.name}" = excluded."{c.name}"' for c in table.c if not c.primary_key)
    return f"{statement} ON CONFLICT ON CONSTRAINT {table.name}_pkey DO UPDATE SET {changes}"


def _sent(table: sa.Table) -> list[sa.Column[Any]]:
    return [c for c in table.c if table is not tables.conversations or c.name not in _DERIVED]


def _rows(table: sa.Table) -> str:
    nested = _json_columns(table)
    shape = ", ".join(f'"{c.name}" {"text" if c.name in nested else _type(c)}' for c in table.c)
    return f"json_to_recordset(CAST(CAST(:{table.name} AS text) AS json)) AS r({shape})"


def _value(column: sa.Column[Any]) -> str:
    value = f'r."{column.name}"'
    return f"CAST({value} AS {_type(column)})" if isinstance(column.type, sa.JSON) else value


def _type(column: sa.Column[Any]) -> str:
    return column.type.compile(postgresql.dialect())  # type: ignore[no-untyped-call]
