"""Runbooks and their runs."""

import sqlalchemy as sa
from sqlalchemy.dialects.postgresql import ARRAY

from .columns import Id, Json, Time, belongs_to, metadata, required, texts

runbook_versions = sa.Table(
    "runbook_versions",
    metadata,
    required("id", Id, primary_key=True),
    required("parsed", Json),
)

runbooks = sa.Table(
    "runbooks",
    metadata,
    required("tenant", sa.Text, primary_key=True),
    required("id", Id, primary_key=True),
    required("version", Id, sa.ForeignKey("runbook_versions.id")),
    sa.Column("description", Json),
    required("inputs", Json),
    required("source", Json),
    required("updated_by", sa.Text),
    required("updated_at", Time),
    sa.Column("checked_version", Id),
)

stored_secrets = sa.Table(
    "stored_secrets",
    metadata,
    required("tenant", sa.Text, primary_key=True),
    required("id", Id, primary_key=True),
    *texts("sealed", "updated_by"),
    required("updated_at", Time),
)

schedules = sa.Table(
    "schedules",
    metadata,
    required("id", Id, primary_key=True),
    required("version", sa.BigInteger),
    required("runbook", Id),
    *texts("tenant", "owner", "cron", "timezone"),
    required("position", sa.Integer),
    required("inputs", Json),
    sa.Column("project", sa.Text),
    required("catch_up", sa.Double),
    required("paused", sa.Boolean),
    sa.Column("last", Json),
    required("done_until", Time),
    sa.Column("check_at", Time),
    sa.ForeignKeyConstraint(
        ["tenant", "runbook"],
        ["runbooks.tenant", "runbooks.id"],
        ondelete="CASCADE",
        name="schedules_of_a_runbook",
    ),
    sa.Index("schedules_by_runbook", "tenant", "runbook"),
    sa.Index("schedules_to_check", "check_at"),
)

runs = sa.Table(
    "runs",
    metadata,
    required("id", Id, primary_key=True),
    required("version", sa.BigInteger),
    *texts("tenant", "owner", "project", "runbook", "status", "requested"),
    required("runbook_version", Id, sa.ForeignKey("runbook_versions.id")),
    required("requesters", ARRAY(sa.Text)),
    required("attempt", sa.Integer),
    sa.Column("concurrency", sa.Text),
    sa.Column("callback_url", sa.Text),
    sa.Column("idempotency_key", sa.Text),
    sa.Column("schedule", sa.Text),
    sa.Column("schedule_id", Id),
    sa.Column("error", Json),
    sa.Column("outputs", Json),
    sa.Column("doubt", Json),
    sa.Column("wake_at", Time),
    required("created_at", Time),
    sa.Column("finished_at", Time),
    sa.UniqueConstraint("tenant", "owner", "idempotency_key"),
    # The key is held by being unfinished, so there is no lock to forget.
    sa.Index(
        "runs_holding_a_key",
        *("tenant", "concurrency"),
        unique=True,
        postgresql_where=sa.text("finished_at IS NULL"),
    ),
    sa.Index(
        "runs_of_a_schedule",
        "schedule_id",
        postgresql_where=sa.text("schedule_id IS NOT NULL AND finished_at IS NULL"),
    ),
    sa.Index("runs_by_key", "tenant", "concurrency", "id"),
    sa.Index("runs_by_tenant", "tenant", "id"),
    sa.Index("runs_to_wake", "wake_at", postgresql_where=sa.text("wake_at IS NOT NULL")),
)

# Apart from the run, whose row is written whole each time.
run_inputs = sa.Table(
    "run_inputs",
    metadata,
    belongs_to("id", "runs", primary_key=True),
    required("inputs", Json),
)

# A commit holds this row while it numbers its events, so they commit in order.
run_streams = sa.Table(
    "run_streams",
    metadata,
    belongs_to("id", "runs", primary_key=True),
    required("last_event_id", sa.Integer),
)

run_events = sa.Table(
    "run_events",
    metadata,
    belongs_to("run_id", "runs", primary_key=True),
    required("id", sa.Integer, primary_key=True),
    required("type", sa.Text),
    required("data", Json),
    required("created_at", Time),
)

run_secrets = sa.Table(
    "run_secrets",
    metadata,
    belongs_to("run_id", "runs", primary_key=True),
    required("reference", sa.Text, primary_key=True),
    required("sealed", sa.Text),
)

jobs = sa.Table(
    "jobs",
    metadata,
    required("id", Id, primary_key=True),
    belongs_to("run_id", "runs"),
    *texts("name", "status", "requested"),
    required("position", sa.Integer),
    required("needs", ARRAY(sa.Text)),
    required("attempt", sa.Integer),
    sa.Column("queue", sa.Text),
    sa.Column("waiting_for", sa.Text),
    sa.Column("checkpoint", sa.Text),
    sa.Column("step", sa.Text),
    required("is_protected", sa.Boolean),
    required("step_is_protected", sa.Boolean),
    required("follows_a_failure", sa.Boolean),
    required("worked_seconds", sa.Double),
    sa.Column("gave_up_in_attempt", sa.Integer),
    sa.Column("error", Json),
    sa.Column("outputs", Json),
    sa.Column("started_at", Time),
    sa.Column("finished_at", Time),
    sa.Column("parent_id", Id),
    sa.Column("item", sa.Text),
    sa.Column("slot", sa.Integer),
    sa.UniqueConstraint("run_id", "name"),
    # So `max-parallel` holds even if an attempt that was given up still hands one out.
    sa.Index(
        "items_holding_a_slot",
        *("parent_id", "slot"),
        unique=True,
        postgresql_where=sa.text("slot IS NOT NULL"),
    ),
    sa.Index("jobs_by_status", "run_id", "status", "position"),
)

steps = sa.Table(
    "steps",
    metadata,
    belongs_to("job_id", "jobs", primary_key=True),
    required("parent", sa.Text, primary_key=True),
    required("position", sa.Integer, primary_key=True),
    *texts("path", "status"),
    sa.Column("name", sa.Text),
    sa.Column("uses", sa.Text),
    sa.Column("outcome", sa.Text),
    *(required(name, sa.Integer) for name in ("run_attempt", "attempts", "checkpoint", "failures")),
    sa.Column("total", sa.Integer),
    required("is_clean_up", sa.Boolean),
    sa.Column("turn_id", Id),
    sa.Column("retry_at", Time),
    sa.Column("error", Json),
    sa.Column("outputs", Json),
    sa.Column("carried", Json),
    sa.Column("started_at", Time),
    sa.Column("finished_at", Time),
    sa.Index(
        "failed_steps",
        *("job_id", "parent", "position"),
        postgresql_where=sa.text("status = 'failed'"),
    ),
)
