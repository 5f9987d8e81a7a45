"""The schema. Each table's columns are the fields of one domain record.

Free text goes in `json` columns: `text` and `jsonb` refuse NUL, and `jsonb` reorders keys, which
would defeat the prompt cache.
"""

from typing import Any

import sqlalchemy as sa
from sqlalchemy.dialects.postgresql import ARRAY, JSONB

metadata = sa.MetaData(
    naming_convention={
        "pk": "%(table_name)s_pkey",
        "fk": "%(table_name)s_%(column_0_N_name)s_fkey",
        "uq": "%(table_name)s_%(column_0_N_name)s_key",
    }
)

# Byte order, so that ids sort by time in any locale.
Id = sa.Text(collation="C")
Json = sa.JSON(none_as_null=True)
Time = sa.DateTime(timezone=True)


def _required(name: str, kind: Any, *extras: Any, **options: Any) -> sa.Column[Any]:
    return sa.Column(name, kind, *extras, nullable=False, **options)


def _texts(*names: str) -> list[sa.Column[Any]]:
    return [_required(name, sa.Text) for name in names]


def _belongs_to(name: str, parent: str, **options: Any) -> sa.Column[Any]:
    return _required(name, Id, sa.ForeignKey(f"{parent}.id", ondelete="CASCADE"), **options)


users = sa.Table(
    "users",
    metadata,
    _required("tenant", sa.Text, primary_key=True),
    _required("name", sa.Text, primary_key=True),
    _required("groups", ARRAY(sa.Text)),
    _required("admin", sa.Boolean),
    sa.Column("slack_id", sa.Text),
    # An older JWT must not bring back rights that a newer one has taken away.
    sa.Column("vouched_at", Time),
    _required("disabled", sa.Boolean, server_default=sa.false()),
    sa.Column("disabled_at", Time),
    sa.UniqueConstraint("tenant", "slack_id"),
)

tokens = sa.Table(
    "tokens",
    metadata,
    _required("hash", sa.Text, primary_key=True),
    _required("tenant", sa.Text),
    _required("user_name", sa.Text),
    _required("created_at", Time),
    sa.Column("label", sa.Text),
    sa.Column("expires_at", Time),
    sa.ForeignKeyConstraint(
        ["tenant", "user_name"], ["users.tenant", "users.name"], ondelete="CASCADE"
    ),
)

sessions = sa.Table(
    "sessions",
    metadata,
    _required("hash", sa.Text, primary_key=True),
    _required("token_hash", sa.Text, sa.ForeignKey("tokens.hash", ondelete="CASCADE")),
    _required("expires_at", Time),
)

# One row, which holds its own place in the database. A restore from a dump gives it another.
restore_marker = sa.Table("restore_marker", metadata, _required("written_as", sa.Text))

prompts = sa.Table(
    "prompts",
    metadata,
    _required("id", Id, primary_key=True),
    _required("prompt", Json),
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
    _required("id", Id, primary_key=True),
    _required("tenant", sa.Text),
    _required("owner", sa.Text),
    _required("agent", sa.Text),
    _required("project", sa.Text),
    sa.Column("title", sa.Text),
    _required("requesters", ARRAY(sa.Text)),
    sa.Column("turn_id", Id),
    _required("last_turn", sa.Integer),
    _required("last_message", sa.Integer),
    _required("last_event_id", sa.Integer),
    _required("window", Json),
    _required("version", sa.BigInteger),
    _required("lease", sa.BigInteger),
    _required("lease_writes", sa.Integer),
    sa.Column("wake_at", Time),
    _required("created_at", Time),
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
)


def _of_any_turn() -> list[sa.Column[Any]]:
    return [
        _required("id", Id, primary_key=True),
        _belongs_to("conversation_id", "conversations"),
        _required("number", sa.Integer),
        _required("message_id", Id),
        _required("status", sa.Text),
        sa.Column("open_reply_id", Id),
        sa.Column("stop_reason", sa.Text),
        sa.Column("error", Json),
        _required("usage", Json),
        _required("model_calls", sa.Integer),
        _required("pauses", sa.Integer),
        _required("repeated_denials", sa.Integer),
        _required("created_at", Time),
        sa.Column("finished_at", Time),
        sa.Column("delay", Json),
        sa.Column("output", Json),
    ]


def _of_any_message() -> list[sa.Column[Any]]:
    return [
        _required("number", sa.Integer, primary_key=True),
        _required("id", Id),
        _required("turn_number", sa.Integer),
        _required("role", sa.Text),
        _required("content", Json),
        _required("created_at", Time),
    ]


