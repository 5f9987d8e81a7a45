"""An index by which a page of a conversation finds its sub-turns. It only adds."""

from alembic import op

revision = "0014"
down_revision = "0013"


def upgrade() -> None:
    op.create_index("sub_turns_by_call", "sub_turns", ["call_id"])
