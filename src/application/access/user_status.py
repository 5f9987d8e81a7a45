"""Shutting a user out, and letting them back in."""

from contextlib import suppress
from dataclasses import dataclass
from functools import partial

from ...domain.errors import NotFound
from ...domain.users import Actor
from ..ports.storage.store import Store
from ..ports.storage.transaction import Transaction
from ..state.journal import recount
from ..state.optimistic_commit import change_with_reads
from .accounts import Accounts
from .audit_entries import entry_about
from .revocation import Revocation


@dataclass(frozen=True)
class UserStatus:
    accounts: Accounts
    store: Store

    async def disable(self, tenant: str, name: str, by: Actor | None = None) -> None:
        """The first write stops all of theirs from counting. The rest only makes that visible."""
        user = await self.accounts.named(tenant, name)
        if not user.disabled:
            entry = entry_about(user, "user_disabled", by)
            await self.accounts.users.set_disabled(user, True, entry, by.name if by else None)
        for grant in await self.store.read.grants.given_by(user):
            await Revocation(self.store).end_grant(grant, by, reason=f"{name} was disabled.")
        for request in await self.store.read.requests.pending_with_vote_of(user):
            with suppress(NotFound):
                await change_with_reads(
                    self.store, request.conversation_id, partial(self._recount, request.id)
                )

    async def enable(self, tenant: str, name: str, by: Actor | None = None) -> None:
        user = await self.accounts.named(tenant, name)
        if user.disabled:
            await self.accounts.users.set_disabled(
                user, False, entry_about(user, "user_enabled", by)
            )

    async def _recount(self, request_id: str, tx: Transaction) -> None:
        if (request := tx.request(request_id)) and request.is_pending:
            recount(tx, request, await self.store.read.users.named(request.tenant, request.voters))
