"""Schedules, the secrets of runbooks, and a loop's parallel items. It only adds."""

import sqlalchemy as sa
from alembic import op

revision = "0017"
down_revision = "0016"

_ID = sa.Text(collation="C")
_TIME = sa.DateTime(timezone=True)


def upgrade() -> None:
    op.add_column("runbooks", sa.Column("checked_version", _ID))
    op.add_column("runs", sa.Column("schedule", sa.Text))
    op.add_column("runs", sa.Column("schedule_id", _ID))
    op.create_index(
        "runs_of_a_schedule",
        "runs",
        ["schedule_id"],
        postgresql_where=sa.text("schedule_id IS NOT NULL AND finished_at IS NULL"),
    )
    op.add_column("jobs", sa.Column("parent_id", _ID))
    op.add_column("jobs", sa.Column("item", sa.Text))
    op.add_column("jobs", sa.Column("slot", sa.Integer))
    op.create_index(
        "items_holding_a_slot",
        "jobs",
        ["parent_id", "slot"],
        unique=True,
        postgresql_where=sa.text("slot IS NOT NULL"),
    )
    op.create_index(
        "failed_steps",
        "steps",
        ["job_id", "parent", "position"],
        postgresql_where=sa.text("status = 'failed'"),
    )
    op.create_table(
        "stored_secrets",
        sa.Column("tenant", sa.Text, nullable=False),
        sa.Column("id", _ID, nullable=False),
        *(sa.Column(name, sa.Text, nullable=False) for name in ("sealed", "updated_by")),
        sa.Column("updated_at", _TIME, nullable=False),
        sa.PrimaryKeyConstraint("tenant", "id", name="stored_secrets_pkey"),
    )
    op.create_table(
        "schedules",
        *(sa.Column(name, _ID, nullable=False) for name in ("id", "runbook")),
        *(sa.Column(n, sa.Text, nullable=False) for n in ("tenant", "owner", "cron", "timezone")),
        sa.Column("version", sa.BigInteger, nullable=False),
        sa.Column("position", sa.Integer, nullable=False),
        sa.Column("inputs", sa.JSON, nullable=False),
        sa.Column("project", sa.Text),
        sa.Column("catch_up", sa.Double, nullable=False),
        sa.Column("paused", sa.Boolean, nullable=False),
        sa.Column("last", sa.JSON),
        sa.Column("done_until", _TIME, nullable=False),
        sa.Column("check_at", _TIME),
        sa.PrimaryKeyConstraint("id", name="schedules_pkey"),
        sa.ForeignKeyConstraint(
            ["tenant", "runbook"],
            ["runbooks.tenant", "runbooks.id"],
            ondelete="CASCADE",
            name="schedules_of_a_runbook",
        ),
    )
    op.create_index("schedules_by_runbook", "schedules", ["tenant", "runbook"])
    op.create_index("schedules_to_check", "schedules", ["check_at"])
