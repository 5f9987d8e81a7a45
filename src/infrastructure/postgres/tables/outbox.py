"""What is to be sent to other services."""

import sqlalchemy as sa

from .columns import Id, Time, belongs_to, metadata, required, texts

notices = sa.Table(
    "notices",
    metadata,
    required("id", Id, primary_key=True),
    *texts("channel", "destination", "kind"),
    belongs_to("request_id", "requests"),
    required("attempts", sa.Integer),
    sa.Index("notices_by_destination", "destination", "id"),
)

# When each destination may next be sent to: a lock, a rate limit and a backoff in one.
destinations = sa.Table(
    "destinations",
    metadata,
    required("name", sa.Text, primary_key=True),
    required("free_at", Time),
)

slack_cards = sa.Table(
    "slack_cards",
    metadata,
    belongs_to("request_id", "requests", primary_key=True),
    *texts("channel", "timestamp"),
)

deliveries = sa.Table(
    "deliveries",
    metadata,
    required("id", Id, primary_key=True),
    *texts("tenant", "owner", "status", "url", "type", "body"),
    sa.Column("conversation_id", Id),
    sa.Column("run_id", Id),
    required("attempts", sa.Integer),
    sa.Column("error", sa.Text),
    sa.Column("due_at", Time),
    required("created_at", Time),
    sa.Index("deliveries_due", "due_at", postgresql_where=sa.text("due_at IS NOT NULL")),
    sa.Index("deliveries_by_tenant", "tenant", "id"),
    sa.Index("deliveries_by_conversation", "conversation_id"),
)