turns = sa.Table(
    "turns",
    metadata,
    *_of_any_turn(),
    sa.Column("idempotency_key", sa.Text),
    _required("text_digest", sa.Text),
    sa.Column("retried", Json),
    _required("sub_turns", sa.Integer, server_default="0"),
    sa.UniqueConstraint("conversation_id", "number"),
    sa.UniqueConstraint("conversation_id", "idempotency_key"),
    sa.Index("turns_open", "conversation_id", postgresql_where=sa.text("finished_at IS NULL")),
)

messages = sa.Table(
    "messages",
    metadata,
    _belongs_to("conversation_id", "conversations", primary_key=True),
    *_of_any_message(),
    _required("turn_id", Id),
)

sub_turns = sa.Table(
    "sub_turns",
    metadata,
    *_of_any_turn(),
    *_texts("agent", "tool_use_id"),
    _required("turn_id", Id),
    sa.Column("parent_id", Id),
    _required("call_id", Id),
    _required("window", Json),
    _required("last_message", sa.Integer),
    _required("report", Json),
    sa.Index("sub_turns_by_conversation", "conversation_id", "id"),
    sa.Index("sub_turns_open", "turn_id", postgresql_where=sa.text("finished_at IS NULL")),
)

sub_messages = sa.Table(
    "sub_messages",
    metadata,
    _belongs_to("turn_id", "sub_turns", primary_key=True),
    *_of_any_message(),
    _required("conversation_id", Id),
)

summaries = sa.Table(
    "summaries",
    metadata,
    _required("id", Id, primary_key=True),
    _belongs_to("conversation_id", "conversations"),
    sa.Column("sub_turn_id", Id),
    *(_required(name, Json) for name in ("cut", "text", "calls", "unlisted")),
    _required("created_at", Time),
    sa.Index("summaries_by_conversation", "conversation_id", "id"),
)

attachments = sa.Table(
    "attachments",
    metadata,
    _belongs_to("conversation_id", "conversations", primary_key=True),
    _required("id", Id, primary_key=True),
    *_texts("name", "media_type"),
    _required("size", sa.Integer),
    sa.Column("kind", sa.Text),
    _required("tokens", sa.Integer),
    sa.Column("unfit", sa.Text),
    sa.Column("charset", sa.Text),
    _required("data", sa.LargeBinary),
    _required("created_at", Time),
)

events = sa.Table(
    "events",
    metadata,
    _belongs_to("conversation_id", "conversations", primary_key=True),
    _required("id", sa.Integer, primary_key=True),
    _required("type", sa.Text),
    _required("data", Json),
    _required("created_at", Time),
)

tool_calls = sa.Table(
    "tool_calls",
    metadata,
    _required("id", Id, primary_key=True),
    _belongs_to("conversation_id", "conversations"),
    _required("turn_id", Id),
    sa.Column("sub_turn_id", Id),
    _required("reply_id", Id),
    _required("position", sa.Integer),
    _required("use", Json),
    _required("status", sa.Text),
    sa.Column("arguments", Json),
    _required("entries", sa.Integer),
    _required("interruptions", sa.Integer),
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
    _belongs_to("call_id", "tool_calls", primary_key=True),
    _required("name", sa.Text, primary_key=True),
    _required("sealed", sa.Text),
)

requests = sa.Table(
    "requests",
    metadata,
    _required("id", Id, primary_key=True),
    _belongs_to("conversation_id", "conversations"),
    _required("turn_id", Id),
    sa.Column("sub_turn_id", Id),
    _required("call_id", Id),
    _required("tool_use_id", sa.Text),
    _required("key", sa.Text),
    sa.Column("risk_level", sa.Text),
    _required("origin", sa.Text),
    _required("type", sa.Text),
    _required("status", sa.Text),
    _required("tenant", sa.Text),
    _required("owner", sa.Text),
    _required("agent", sa.Text),
    _required("project", sa.Text),
    _required("tool_name", sa.Text),
    _required("data", Json),
    _required("approvers", ARRAY(sa.Text)),
    _required("requesters", ARRAY(sa.Text)),
    _required("allow_self", sa.Boolean),
    _required("quorum", sa.Integer),
    _required("votes", JSONB),
    _required("revision", sa.Integer),
    sa.Column("edited_by", sa.Text),
    sa.Column("grant_id", Id),
    sa.Column("remind_at", Time),
    sa.Column("reminded_at", Time),
    sa.Column("escalate_at", Time),
    sa.Column("escalated_at", Time),
    _required("escalate_to", ARRAY(sa.Text)),
    sa.Column("destinations", Json),
    sa.Column("slack_channel", sa.Text),
    sa.Column("response", Json),
    sa.Column("sealed", sa.Text),
    sa.Column("metadata", Json),
    sa.Column("answered_by", sa.Text),
    sa.Column("cancelled_by", sa.Text),
    sa.Column("cancel_reason", Json),
    _required("created_at", Time),
    sa.Column("expires_at", Time),
    sa.Column("closed_at", Time),
    sa.Column("run_id", Id),
    sa.Index("requests_by_run", "run_id", "status", postgresql_where=sa.text("run_id IS NOT NULL")),
    sa.Column("check_at", Time),
    sa.Column("callback_hash", sa.Text),
    sa.Column("asked_again_because", sa.Text),
    sa.Column("original_arguments", Json),
    sa.Column("void_because", sa.Text),
    sa.Column("outside", Json),
    sa.Column("outcome", Json),
    sa.Column("idempotency_key", sa.Text),
    sa.UniqueConstraint("call_id", "key"),
    sa.Index(
        "requests_by_idempotency_key",
        *("tenant", "owner", "idempotency_key"),
        unique=True,
        postgresql_where=sa.text("idempotency_key IS NOT NULL"),
    ),
    sa.Index(
        "requests_by_callback",
        "callback_hash",
        unique=True,
        postgresql_where=sa.text("callback_hash IS NOT NULL"),
    ),
    sa.Index("requests_by_approver", "approvers", postgresql_using="gin"),
    sa.Index(
        "requests_pending", "type", "created_at", postgresql_where=sa.text("status = 'pending'")
    ),
    sa.Index("requests_by_turn", "turn_id"),
    sa.Index("requests_by_conversation", "conversation_id", "status"),
    sa.Index("requests_by_tenant", "tenant", "id"),
    sa.Index("requests_by_owner", "tenant", "owner", "id"),
    sa.Index("requests_by_tenant_and_status", "tenant", "status", "id"),
    sa.Index("requests_by_owner_and_status", "tenant", "owner", "status", "id"),
    sa.Index(
        "requests_with_secrets", "conversation_id", postgresql_where=sa.text("sealed IS NOT NULL")
    ),
)

