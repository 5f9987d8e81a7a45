"""Waits for machines, webhooks, AG-UI threads and runs. It only adds, and rewrites no row."""

import sqlalchemy as sa
from alembic import op
from sqlalchemy.dialects import postgresql

revision = "0002"
down_revision = "0001"


def upgrade() -> None:
    op.add_column("conversations", sa.Column("run_id", sa.Text(collation="C"), nullable=True))
    op.add_column("conversations", sa.Column("webhook_url", sa.Text(), nullable=True))
    op.add_column("conversations", sa.Column("thread_id", sa.Text(), nullable=True))
    op.create_index(
        "conversations_by_run",
        "conversations",
        ["run_id"],
        postgresql_where=sa.text("run_id IS NOT NULL"),
    )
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
        sa.Column("run_id", sa.Text(collation="C"), nullable=True),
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
    op.create_table(
        "runbook_versions",
        sa.Column("id", sa.Text(collation="C"), nullable=False),
        sa.Column("parsed", sa.JSON(none_as_null=True), nullable=False),
        sa.PrimaryKeyConstraint("id", name="runbook_versions_pkey"),
    )
    op.add_column("users", sa.Column("vouched_at", sa.DateTime(timezone=True), nullable=True))
    op.add_column("requests", sa.Column("run_id", sa.Text(collation="C"), nullable=True))
    op.add_column("requests", sa.Column("check_at", sa.DateTime(timezone=True), nullable=True))
    op.add_column("requests", sa.Column("callback_hash", sa.Text(), nullable=True))
    op.create_index(
        "requests_by_callback",
        "requests",
        ["callback_hash"],
        unique=True,
        postgresql_where=sa.text("callback_hash IS NOT NULL"),
    )
    op.create_index(
        "requests_by_run",
        "requests",
        ["run_id", "status"],
        postgresql_where=sa.text("run_id IS NOT NULL"),
    )
    op.create_index(
        "requests_pending",
        "requests",
        ["type", "created_at"],
        postgresql_where=sa.text("status = 'pending'"),
    )
    op.create_table(
        "runbooks",
        sa.Column("tenant", sa.Text(), nullable=False),
        sa.Column("id", sa.Text(collation="C"), nullable=False),
        sa.Column("version", sa.Text(collation="C"), nullable=False),
        sa.Column("description", sa.JSON(none_as_null=True), nullable=True),
        sa.Column("inputs", sa.JSON(none_as_null=True), nullable=False),
        sa.Column("source", sa.JSON(none_as_null=True), nullable=False),
        sa.Column("updated_by", sa.Text(), nullable=False),
        sa.Column("updated_at", sa.DateTime(timezone=True), nullable=False),
        sa.ForeignKeyConstraint(["version"], ["runbook_versions.id"], name="runbooks_version_fkey"),
        sa.PrimaryKeyConstraint("tenant", "id", name="runbooks_pkey"),
    )
    op.create_table(
        "runs",
        sa.Column("id", sa.Text(collation="C"), nullable=False),
        sa.Column("version", sa.BigInteger(), nullable=False),
        sa.Column("tenant", sa.Text(), nullable=False),
        sa.Column("owner", sa.Text(), nullable=False),
        sa.Column("project", sa.Text(), nullable=False),
        sa.Column("runbook", sa.Text(), nullable=False),
        sa.Column("status", sa.Text(), nullable=False),
        sa.Column("requested", sa.Text(), nullable=False),
        sa.Column("runbook_version", sa.Text(collation="C"), nullable=False),
        sa.Column("requesters", postgresql.ARRAY(sa.Text()), nullable=False),
        sa.Column("attempt", sa.Integer(), nullable=False),
        sa.Column("concurrency", sa.Text(), nullable=True),
        sa.Column("callback_url", sa.Text(), nullable=True),
        sa.Column("idempotency_key", sa.Text(), nullable=True),
        sa.Column("error", sa.JSON(none_as_null=True), nullable=True),
        sa.Column("outputs", sa.JSON(none_as_null=True), nullable=True),
        sa.Column("wake_at", sa.DateTime(timezone=True), nullable=True),
        sa.Column("created_at", sa.DateTime(timezone=True), nullable=False),
        sa.Column("finished_at", sa.DateTime(timezone=True), nullable=True),
        sa.ForeignKeyConstraint(
            ["runbook_version"], ["runbook_versions.id"], name="runs_runbook_version_fkey"
        ),
        sa.PrimaryKeyConstraint("id", name="runs_pkey"),
        sa.UniqueConstraint(
            "tenant", "owner", "idempotency_key", name="runs_tenant_owner_idempotency_key_key"
        ),
    )
    op.create_index("runs_by_key", "runs", ["tenant", "concurrency", "id"])
    op.create_index("runs_by_tenant", "runs", ["tenant", "id"])
    op.create_index(
        "runs_holding_a_key",
        "runs",
        ["tenant", "concurrency"],
        unique=True,
        postgresql_where=sa.text("finished_at IS NULL"),
    )
    op.create_index(
        "runs_to_wake", "runs", ["wake_at"], postgresql_where=sa.text("wake_at IS NOT NULL")
    )
    op.add_column("tokens", sa.Column("label", sa.Text(), nullable=True))
    op.add_column("tokens", sa.Column("expires_at", sa.DateTime(timezone=True), nullable=True))
    op.create_table(
        "jobs",
        sa.Column("id", sa.Text(collation="C"), nullable=False),
        sa.Column("run_id", sa.Text(collation="C"), nullable=False),
        sa.Column("name", sa.Text(), nullable=False),
        sa.Column("status", sa.Text(), nullable=False),
        sa.Column("requested", sa.Text(), nullable=False),
        sa.Column("position", sa.Integer(), nullable=False),
        sa.Column("needs", postgresql.ARRAY(sa.Text()), nullable=False),
        sa.Column("attempt", sa.Integer(), nullable=False),
        sa.Column("queue", sa.Text(), nullable=True),
        sa.Column("waiting_for", sa.Text(), nullable=True),
        sa.Column("checkpoint", sa.Text(), nullable=True),
        sa.Column("step", sa.Text(), nullable=True),
        sa.Column("is_protected", sa.Boolean(), nullable=False),
        sa.Column("step_is_protected", sa.Boolean(), nullable=False),
        sa.Column("follows_a_failure", sa.Boolean(), nullable=False),
        sa.Column("worked_seconds", sa.Double(), nullable=False),
        sa.Column("error", sa.JSON(none_as_null=True), nullable=True),
        sa.Column("outputs", sa.JSON(none_as_null=True), nullable=True),
        sa.Column("started_at", sa.DateTime(timezone=True), nullable=True),
        sa.Column("finished_at", sa.DateTime(timezone=True), nullable=True),
        sa.ForeignKeyConstraint(
            ["run_id"], ["runs.id"], name="jobs_run_id_fkey", ondelete="CASCADE"
        ),
        sa.PrimaryKeyConstraint("id", name="jobs_pkey"),
        sa.UniqueConstraint("run_id", "name", name="jobs_run_id_name_key"),
    )
    op.create_index("jobs_by_status", "jobs", ["run_id", "status", "position"])
    op.create_table(
        "run_events",
        sa.Column("run_id", sa.Text(collation="C"), nullable=False),
        sa.Column("id", sa.Integer(), nullable=False),
        sa.Column("type", sa.Text(), nullable=False),
        sa.Column("data", sa.JSON(none_as_null=True), nullable=False),
        sa.Column("created_at", sa.DateTime(timezone=True), nullable=False),
        sa.ForeignKeyConstraint(
            ["run_id"], ["runs.id"], name="run_events_run_id_fkey", ondelete="CASCADE"
        ),
        sa.PrimaryKeyConstraint("run_id", "id", name="run_events_pkey"),
    )
    op.create_table(
        "run_inputs",
        sa.Column("id", sa.Text(collation="C"), nullable=False),
        sa.Column("inputs", sa.JSON(none_as_null=True), nullable=False),
        sa.ForeignKeyConstraint(["id"], ["runs.id"], name="run_inputs_id_fkey", ondelete="CASCADE"),
        sa.PrimaryKeyConstraint("id", name="run_inputs_pkey"),
    )
    op.create_table(
        "run_secrets",
        sa.Column("run_id", sa.Text(collation="C"), nullable=False),
        sa.Column("reference", sa.Text(), nullable=False),
        sa.Column("sealed", sa.Text(), nullable=False),
        sa.ForeignKeyConstraint(
            ["run_id"], ["runs.id"], name="run_secrets_run_id_fkey", ondelete="CASCADE"
        ),
        sa.PrimaryKeyConstraint("run_id", "reference", name="run_secrets_pkey"),
    )
    op.create_table(
        "run_streams",
        sa.Column("id", sa.Text(collation="C"), nullable=False),
        sa.Column("last_event_id", sa.Integer(), nullable=False),
        sa.ForeignKeyConstraint(
            ["id"], ["runs.id"], name="run_streams_id_fkey", ondelete="CASCADE"
        ),
        sa.PrimaryKeyConstraint("id", name="run_streams_pkey"),
    )
    op.create_table(
        "steps",
        sa.Column("job_id", sa.Text(collation="C"), nullable=False),
        sa.Column("parent", sa.Text(), nullable=False),
        sa.Column("position", sa.Integer(), nullable=False),
        sa.Column("path", sa.Text(), nullable=False),
        sa.Column("status", sa.Text(), nullable=False),
        sa.Column("name", sa.Text(), nullable=True),
        sa.Column("uses", sa.Text(), nullable=True),
        sa.Column("outcome", sa.Text(), nullable=True),
        sa.Column("run_attempt", sa.Integer(), nullable=False),
        sa.Column("attempts", sa.Integer(), nullable=False),
        sa.Column("checkpoint", sa.Integer(), nullable=False),
        sa.Column("failures", sa.Integer(), nullable=False),
        sa.Column("total", sa.Integer(), nullable=True),
        sa.Column("is_clean_up", sa.Boolean(), nullable=False),
        sa.Column("turn_id", sa.Text(collation="C"), nullable=True),
        sa.Column("retry_at", sa.DateTime(timezone=True), nullable=True),
        sa.Column("error", sa.JSON(none_as_null=True), nullable=True),
        sa.Column("outputs", sa.JSON(none_as_null=True), nullable=True),
        sa.Column("carried", sa.JSON(none_as_null=True), nullable=True),
        sa.Column("started_at", sa.DateTime(timezone=True), nullable=True),
        sa.Column("finished_at", sa.DateTime(timezone=True), nullable=True),
        sa.ForeignKeyConstraint(
            ["job_id"], ["jobs.id"], name="steps_job_id_fkey", ondelete="CASCADE"
        ),
        sa.PrimaryKeyConstraint("job_id", "parent", "position", name="steps_pkey"),
    )
