"""Notices for any channel. It only adds."""

import sqlalchemy as sa
from alembic import op

revision = "0005"
down_revision = "0004"


def upgrade() -> None:
    op.add_column("requests", sa.Column("destinations", sa.JSON(none_as_null=True), nullable=True))
    # The default serves those that are queued, and those that older processes have yet to write.
    channel = sa.Column("channel", sa.Text(), nullable=False, server_default="slack")
    op.add_column("notices", channel)
