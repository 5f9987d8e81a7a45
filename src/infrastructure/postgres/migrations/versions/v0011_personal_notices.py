"""Notices for each person, their choices, and notices that have failed. It only adds."""

from typing import Any

import sqlalchemy as sa
from alembic import op
from sqlalchemy.dialects.postgresql import JSONB

revision = "0011"
down_revision = "0010"

_ID = sa.Text(collation="C")
_TIME = sa.DateTime(timezone=True)


def upgrade() -> None:
    _create_queues()
    _create_records_of_sending()
    _create_choices()
    for table in ("announcements", "personal_notices", "failed_notices"):
        op.create_index(f"{table}_by_request", table, ["request_id"])
    op.create_index("personal_notices_by_destination", "personal_notices", ["destination", "id"])
    op.create_index("failed_notices_by_tenant", "failed_notices", ["tenant", "id"])
    op.create_index("failed_notices_by_age", "failed_notices", ["failed_at"])


def _create_queues() -> None:
    _create(
        "announcements",
        ["channel", "id"],
        *_required(sa.Text, "channel", "tenant", "kind"),
        *_required(_ID, "id", "request_id"),
    )
    _create(
        "personal_notices",
        ["id"],
        *_required(_ID, "id"),
        *_required(sa.Text, "channel", "tenant", "user_name", "address", "destination", "kind"),
        sa.Column("request_id", _ID),
        *_required(sa.Integer, "attempts"),
        *_required(_TIME, "queued_at", "due_at", server_default=sa.func.now()),
    )


def _create_records_of_sending() -> None:
    _create(
        "failed_notices",
        ["id"],
        *_required(_ID, "id", "request_id"),
        *_required(sa.Text, "channel", "tenant", "address", "destination", "kind", "error"),
        sa.Column("user_name", sa.Text),
        *_required(sa.Integer, "attempts"),
        *_required(_TIME, "failed_at"),
    )
    _create(
        "direct_cards",
        ["request_id", "slack_id"],
        *_required(_ID, "request_id"),
        *_required(sa.Text, "slack_id", "user_name", "channel", "timestamp"),
    )


def _create_choices() -> None:
    whose = ["tenant", "user_name"]
    _create(
        "notice_choices",
        whose,
        *_required(sa.Text, *whose),
        *_required(JSONB, "channels"),
        *_required(sa.Boolean, "others_requests"),
    )
    _create(
        "notice_trials",
        [*whose, "channel"],
        *_required(sa.Text, *whose, "channel", "status"),
        sa.Column("error", sa.Text),
        *_required(_TIME, "asked_at"),
    )
    _create(
        "browsers",
        [*whose, "id"],
        *_required(sa.Text, *whose, "id", "label", "sealed"),
        *_required(_TIME, "created_at"),
    )


def _create(table: str, key: list[str], *columns: sa.Column[Any]) -> None:
    """Each row goes with its request, or else with its user."""
    own, theirs = ["tenant", "user_name"], ["users.tenant", "users.name"]
    if any(column.name == "request_id" for column in columns):
        own, theirs = ["request_id"], ["requests.id"]
    name = f"{table}_{'_'.join(own)}_fkey"
    op.create_table(
        table,
        *columns,
        sa.PrimaryKeyConstraint(*key, name=f"{table}_pkey"),
        sa.ForeignKeyConstraint(own, theirs, name=name, ondelete="CASCADE"),
    )


def _required(kind: Any, *names: str, **options: Any) -> list[sa.Column[Any]]:
    return [sa.Column(name, kind, nullable=False, **options) for name in names]
