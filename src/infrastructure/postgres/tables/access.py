"""Users, and what they sign in with."""

import sqlalchemy as sa
from sqlalchemy.dialects.postgresql import ARRAY

from .columns import Time, metadata, required

users = sa.Table(
    "users",
    metadata,
    required("tenant", sa.Text, primary_key=True),
    required("name", sa.Text, primary_key=True),
    required("groups", ARRAY(sa.Text)),
    required("admin", sa.Boolean),
    sa.Column("slack_id", sa.Text),
    # An older JWT must not bring back rights that a newer one has taken away.
    sa.Column("vouched_at", Time),
    required("disabled", sa.Boolean, server_default=sa.false()),
    sa.Column("disabled_at", Time),
    sa.Column("email", sa.Text),
    sa.UniqueConstraint("tenant", "slack_id"),
)

tokens = sa.Table(
    "tokens",
    metadata,
    required("hash", sa.Text, primary_key=True),
    required("tenant", sa.Text),
    required("user_name", sa.Text),
    required("created_at", Time),
    sa.Column("label", sa.Text),
    sa.Column("expires_at", Time),
    sa.ForeignKeyConstraint(
        ["tenant", "user_name"], ["users.tenant", "users.name"], ondelete="CASCADE"
    ),
)

sessions = sa.Table(
    "sessions",
    metadata,
    required("hash", sa.Text, primary_key=True),
    required("token_hash", sa.Text, sa.ForeignKey("tokens.hash", ondelete="CASCADE")),
    required("expires_at", Time),
)
