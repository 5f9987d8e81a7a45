"""What is to be sent to people and other services, and where each person wants theirs."""

import sqlalchemy as sa
from sqlalchemy.dialects.postgresql import JSONB

from .columns import Id, Time, belongs_to, metadata, required, texts


def _notices(name: str) -> sa.Table:
    return sa.Table(
        name,
        metadata,
        required("id", Id, primary_key=True),
        *texts("channel", "destination", "kind"),
        belongs_to("request_id", "requests"),
        required("attempts", sa.Integer),
        sa.Index(f"{name}_by_destination", "destination", "id"),
    )


notices = _notices("shared_notices")
# Only release 0.2.0 writes here. Its workers post every row to Slack, and exit on one whose request
# has a field that they do not know, such as a preview.
old_notices = _notices("notices")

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


def _of_a_user() -> sa.ForeignKeyConstraint:
    own, theirs = ["tenant", "user_name"], ["users.tenant", "users.name"]
    return sa.ForeignKeyConstraint(own, theirs, ondelete="CASCADE")


announcements = sa.Table(
    "announcements",
    metadata,
    required("channel", sa.Text, primary_key=True),
    required("id", Id, primary_key=True),
    *texts("tenant", "kind"),
    belongs_to("request_id", "requests"),
    sa.Index("announcements_by_request", "request_id"),
)

personal_notices = sa.Table(
    "personal_notices",
    metadata,
    required("id", Id, primary_key=True),
    *texts("channel", "tenant", "user_name", "address", "destination", "kind"),
    sa.Column("request_id", Id, sa.ForeignKey("requests.id", ondelete="CASCADE")),
    required("attempts", sa.Integer),
    required("queued_at", Time, server_default=sa.func.now()),
    required("due_at", Time, server_default=sa.func.now()),
    sa.Index("personal_notices_by_destination", "destination", "id"),
    sa.Index("personal_notices_by_request", "request_id"),
)

failed_notices = sa.Table(
    "failed_notices",
    metadata,
    required("id", Id, primary_key=True),
    *texts("channel", "tenant", "address", "destination", "kind", "error"),
    sa.Column("user_name", sa.Text),
    belongs_to("request_id", "requests"),
    required("attempts", sa.Integer),
    required("failed_at", Time),
    sa.Index("failed_notices_by_tenant", "tenant", "id"),
    sa.Index("failed_notices_by_request", "request_id"),
    sa.Index("failed_notices_by_age", "failed_at"),
)

direct_cards = sa.Table(
    "direct_cards",
    metadata,
    belongs_to("request_id", "requests", primary_key=True),
    required("slack_id", sa.Text, primary_key=True),
    *texts("user_name", "channel", "timestamp"),
)

notice_choices = sa.Table(
    "notice_choices",
    metadata,
    required("tenant", sa.Text, primary_key=True),
    required("user_name", sa.Text, primary_key=True),
    required("channels", JSONB),
    required("others_requests", sa.Boolean),
    _of_a_user(),
)

# The last test message that a person has asked for in each channel.
notice_trials = sa.Table(
    "notice_trials",
    metadata,
    required("tenant", sa.Text, primary_key=True),
    required("user_name", sa.Text, primary_key=True),
    required("channel", sa.Text, primary_key=True),
    required("status", sa.Text),
    sa.Column("error", sa.Text),
    required("asked_at", Time),
    _of_a_user(),
)

browsers = sa.Table(
    "browsers",
    metadata,
    required("tenant", sa.Text, primary_key=True),
    required("user_name", sa.Text, primary_key=True),
    required("id", sa.Text, primary_key=True),
    *texts("label", "sealed"),
    required("created_at", Time),
    _of_a_user(),
)
