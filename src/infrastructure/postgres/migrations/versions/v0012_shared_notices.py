"""A table for a shared channel's notices that release 0.2.0 does not read. It only adds."""

import sqlalchemy as sa
from alembic import op

revision = "0012"
down_revision = "0011"


def upgrade() -> None:
    its_request = sa.ForeignKey(
        "requests.id", ondelete="CASCADE", name="shared_notices_request_id_fkey"
    )
    op.create_table(
        "shared_notices",
        sa.Column("id", sa.Text(collation="C"), nullable=False),
        *(sa.Column(name, sa.Text, nullable=False) for name in ("channel", "destination", "kind")),
        sa.Column("request_id", sa.Text(collation="C"), its_request, nullable=False),
        sa.Column("attempts", sa.Integer, nullable=False),
        sa.PrimaryKeyConstraint("id", name="shared_notices_pkey"),
    )
    op.create_index("shared_notices_by_destination", "shared_notices", ["destination", "id"])
