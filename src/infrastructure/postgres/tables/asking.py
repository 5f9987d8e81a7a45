"""Requests, and what is kept of their answers."""

import sqlalchemy as sa
from sqlalchemy.dialects.postgresql import ARRAY, JSONB

from .columns import Id, Json, Time, belongs_to, metadata, required, texts

requests = sa.Table(
    "requests",
    metadata,
    required("id", Id, primary_key=True),
    belongs_to("conversation_id", "conversations"),
    required("turn_id", Id),
    sa.Column("sub_turn_id", Id),
    required("call_id", Id),
    required("tool_use_id", sa.Text),
    required("key", sa.Text),
    sa.Column("risk_level", sa.Text),
    required("origin", sa.Text),
    required("type", sa.Text),
    required("status", sa.Text),
    required("tenant", sa.Text),
    required("owner", sa.Text),
    required("agent", sa.Text),
    required("project", sa.Text),
    required("tool_name", sa.Text),
    required("data", Json),
    required("approvers", ARRAY(sa.Text)),
    required("requesters", ARRAY(sa.Text)),
    required("allow_self", sa.Boolean),
    required("quorum", sa.Integer),
    required("votes", JSONB),
    required("revision", sa.Integer),
    sa.Column("edited_by", sa.Text),
    sa.Column("grant_id", Id),
    sa.Column("remind_at", Time),
    sa.Column("reminded_at", Time),
    sa.Column("escalate_at", Time),
    sa.Column("escalated_at", Time),
    required("escalate_to", ARRAY(sa.Text)),
    sa.Column("destinations", Json),
    sa.Column("slack_channel", sa.Text),
    sa.Column("response", Json),
    sa.Column("sealed", sa.Text),
    sa.Column("metadata", Json),
    sa.Column("answered_by", sa.Text),
    sa.Column("cancelled_by", sa.Text),
    sa.Column("cancel_reason", Json),
    required("created_at", Time),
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
    *(
        sa.Column(name, Json)
        for name in ("reason", "preview_change", "unanswerable_because", "lapsed_because")
    ),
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
    required("tenant", sa.Text, primary_key=True),
    required("owner", sa.Text, primary_key=True),
    required("project", sa.Text, primary_key=True),
    required("tool_name", sa.Text, primary_key=True),
    required("name", sa.Text, primary_key=True),
    required("sealed", sa.Text),
    required("id", Id, unique=True),
    required("secret", sa.Boolean),
    required("saved_at", Time),
)

grants = sa.Table(
    "grants",
    metadata,
    required("id", Id, primary_key=True),
    *texts("tenant", "owner", "project", "agent", "tool_name", "origin"),
    *texts("action", "scope", "risk_level", "created_by"),
    required("subject", Json),
    sa.Column("reason", Json),
    required("conversation_id", Id),
    required("request_id", Id),
    required("created_at", Time),
    sa.Column("bounds", Json),
    sa.Column("same_as", Json),
    sa.Column("expires_at", Time),
    sa.Index("grants_by_tool", "tenant", "project", "agent", "tool_name"),
)

# Of grants with bounds. Two commits cannot take one number, so no total is spent twice.
grant_uses = sa.Table(
    "grant_uses",
    metadata,
    belongs_to("grant_id", "grants", primary_key=True),
    required("number", sa.Integer, primary_key=True),
    required("spent", Json),
)
