"""The audit trail."""

import sqlalchemy as sa

from .columns import Id, Json, Time, metadata, required, texts

# It has no foreign key, so it outlives what it speaks of. A trigger refuses every change to it.
audit = sa.Table(
    "audit",
    metadata,
    required("id", Id, primary_key=True),
    required("at", Time),
    *texts("tenant", "owner", "project", "tool_name", "action", "channel"),
    sa.Column("actor", sa.Text),
    sa.Column("agent", sa.Text),
    sa.Column("conversation_id", Id),
    sa.Column("request_id", Id),
    sa.Column("arguments_shown", Json),
    sa.Column("arguments_run", Json),
    required("details", Json),
    sa.Index("audit_by_tenant", "tenant", "id"),
    sa.Index("audit_by_request", "request_id"),
    sa.Index("audit_by_conversation", "conversation_id"),
)
