"""Replies that were stopped, and queued messages that were withdrawn. It only adds."""

import sqlalchemy as sa
from alembic import op

revision = "0013"
down_revision = "0012"


def upgrade() -> None:
    op.add_column("messages", sa.Column("stopped", sa.Boolean))
    op.add_column("messages", sa.Column("withdrawn", sa.Boolean))
    op.add_column("turns", sa.Column("withdrawn", sa.Boolean))