saved_secrets = sa.Table(
    "saved_secrets",
    metadata,
    _required("tenant", sa.Text, primary_key=True),
    _required("owner", sa.Text, primary_key=True),
    _required("project", sa.Text, primary_key=True),
    _required("tool_name", sa.Text, primary_key=True),
    _required("name", sa.Text, primary_key=True),
    _required("sealed", sa.Text),
    _required("id", Id, unique=True),
    _required("secret", sa.Boolean),
    _required("saved_at", Time),
)

grants = sa.Table(
    "grants",
    metadata,
    _required("id", Id, primary_key=True),
    *_texts("tenant", "owner", "project", "agent", "tool_name", "origin"),
    *_texts("action", "scope", "risk_level", "created_by"),
    _required("subject", Json),
    sa.Column("reason", Json),
    _required("conversation_id", Id),
    _required("request_id", Id),
    _required("created_at", Time),
    sa.Index("grants_by_tool", "tenant", "project", "agent", "tool_name"),
)

# It has no foreign key, so it outlives what it speaks of. A trigger refuses every change to it.
audit = sa.Table(
    "audit",
    metadata,
    _required("id", Id, primary_key=True),
    _required("at", Time),
    *_texts("tenant", "owner", "project", "tool_name", "action", "channel"),
    sa.Column("actor", sa.Text),
    sa.Column("agent", sa.Text),
    sa.Column("conversation_id", Id),
    sa.Column("request_id", Id),
    sa.Column("arguments_shown", Json),
    sa.Column("arguments_run", Json),
    _required("details", Json),
    sa.Index("audit_by_tenant", "tenant", "id"),
    sa.Index("audit_by_request", "request_id"),
    sa.Index("audit_by_conversation", "conversation_id"),
)

notices = sa.Table(
    "notices",
    metadata,
    _required("id", Id, primary_key=True),
    *_texts("channel", "destination", "kind"),
    _belongs_to("request_id", "requests"),
    _required("attempts", sa.Integer),
    sa.Index("notices_by_destination", "destination", "id"),
)

# When each destination may next be sent to: a lock, a rate limit and a backoff in one.
destinations = sa.Table(
    "destinations",
    metadata,
    _required("name", sa.Text, primary_key=True),
    _required("free_at", Time),
)

slack_cards = sa.Table(
    "slack_cards",
    metadata,
    _belongs_to("request_id", "requests", primary_key=True),
    *_texts("channel", "timestamp"),
)

deliveries = sa.Table(
    "deliveries",
    metadata,
    _required("id", Id, primary_key=True),
    *_texts("tenant", "owner", "status", "url", "type", "body"),
    sa.Column("conversation_id", Id),
    sa.Column("run_id", Id),
    _required("attempts", sa.Integer),
    sa.Column("error", sa.Text),
    sa.Column("due_at", Time),
    _required("created_at", Time),
    sa.Index("deliveries_due", "due_at", postgresql_where=sa.text("due_at IS NOT NULL")),
    sa.Index("deliveries_by_tenant", "tenant", "id"),
    sa.Index("deliveries_by_conversation", "conversation_id"),
)

