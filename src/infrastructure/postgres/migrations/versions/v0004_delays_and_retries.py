"""Turns that wait out an outage, and turns that are retried. It only adds."""

import sqlalchemy as sa
from alembic import op

revision = "0004"
down_revision = "0003"


def upgrade() -> None:
    json = sa.JSON(none_as_null=True)
    op.add_column("turns", sa.Column("delay", json, nullable=True))
    op.add_column("turns", sa.Column("retried", json, nullable=True))
    op.add_column("jobs", sa.Column("gave_up_in_attempt", sa.Integer(), nullable=True))
