"""The audit trail, and its hash chain."""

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
    sa.Index("audit_by_time", "tenant", "at", "id"),
    *(
        sa.Index(f"audit_by_{name}", "tenant", name, "id")
        for name in ("action", "actor", "channel", "owner", "agent", "tool_name", "project")
    ),
)

# A trigger on `audit` puts each new entry's receipt here, whichever release wrote the entry.
audit_unchained = sa.Table(
    "audit_unchained",
    metadata,
    required("entry_id", Id, primary_key=True),
    required("stored_at", Time),
    required("fingerprint", sa.Text),
    sa.Index("audit_unchained_by_time", "stored_at"),
)

# No foreign key here either: a link must outlive an entry that someone removes.
audit_chain = sa.Table(
    "audit_chain",
    metadata,
    required("position", sa.BigInteger, primary_key=True, autoincrement=False),
    required("entry_id", Id),
    required("stored_at", Time),
    *texts("fingerprint", "hash"),
)

# One row. Whoever moves it extends the chain, and it shows if the newest links are removed.
audit_head = sa.Table(
    "audit_head",
    metadata,
    required("id", sa.Integer, primary_key=True, autoincrement=False),
    required("position", sa.BigInteger),
    required("hash", sa.Text),
)
