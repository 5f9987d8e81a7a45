"""What the audit trail says of a change to a user or a token."""

from ...domain.audit import AuditAction, AuditEntry
from ...domain.records import JsonObject
from ...domain.users import Account, Actor, Token, User, description_of


def entry_about(
    user: User, action: AuditAction, by: Actor | None, details: JsonObject | None = None
) -> AuditEntry:
    return AuditEntry.about(
        user, action, by, owner=user.name, project="", tool_name="", details=details or {}
    )


def entry_about_token(token: Token, action: AuditAction, by: Actor | None) -> AuditEntry:
    said = token.model_dump(mode="json", include={"label", "expires_at", "ask_only"})
    user = User(tenant=token.tenant, name=token.user_name)
    return entry_about(user, action, by, {"token_id": token.id, **said})


def entry_about_vouching(user: User, stored: Account | None) -> AuditEntry | None:
    """`None` if another system says nothing new of them. What it leaves out stays as it is."""
    if stored is None:
        return entry_about(user, "user_added", None, description_of(user) | {"managed": True})
    changes = stored.changed_by(description_of(user) | {"managed": True})
    if not changes:
        return None
    details = before_and_after(stored, changes) | {"managed": True}
    return entry_about(user, "user_changed", None, details)


def before_and_after(user: Account, changes: JsonObject) -> JsonObject:
    return {"before": {name: getattr(user, name) for name in changes}, "after": changes}
