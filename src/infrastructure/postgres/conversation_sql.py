"""The two statements that every change goes through: one loads a conversation, one commits to it.

They are text and not expressions, since building an expression costs more than running it.
"""

from collections import defaultdict
from functools import cache
from typing import Any

import sqlalchemy as sa
from pydantic import BaseModel
from pydantic_core import to_json
from sqlalchemy.dialects import postgresql

from ...application.transaction import Transaction
from ...domain.audit import AuditEntry
from ...domain.conversations import Turn
from ...domain.grants import Grant
from ...domain.ledger import OnceResult, ToolCall
from ...domain.outbox import Notice
from ...domain.requests import Request
from ...domain.secrets import SavedSecret
from ...domain.transcript import Message, PinnedPrompt
from ...domain.webhooks import Delivery
from . import tables

TABLES: dict[type[BaseModel], sa.Table] = {
    Turn: tables.turns,
    Message: tables.messages,
    ToolCall: tables.tool_calls,
    OnceResult: tables.once_results,
    Request: tables.requests,
    SavedSecret: tables.saved_secrets,
    Grant: tables.grants,
    AuditEntry: tables.audit,
    Notice: tables.notices,
    PinnedPrompt: tables.prompts,
    Delivery: tables.deliveries,
}
_REWRITTEN = (tables.turns, tables.tool_calls, tables.requests, tables.saved_secrets)

_STATE = """
    SELECT to_json(c) AS conversation,
        (SELECT coalesce(json_agg(t ORDER BY t.number), '[]') FROM turns t
            WHERE t.conversation_id = c.id AND t.finished_at IS NULL) AS turns,
        (SELECT coalesce(json_agg(k ORDER BY k.position), '[]') FROM tool_calls k
            WHERE k.conversation_id = c.id
            AND k.reply_id = (SELECT open_reply_id FROM turns WHERE id = c.turn_id)) AS calls,
        (SELECT coalesce(json_agg(r ORDER BY r.id), '[]') FROM requests r
            WHERE r.turn_id = c.turn_id) AS requests,
        EXISTS (SELECT FROM requests WHERE conversation_id = c.id AND sealed IS NOT NULL)
            OR EXISTS (SELECT FROM saved_secrets s
                WHERE (s.tenant, s.owner, s.project) = (c.tenant, c.owner, c.project))
            AS has_secrets
    FROM conversations c
"""
LOAD = sa.text(f"{_STATE} WHERE c.id = :id")
LOAD_BY_REQUEST = sa.text(
    f"{_STATE} WHERE c.id = (SELECT conversation_id FROM requests WHERE id = :id)"
)


def commit_statement(tx: Transaction) -> tuple[sa.TextClause, dict[str, str]]:
    """It returns a row if it won. Each table's rows travel as one JSON parameter."""
    rows: defaultdict[sa.Table, list[dict[str, Any]]] = defaultdict(list)
    rows[tables.conversations].append(vars(tx.conversation))
    for event in tx.events:
        rows[tables.events].append({"conversation_id": tx.conversation.id, **vars(event)})
    for record in tx.records:
        rows[TABLES[type(record)]].append(vars(record))
    parameters = {table.name: _encoded(table, listed) for table, listed in rows.items()}
    return _commit_to(frozenset(rows)), parameters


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
def _commit_to(written: frozenset[sa.Table]) -> sa.TextClause:
    head = tables.conversations
    changes = [f'"{c.name}" = {_value(c)}' for c in head.c if c.name not in ("id", "version")]
    steps = [
        f"""won AS (UPDATE conversations SET version = r.version + 1, {", ".join(changes)}
            FROM {_rows(head)} WHERE conversations.id = r.id AND conversations.version = r.version
            RETURNING 1)""",
        *(f"{t.name}_written AS ({_insert(t)})" for t in sorted(written - {head}, key=str)),
    ]
    return sa.text(f"WITH {', '.join(steps)} SELECT 1 AS won FROM won")


def _insert(table: sa.Table) -> str:
    names = ", ".join(f'"{column.name}"' for column in table.c)
    values = ", ".join(map(_value, table.c))
    statement = f"INSERT INTO {table.name} ({names}) SELECT {values} FROM won, {_rows(table)}"
    if table is tables.prompts:
        return f"{statement} ON CONFLICT DO NOTHING"
    if table not in _REWRITTEN:
        return statement
    changes = ", ".join(f'"{c.name}" = excluded."{c.name}"' for c in table.c if not c.primary_key)
    return f"{statement} ON CONFLICT ON CONSTRAINT {table.name}_pkey DO UPDATE SET {changes}"


def _rows(table: sa.Table) -> str:
    nested = _json_columns(table)
    shape = ", ".join(f'"{c.name}" {"text" if c.name in nested else _type(c)}' for c in table.c)
    return f"json_to_recordset(CAST(CAST(:{table.name} AS text) AS json)) AS r({shape})"


def _value(column: sa.Column[Any]) -> str:
    value = f'r."{column.name}"'
    return f"CAST({value} AS {_type(column)})" if isinstance(column.type, sa.JSON) else value


def _type(column: sa.Column[Any]) -> str:
    return column.type.compile(postgresql.dialect())  # type: ignore[no-untyped-call]