runbook_versions = sa.Table(
    "runbook_versions",
    metadata,
    _required("id", Id, primary_key=True),
    _required("parsed", Json),
)

runbooks = sa.Table(
    "runbooks",
    metadata,
    _required("tenant", sa.Text, primary_key=True),
    _required("id", Id, primary_key=True),
    _required("version", Id, sa.ForeignKey("runbook_versions.id")),
    sa.Column("description", Json),
    _required("inputs", Json),
    _required("source", Json),
    _required("updated_by", sa.Text),
    _required("updated_at", Time),
)

runs = sa.Table(
    "runs",
    metadata,
    _required("id", Id, primary_key=True),
    _required("version", sa.BigInteger),
    *_texts("tenant", "owner", "project", "runbook", "status", "requested"),
    _required("runbook_version", Id, sa.ForeignKey("runbook_versions.id")),
    _required("requesters", ARRAY(sa.Text)),
    _required("attempt", sa.Integer),
    sa.Column("concurrency", sa.Text),
    sa.Column("callback_url", sa.Text),
    sa.Column("idempotency_key", sa.Text),
    sa.Column("error", Json),
    sa.Column("outputs", Json),
    sa.Column("doubt", Json),
    sa.Column("wake_at", Time),
    _required("created_at", Time),
    sa.Column("finished_at", Time),
    sa.UniqueConstraint("tenant", "owner", "idempotency_key"),
    # The key is held by being unfinished, so there is no lock to forget.
    sa.Index(
        "runs_holding_a_key",
        *("tenant", "concurrency"),
        unique=True,
        postgresql_where=sa.text("finished_at IS NULL"),
    ),
    sa.Index("runs_by_key", "tenant", "concurrency", "id"),
    sa.Index("runs_by_tenant", "tenant", "id"),
    sa.Index("runs_to_wake", "wake_at", postgresql_where=sa.text("wake_at IS NOT NULL")),
)

# Apart from the run, whose row is written whole each time.
run_inputs = sa.Table(
    "run_inputs",
    metadata,
    _belongs_to("id", "runs", primary_key=True),
    _required("inputs", Json),
)

# A commit holds this row while it numbers its events, so they commit in order.
run_streams = sa.Table(
    "run_streams",
    metadata,
    _belongs_to("id", "runs", primary_key=True),
    _required("last_event_id", sa.Integer),
)

run_events = sa.Table(
    "run_events",
    metadata,
    _belongs_to("run_id", "runs", primary_key=True),
    _required("id", sa.Integer, primary_key=True),
    _required("type", sa.Text),
    _required("data", Json),
    _required("created_at", Time),
)

run_secrets = sa.Table(
    "run_secrets",
    metadata,
    _belongs_to("run_id", "runs", primary_key=True),
    _required("reference", sa.Text, primary_key=True),
    _required("sealed", sa.Text),
)

jobs = sa.Table(
    "jobs",
    metadata,
    _required("id", Id, primary_key=True),
    _belongs_to("run_id", "runs"),
    *_texts("name", "status", "requested"),
    _required("position", sa.Integer),
    _required("needs", ARRAY(sa.Text)),
    _required("attempt", sa.Integer),
    sa.Column("queue", sa.Text),
    sa.Column("waiting_for", sa.Text),
    sa.Column("checkpoint", sa.Text),
    sa.Column("step", sa.Text),
    _required("is_protected", sa.Boolean),
    _required("step_is_protected", sa.Boolean),
    _required("follows_a_failure", sa.Boolean),
    _required("worked_seconds", sa.Double),
    sa.Column("gave_up_in_attempt", sa.Integer),
    sa.Column("error", Json),
    sa.Column("outputs", Json),
    sa.Column("started_at", Time),
    sa.Column("finished_at", Time),
    sa.UniqueConstraint("run_id", "name"),
    sa.Index("jobs_by_status", "run_id", "status", "position"),
)

steps = sa.Table(
    "steps",
    metadata,
    _belongs_to("job_id", "jobs", primary_key=True),
    _required("parent", sa.Text, primary_key=True),
    _required("position", sa.Integer, primary_key=True),
    *_texts("path", "status"),
    sa.Column("name", sa.Text),
    sa.Column("uses", sa.Text),
    sa.Column("outcome", sa.Text),
    *(
        _required(name, sa.Integer)
        for name in ("run_attempt", "attempts", "checkpoint", "failures")
    ),
    sa.Column("total", sa.Integer),
    _required("is_clean_up", sa.Boolean),
    sa.Column("turn_id", Id),
    sa.Column("retry_at", Time),
    sa.Column("error", Json),
    sa.Column("outputs", Json),
    sa.Column("carried", Json),
    sa.Column("started_at", Time),
    sa.Column("finished_at", Time),
)
