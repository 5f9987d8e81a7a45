"""Disabled users, requests that are asked again, MCP sessions and restores. It only adds."""

import sqlalchemy as sa
from alembic import op

revision = "0003"
down_revision = "0002"


def upgrade() -> None:
    json = sa.JSON(none_as_null=True)
    op.add_column(
        "users", sa.Column("disabled", sa.Boolean(), nullable=False, server_default=sa.false())
    )
    op.add_column("users", sa.Column("disabled_at", sa.DateTime(timezone=True), nullable=True))
    op.add_column("requests", sa.Column("asked_again_because", sa.Text(), nullable=True))
    op.add_column("requests", sa.Column("original_arguments", json, nullable=True))
    op.add_column("requests", sa.Column("void_because", sa.Text(), nullable=True))
    op.add_column("conversations", sa.Column("mcp_sessions", json, nullable=True))
    op.add_column("conversations", sa.Column("doubt", json, nullable=True))
    op.add_column("runs", sa.Column("doubt", json, nullable=True))
    if sa.inspect(op.get_bind()).has_table("restore_marker"):
        # An older release's dump was loaded over this schema, and left the table as it was.
        op.execute("UPDATE restore_marker SET written_as = 'before a restore'")
        return
    op.create_table("restore_marker", sa.Column("written_as", sa.Text(), nullable=False))
    op.execute("INSERT INTO restore_marker VALUES ('')")
    op.execute("UPDATE restore_marker SET written_as = concat(tableoid, ':', xmin)")
