"""Waits for machines, webhooks, AG-UI threads and runs. It only adds, and rewrites no row."""

import sqlalchemy as sa
from alembic import op

revision = "0002"
down_revision = "0001"


def upgrade() -> None:
    op.add_column("conversations", sa.Column("webhook_url", sa.Text(), nullable=True))
    op.add_column("conversations", sa.Column("thread_id", sa.Text(), nullable=True))
    op.create_index(
        "conversations_by_thread",
        "conversations",
        ["tenant", "owner", "agent", "thread_id"],
        unique=True,
        postgresql_where=sa.text("thread_id IS NOT NULL"),
    )
    op.create_table(
        "deliveries",
        sa.Column("id", sa.Text(collation="C"), nullable=False),
        sa.Column("tenant", sa.Text(), nullable=False),
        sa.Column("owner", sa.Text(), nullable=False),
        sa.Column("status", sa.Text(), nullable=False),
        sa.Column("url", sa.Text(), nullable=False),
        sa.Column("type", sa.Text(), nullable=False),
        sa.Column("body", sa.Text(), nullable=False),
        sa.Column("conversation_id", sa.Text(collation="C"), nullable=True),
        sa.Column("attempts", sa.Integer(), nullable=False),
        sa.Column("error", sa.Text(), nullable=True),
        sa.Column("due_at", sa.DateTime(timezone=True), nullable=True),
        sa.Column("created_at", sa.DateTime(timezone=True), nullable=False),
        sa.PrimaryKeyConstraint("id", name="deliveries_pkey"),
    )
    op.create_index("deliveries_by_conversation", "deliveries", ["conversation_id"])
    op.create_index("deliveries_by_tenant", "deliveries", ["tenant", "id"])
    op.create_index(
        "deliveries_due", "deliveries", ["due_at"], postgresql_where=sa.text("due_at IS NOT NULL")
    )
    op.add_column("requests", sa.Column("check_at", sa.DateTime(timezone=True), nullable=True))
    op.add_column("requests", sa.Column("callback_hash", sa.Text(), nullable=True))
    op.create_index(
        "requests_by_callback",
        "requests",
        ["callback_hash"],
        unique=True,
        postgresql_where=sa.text("callback_hash IS NOT NULL"),
    )
