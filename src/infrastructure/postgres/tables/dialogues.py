"""Conversations, their transcripts and their calls."""

from typing import Any

import sqlalchemy as sa
from sqlalchemy.dialects.postgresql import ARRAY, TSVECTOR

from .columns import Id, Json, Time, belongs_to, metadata, required, texts

IS_A_CHAT = "run_id IS NULL AND outside_key IS NULL"


def _chats_by_activity(name: str, *scope: str) -> sa.Index:
    return sa.Index(
        f"chats_by_{name}_and_activity",
        *scope,
        sa.text("coalesce(last_message_at, created_at)"),
        "id",
        postgresql_where=sa.text(IS_A_CHAT),
    )


# One row, which holds its own place in the database. A restore from a dump gives it another.
restore_marker = sa.Table("restore_marker", metadata, required("written_as", sa.Text))

prompts = sa.Table(
    "prompts",
    metadata,
    required("id", Id, primary_key=True),
    required("prompt", Json),
    sa.Column("conversation_id", Id, sa.ForeignKey("conversations.id", ondelete="CASCADE")),
    sa.Index(
        "prompts_by_conversation",
        "conversation_id",
        postgresql_where=sa.text("conversation_id IS NOT NULL"),
    ),
)

conversations = sa.Table(
    "conversations",
    metadata,
    required("id", Id, primary_key=True),
    required("tenant", sa.Text),
    required("owner", sa.Text),
    required("agent", sa.Text),
    required("project", sa.Text),
    sa.Column("title", sa.Text),
    required("requesters", ARRAY(sa.Text)),
    sa.Column("turn_id", Id),
    required("last_turn", sa.Integer),
    required("last_message", sa.Integer),
    required("last_event_id", sa.Integer),
    required("window", Json),
    required("version", sa.BigInteger),
    required("lease", sa.BigInteger),
    required("lease_writes", sa.Integer),
    sa.Column("wake_at", Time),
    required("created_at", Time),
    sa.Column("run_id", Id),
    sa.Index("conversations_by_run", "run_id", postgresql_where=sa.text("run_id IS NOT NULL")),
    sa.Column("webhook_url", sa.Text),
    sa.Column("thread_id", sa.Text),
    sa.Column("mcp_sessions", Json),
    sa.Column("doubt", Json),
    sa.Index(
        "conversations_by_thread",
        *("tenant", "owner", "agent", "thread_id"),
        unique=True,
        postgresql_where=sa.text("thread_id IS NOT NULL"),
    ),
    sa.Column("outside_key", sa.Text),
    sa.Index(
        "conversations_by_outside_key",
        *("tenant", "owner", "outside_key"),
        unique=True,
        postgresql_where=sa.text("outside_key IS NOT NULL"),
    ),
    sa.Index("conversations_by_tenant", "tenant", "id"),
    sa.Index("conversations_by_owner", "tenant", "owner", "id"),
    sa.Index("conversations_to_wake", "wake_at", postgresql_where=sa.text("wake_at IS NOT NULL")),
    # These two are no fields of the record. `commits.py` says what a commit does to them.
    sa.Column("last_message_at", Time),
    required("indexed_through", sa.Integer, server_default="0"),
    _chats_by_activity("owner", "tenant", "owner"),
    _chats_by_activity("tenant", "tenant"),
    sa.Index(
        "chats_to_index",
        "id",
        postgresql_where=sa.text(f"indexed_through < last_message AND {IS_A_CHAT}"),
    ),
)
ACTIVITY = sa.func.coalesce(conversations.c.last_message_at, conversations.c.created_at)

# Of a message, under its number, or of a title that was given. Only a huge one has several parts.
search_terms = sa.Table(
    "search_terms",
    metadata,
    belongs_to("conversation_id", "conversations", primary_key=True),
    required("number", sa.Integer, primary_key=True),
    required("part", sa.Integer, primary_key=True),
    required("terms", TSVECTOR),
    sa.Index(
        "search_terms_by_term",
        "terms",
        postgresql_using="gin",
        # In kB. The commit that fills the list must empty it, and every search reads it.
        postgresql_with={"gin_pending_list_limit": 128},
    ),
)


def _of_any_turn() -> list[sa.Column[Any]]:
    return [
        required("id", Id, primary_key=True),
        belongs_to("conversation_id", "conversations"),
        required("number", sa.Integer),
        required("message_id", Id),
        required("status", sa.Text),
        sa.Column("open_reply_id", Id),
        sa.Column("stop_reason", sa.Text),
        sa.Column("error", Json),
        required("usage", Json),
        required("model_calls", sa.Integer),
        required("pauses", sa.Integer),
        required("repeated_denials", sa.Integer),
        required("created_at", Time),
        sa.Column("finished_at", Time),
        sa.Column("delay", Json),
        sa.Column("output", Json),
    ]


