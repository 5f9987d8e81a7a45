"""The audit trail's hash chain, and indexes for its filters. It only adds."""

import sqlalchemy as sa
from alembic import op

revision = "0010"
down_revision = "0009"

_FINGERPRINTED = (
    *("id", "at", "tenant", "owner", "project", "tool_name", "action", "channel", "actor", "agent"),
    *("conversation_id", "request_id", "arguments_shown", "arguments_run", "details"),
)


def upgrade() -> None:
    _add_tables()
    # From here on no entry can be written until the commit, so each gets exactly one receipt.
    _add_triggers()
    op.execute(f"INSERT INTO audit_unchained SELECT id, at, {_fingerprint('audit')} FROM audit")
    op.create_index("audit_unchained_by_time", "audit_unchained", ["stored_at"])
    op.create_index("audit_by_time", "audit", ["tenant", "at", "id"])
    for name in ("action", "actor", "channel", "owner", "agent", "tool_name", "project"):
        op.create_index(f"audit_by_{name}", "audit", ["tenant", name, "id"])


def _add_tables() -> None:
    op.create_table(
        "audit_unchained",
        sa.Column("entry_id", sa.Text(collation="C"), nullable=False),
        sa.Column("stored_at", sa.DateTime(timezone=True), nullable=False),
        sa.Column("fingerprint", sa.Text, nullable=False),
        sa.PrimaryKeyConstraint("entry_id", name="audit_unchained_pkey"),
    )
    op.create_table(
        "audit_chain",
        sa.Column("position", sa.BigInteger, nullable=False, autoincrement=False),
        sa.Column("entry_id", sa.Text(collation="C"), nullable=False),
        sa.Column("stored_at", sa.DateTime(timezone=True), nullable=False),
        sa.Column("fingerprint", sa.Text, nullable=False),
        sa.Column("hash", sa.Text, nullable=False),
        sa.PrimaryKeyConstraint("position", name="audit_chain_pkey"),
    )
    op.create_table(
        "audit_head",
        sa.Column("id", sa.Integer, nullable=False, autoincrement=False),
        sa.Column("position", sa.BigInteger, nullable=False),
        sa.Column("hash", sa.Text, nullable=False),
        sa.PrimaryKeyConstraint("id", name="audit_head_pkey"),
    )
    op.execute("INSERT INTO audit_head VALUES (1, 0, repeat('0', 64))")


def _add_triggers() -> None:
    # It runs as its owner, so that a user who could write entries before this still can.
    op.execute(
        f"""CREATE FUNCTION sayso_audit_receipt() RETURNS trigger LANGUAGE plpgsql
        SECURITY DEFINER SET search_path = pg_catalog, pg_temp AS $$
        BEGIN
            EXECUTE 'INSERT INTO ' || quote_ident(TG_TABLE_SCHEMA)
                || '.audit_unchained VALUES ($1, clock_timestamp(), $2) ON CONFLICT DO NOTHING'
                USING NEW.id, {_fingerprint("NEW")};
            RETURN NULL;
        END $$"""
    )
    op.execute(
        """CREATE TRIGGER receipt AFTER INSERT ON audit
        FOR EACH ROW EXECUTE FUNCTION sayso_audit_receipt()"""
    )
    op.execute("REVOKE EXECUTE ON FUNCTION sayso_audit_receipt FROM PUBLIC")
    for table, changes in [
        ("audit_chain", "UPDATE OR DELETE OR TRUNCATE"),
        ("audit_unchained", "UPDATE OR TRUNCATE"),
        ("audit_head", "DELETE OR TRUNCATE"),
    ]:
        op.execute(
            f"""CREATE TRIGGER append_only BEFORE {changes} ON {table}
            EXECUTE FUNCTION sayso_refuse_change()"""
        )


def _fingerprint(row: str) -> str:
    """A null column makes its whole line null, and `concat` leaves that out."""
    texts = {name: f"CAST({row}.{name} AS text)" for name in _FINGERPRINTED}
    texts["at"] = f"""to_char({row}.at AT TIME ZONE 'UTC', 'YYYY-MM-DD"T"HH24:MI:SS.US"Z"')"""
    lines = ",\n".join(
        f"'{name}:' || length(convert_to({text}, 'UTF8')) || ':' || {text} || chr(10)"
        for name, text in texts.items()
    )
    return f"encode(sha256(convert_to(concat({lines}), 'UTF8')), 'hex')"
