"""Files, summaries, sub-agents and typed output. It only adds."""

from typing import Any

import sqlalchemy as sa
from alembic import op

revision = "0006"
down_revision = "0005"

_ID = sa.Text(collation="C")
_JSON = sa.JSON(none_as_null=True)
_TIME = sa.DateTime(timezone=True)


def upgrade() -> None:
    op.add_column("turns", sa.Column("output", _JSON))
    op.add_column("turns", sa.Column("sub_turns", sa.Integer, nullable=False, server_default="0"))
    op.add_column("tool_calls", sa.Column("sub_turn_id", _ID))
    op.add_column("requests", sa.Column("sub_turn_id", _ID))
    op.add_column("prompts", _owner("conversation_id", "conversations", nullable=True))
    op.create_index(
        "prompts_by_conversation",
        "prompts",
        ["conversation_id"],
        postgresql_where=sa.text("conversation_id IS NOT NULL"),
    )
    _add_sub_agents()
    _add_summaries()
    _add_attachments()


def _add_sub_agents() -> None:
    op.create_table(
        "sub_turns",
        *_required(_ID, "id", "message_id", "turn_id", "call_id"),
        _owner("conversation_id", "conversations"),
        *_required(sa.Text, "status", "agent", "tool_use_id"),
        *_required(sa.Integer, "number", "model_calls", "pauses", "repeated_denials"),
        *_required(sa.Integer, "last_message"),
        *_required(_JSON, "usage", "window", "report"),
        *_required(_TIME, "created_at"),
        *_optional(_ID, "parent_id", "open_reply_id"),
        *_optional(sa.Text, "stop_reason"),
        *_optional(_JSON, "error", "delay", "output"),
        *_optional(_TIME, "finished_at"),
        sa.PrimaryKeyConstraint("id", name="sub_turns_pkey"),
    )
    op.create_index("sub_turns_by_conversation", "sub_turns", ["conversation_id", "id"])
    op.create_index(
        "sub_turns_open", "sub_turns", ["turn_id"], postgresql_where=sa.text("finished_at IS NULL")
    )
    op.create_table(
        "sub_messages",
        _owner("turn_id", "sub_turns"),
        *_required(_ID, "id", "conversation_id"),
        *_required(sa.Integer, "number", "turn_number"),
        *_required(sa.Text, "role"),
        *_required(_JSON, "content"),
        *_required(_TIME, "created_at"),
        sa.PrimaryKeyConstraint("turn_id", "number", name="sub_messages_pkey"),
    )


def _add_summaries() -> None:
    op.create_table(
        "summaries",
        *_required(_ID, "id"),
        _owner("conversation_id", "conversations"),
        *_optional(_ID, "sub_turn_id"),
        *_required(_JSON, "cut", "text", "calls", "unlisted"),
        *_required(_TIME, "created_at"),
        sa.PrimaryKeyConstraint("id", name="summaries_pkey"),
    )
    op.create_index("summaries_by_conversation", "summaries", ["conversation_id", "id"])


def _add_attachments() -> None:
    op.create_table(
        "attachments",
        _owner("conversation_id", "conversations"),
        *_required(_ID, "id"),
        *_required(sa.Text, "name", "media_type"),
        *_required(sa.Integer, "size", "tokens"),
        *_optional(sa.Text, "kind", "unfit", "charset"),
        *_required(sa.LargeBinary, "data"),
        *_required(_TIME, "created_at"),
        sa.PrimaryKeyConstraint("conversation_id", "id", name="attachments_pkey"),
    )


def _required(kind: Any, *names: str) -> list[sa.Column[Any]]:
    return [sa.Column(name, kind, nullable=False) for name in names]


def _optional(kind: Any, *names: str) -> list[sa.Column[Any]]:
    return [sa.Column(name, kind) for name in names]


def _owner(name: str, table: str, *, nullable: bool = False) -> sa.Column[Any]:
    return sa.Column(name, _ID, sa.ForeignKey(f"{table}.id", ondelete="CASCADE"), nullable=nullable)
