"""The threads, calls and requests of agents that run elsewhere. It only adds."""

import sqlalchemy as sa
from alembic import op

revision = "0007"
down_revision = "0006"


def upgrade() -> None:
    op.add_column("tool_calls", sa.Column("finished_at", sa.DateTime(timezone=True)))
    op.add_column("requests", sa.Column("outside", sa.JSON(none_as_null=True)))
    op.add_column("requests", sa.Column("outcome", sa.JSON(none_as_null=True)))
    _add_key("conversations", "outside_key", ["tenant", "owner"], unique=True)
    _add_key("requests", "idempotency_key", ["tenant", "owner"], unique=True)
    _add_key("tool_calls", "repeat_key", ["conversation_id"], unique=False)


def _add_key(table: str, key: str, within: list[str], *, unique: bool) -> None:
    op.add_column(table, sa.Column(key, sa.Text))
    op.create_index(
        f"{table}_by_{key}",
        table,
        [*within, key],
        unique=unique,
        postgresql_where=sa.text(f"{key} IS NOT NULL"),
    )
