"""Revoking what people have asked Sayso to keep: grants and saved secrets."""

from dataclasses import dataclass

from ...domain.audit import AuditEntry
from ...domain.errors import Forbidden, NotFound
from ...domain.grants import Grant
from ...domain.users import Actor
from ..ports.storage.store import Store


@dataclass(frozen=True)
class Revocation:
    store: Store

    async def revoke_grant(self, actor: Actor, grant_id: str) -> None:
        grant = await self.store.read.grants.get(actor, grant_id)
        if grant is None:
            raise NotFound("There is no such grant.")
        if grant.action == "deny" and not (actor.admin or actor.name == grant.created_by):
            # Or whoever was denied could clear the way for an allow that it outweighs.
            raise Forbidden(f"Only {grant.created_by} or an admin may revoke this denial.")
        await self.end_grant(grant, actor)

    async def end_grant(self, grant: Grant, actor: Actor | None, **why: str) -> None:
        details = {"grant_id": grant.id, "action": grant.action, **why}
        await self.store.revoke(
            grant, AuditEntry.about(grant, "grant_revoked", actor, details=details)
        )

    async def revoke_secret(self, actor: Actor, secret_id: str) -> None:
        secret = await self.store.read.secrets.get(actor, secret_id)
        if secret is None:
            raise NotFound("There is no such saved secret.")
        entry = AuditEntry.about(secret, "secret_revoked", actor, details={"name": secret.name})
        await self.store.revoke(secret, entry)
