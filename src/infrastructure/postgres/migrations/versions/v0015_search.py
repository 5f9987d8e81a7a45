"""The search index, and the list's order by the last message. It only adds.

The index begins empty. `sayso migrate` fills it afterwards, in batches that hold up no commit.
"""

import sqlalchemy as sa
from alembic import op
from sqlalchemy.dialects.postgresql import TSVECTOR

revision = "0015"
down_revision = "0014"

_IS_A_CHAT = "run_id IS NULL AND outside_key IS NULL"


def upgrade() -> None:
    for column in (
        sa.Column("last_message_at", sa.DateTime(timezone=True)),
        sa.Column("indexed_through", sa.Integer, nullable=False, server_default="0"),
    ):
        op.add_column("conversations", column)
    for name, scope in (("owner", ["tenant", "owner"]), ("tenant", ["tenant"])):
        op.create_index(
            f"chats_by_{name}_and_activity",
            "conversations",
            [*scope, sa.text("coalesce(last_message_at, created_at)"), "id"],
            postgresql_where=sa.text(_IS_A_CHAT),
        )
    op.create_index(
        "chats_to_index",
        "conversations",
        ["id"],
        postgresql_where=sa.text(f"indexed_through < last_message AND {_IS_A_CHAT}"),
    )
    its_conversation = sa.ForeignKey(
        "conversations.id", ondelete="CASCADE", name="search_terms_conversation_id_fkey"
    )
    op.create_table(
        "search_terms",
        sa.Column("conversation_id", sa.Text(collation="C"), its_conversation, nullable=False),
        *(sa.Column(name, sa.Integer, nullable=False) for name in ("number", "part")),
        sa.Column("terms", TSVECTOR, nullable=False),
        sa.PrimaryKeyConstraint("conversation_id", "number", "part", name="search_terms_pkey"),
    )
    op.create_index(
        "search_terms_by_term",
        "search_terms",
        ["terms"],
        postgresql_using="gin",
        postgresql_with={"gin_pending_list_limit": 128},
    )
