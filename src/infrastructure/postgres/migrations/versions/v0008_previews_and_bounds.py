"""What an approver is told besides the question, and grants with bounds. It only adds."""

import sqlalchemy as sa
from alembic import op

revision = "0008"
down_revision = "0007"


def upgrade() -> None:
    for name in ("reason", "preview_change", "unanswerable_because", "lapsed_because"):
        op.add_column("requests", sa.Column(name, sa.JSON(none_as_null=True)))
    for name in ("bounds", "same_as"):
        op.add_column("grants", sa.Column(name, sa.JSON(none_as_null=True)))
    op.add_column("grants", sa.Column("expires_at", sa.DateTime(timezone=True)))
    op.create_table(
        "grant_uses",
        sa.Column(
            "grant_id",
            sa.Text(collation="C"),
            sa.ForeignKey("grants.id", ondelete="CASCADE", name="grant_uses_grant_id_fkey"),
            nullable=False,
        ),
        sa.Column("number", sa.Integer, nullable=False),
        sa.Column("spent", sa.JSON(none_as_null=True), nullable=False),
        sa.PrimaryKeyConstraint("grant_id", "number", name="grant_uses_pkey"),
    )