def _of_any_message() -> list[sa.Column[Any]]:
    return [
        required("number", sa.Integer, primary_key=True),
        required("id", Id),
        required("turn_number", sa.Integer),
        required("role", sa.Text),
        required("content", Json),
        required("created_at", Time),
    ]


turns = sa.Table(
    "turns",
    metadata,
    *_of_any_turn(),
    sa.Column("idempotency_key", sa.Text),
    required("text_digest", sa.Text),
    sa.Column("retried", Json),
    sa.Column("front_end", Json),
    sa.Column("withdrawn", sa.Boolean),
    required("sub_turns", sa.Integer, server_default="0"),
    sa.UniqueConstraint("conversation_id", "number"),
    sa.UniqueConstraint("conversation_id", "idempotency_key"),
    sa.Index("turns_open", "conversation_id", postgresql_where=sa.text("finished_at IS NULL")),
)

messages = sa.Table(
    "messages",
    metadata,
    belongs_to("conversation_id", "conversations", primary_key=True),
    *_of_any_message(),
    required("turn_id", Id),
    sa.Column("stopped", sa.Boolean),
    sa.Column("context", Json),
    sa.Column("withdrawn", sa.Boolean),
)

sub_turns = sa.Table(
    "sub_turns",
    metadata,
    *_of_any_turn(),
    *texts("agent", "tool_use_id"),
    required("turn_id", Id),
    sa.Column("parent_id", Id),
    required("call_id", Id),
    required("window", Json),
    required("last_message", sa.Integer),
    required("report", Json),
    sa.Index("sub_turns_by_conversation", "conversation_id", "id"),
    sa.Index("sub_turns_by_call", "call_id"),
    sa.Index("sub_turns_open", "turn_id", postgresql_where=sa.text("finished_at IS NULL")),
)

sub_messages = sa.Table(
    "sub_messages",
    metadata,
    belongs_to("turn_id", "sub_turns", primary_key=True),
    *_of_any_message(),
    required("conversation_id", Id),
)

summaries = sa.Table(
    "summaries",
    metadata,
    required("id", Id, primary_key=True),
    belongs_to("conversation_id", "conversations"),
    sa.Column("sub_turn_id", Id),
    *(required(name, Json) for name in ("cut", "text", "calls", "unlisted")),
    required("created_at", Time),
    sa.Index("summaries_by_conversation", "conversation_id", "id"),
)

attachments = sa.Table(
    "attachments",
    metadata,
    belongs_to("conversation_id", "conversations", primary_key=True),
    required("id", Id, primary_key=True),
    *texts("name", "media_type"),
    required("size", sa.Integer),
    sa.Column("kind", sa.Text),
    required("tokens", sa.Integer),
    sa.Column("unfit", sa.Text),
    sa.Column("charset", sa.Text),
    required("data", sa.LargeBinary),
    required("created_at", Time),
)

events = sa.Table(
    "events",
    metadata,
    belongs_to("conversation_id", "conversations", primary_key=True),
    required("id", sa.Integer, primary_key=True),
    required("type", sa.Text),
    required("data", Json),
    required("created_at", Time),
)

tool_calls = sa.Table(
    "tool_calls",
    metadata,
    required("id", Id, primary_key=True),
    belongs_to("conversation_id", "conversations"),
    required("turn_id", Id),
    sa.Column("sub_turn_id", Id),
    required("reply_id", Id),
    required("position", sa.Integer),
    required("use", Json),
    required("status", sa.Text),
    sa.Column("arguments", Json),
    required("entries", sa.Integer),
    required("interruptions", sa.Integer),
    sa.Column("result", Json),
    sa.Column("finished_at", Time),
    sa.Column("repeat_key", sa.Text),
    sa.UniqueConstraint("conversation_id", "reply_id", "position"),
    sa.Index(
        "tool_calls_by_repeat_key",
        *("conversation_id", "repeat_key"),
        postgresql_where=sa.text("repeat_key IS NOT NULL"),
    ),
)

once_results = sa.Table(
    "once_results",
    metadata,
    belongs_to("call_id", "tool_calls", primary_key=True),
    required("name", sa.Text, primary_key=True),
    required("sealed", sa.Text),
)
