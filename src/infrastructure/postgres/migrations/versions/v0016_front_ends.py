"""The tools and the context that a user's own front end sends. It only adds."""

import sqlalchemy as sa
from alembic import op

revision = "0016"
down_revision = "0015"


def upgrade() -> None:
    op.add_column("turns", sa.Column("front_end", sa.JSON))
    op.add_column("messages", sa.Column("context", sa.JSON))
