"""Users, their bearer tokens and browser sessions."""

import secrets
from dataclasses import dataclass
from datetime import datetime, timedelta

from ...domain.errors import AskOnly, Conflict, NotFound, Unauthenticated
from ...domain.records import JsonObject, token_hash, utcnow
from ...domain.users import Account, Actor, Token, User, description_of
from ..ports.identity_provider import Credential, IdentityProvider
from ..ports.storage.slices import Slice
from ..ports.storage.tokens import ASK_ONLY_MARK, SESSION_MARK, Tokens, token_id
from ..ports.storage.users import Users
from .audit_entries import before_and_after, entry_about, entry_about_token, entry_about_vouching

_TOKEN_PREFIX = "sayso_"
ASK_ONLY_PREFIX = "sayso_ask_"


def new_token(prefix: str = _TOKEN_PREFIX) -> str:
    return f"{prefix}{secrets.token_urlsafe(32)}"


@dataclass(frozen=True)
class Accounts:
    """`by` is who makes a change, for the audit trail. The command line has nobody."""

    users: Users
    tokens: Tokens
    provider: IdentityProvider | None = None

    async def add(self, user: User, token: str | None, by: Actor | None = None) -> None:
        if not await self.users.add(
            user, entry_about(user, "user_added", by, description_of(user))
        ):
            raise Conflict(f"Tenant {user.tenant} already has a user named {user.name}.")
        if token:
            await self.keep_token(user, token_hash(token), by=by)

    async def update(
        self, tenant: str, name: str, fields: JsonObject, by: Actor | None = None
    ) -> None:
        """Votes and grants need no visit: each is checked against its user when it is used."""
        user = await self.named(tenant, name)
        if changes := user.changed_by(fields):
            entry = entry_about(user, "user_changed", by, before_and_after(user, changes))
            await self.users.update(user, changes, entry, by.name if by else None)

    async def named(self, tenant: str, name: str) -> Account:
        user = await self.users.get(tenant, name)
        if user is None:
            raise NotFound(f"Tenant {tenant} has no user named {name}. `sayso users add` adds one.")
        return user

    async def add_token(
        self,
        tenant: str,
        name: str,
        label: str | None,
        expires_at: datetime | None,
        *,
        ask_only: bool = False,
        by: Actor | None = None,
    ) -> str:
        user = await self.named(tenant, name)
        token = new_token(ASK_ONLY_PREFIX if ask_only else _TOKEN_PREFIX)
        if user.disabled:
            raise Conflict(f"{name} is disabled. `sayso users enable` lets them back in.")
        hashed = token_hash(token) + ASK_ONLY_MARK * ask_only
        await self.keep_token(user, hashed, label, expires_at, by)
        return token

    async def keep_token(
        self,
        user: User,
        hashed: str,
        label: str | None = None,
        expires_at: datetime | None = None,
        by: Actor | None = None,
    ) -> None:
        token = Token(
            id=token_id(hashed),
            tenant=user.tenant,
            user_name=user.name,
            label=label,
            created_at=utcnow(),
            expires_at=expires_at,
            ask_only=hashed.endswith(ASK_ONLY_MARK),
        )
        entry = entry_about_token(token, "token_created", by)
        await self.tokens.add(user, hashed, label, expires_at, entry)

    async def revoke(self, tenant: str, token_id: str, by: Actor | None = None) -> None:
        """With its sessions."""
        token = await self.tokens.get(tenant, token_id)
        if token is None or (by and not by.admin and by.name != token.user_name):
            raise NotFound("There is no such token.")
        await self.tokens.remove(token, entry_about_token(token, "token_revoked", by))

    async def require_other_way_in(self, user: User, token_id: str) -> None:
        """Refuses if they could not sign in again without that token."""
        own = await self.tokens.page(user.tenant, user.name, Slice(None))
        is_last = [token.id for token in own if not token.ask_only] == [token_id]
        if is_last and not (await self.named(user.tenant, user.name)).managed:
            raise Conflict("This is the last token that you can sign in with. Make another first.")

    async def authenticate(self, token: str | None) -> Credential:
        if not token:
            raise Unauthenticated("Send the header `Authorization: Bearer TOKEN`.")
        if self.provider and token.count(".") == 2:
            credential = await self.provider.verify(token)
            await self.vouched_for(credential.user, credential.issued_at)
            return credential
        if token.startswith(ASK_ONLY_PREFIX):
            marked = token_hash(token) + ASK_ONLY_MARK
            if user := await self.tokens.user_by_token(marked):
                return Credential(user, marked, ask_only=True)
        user = await self.tokens.user_by_token(token_hash(token))
        if user is None and self.provider and not token.startswith(_TOKEN_PREFIX):
            raise Unauthenticated(
                "This token is neither Sayso's own nor a signed JWT. If your identity provider's "
                "access tokens are opaque or encrypted, send its ID token."
            )
        if user is None:
            raise Unauthenticated(
                "This token is not valid. `sayso users add NAME` makes one for a new user, and "
                "`sayso tokens add NAME` for one who exists."
            )
        return Credential(user, token_hash(token))

    async def vouched_for(self, user: User, as_of: datetime | None = None) -> None:
        """Keeps them as they now are: while they are away, their stored groups are what count."""
        user = User(**dict(user) | {"groups": sorted(set(user.groups))})
        stored = await self.users.get(user.tenant, user.name)
        if stored and stored.disabled:
            raise Unauthenticated("This user has been disabled.")
        if entry := entry_about_vouching(user, stored):
            await self.users.keep(user, as_of or utcnow(), entry)

    async def open_session(self, credential: Credential, lifetime: timedelta) -> str:
        """Trades a token for a secret that a browser can keep, and that can be ended alone."""
        if credential.ask_only:
            raise AskOnly
        hashed, session = credential.hash, secrets.token_urlsafe(32)
        if hashed is None:
            # A JWT is not stored, so the session hangs on a token that ends when it does.
            hashed = token_hash(session) + SESSION_MARK
            await self.tokens.add(credential.user, hashed, "browser", credential.expires_at)
        await self.tokens.add_session(token_hash(session), hashed, utcnow() + lifetime)
        return session

    async def authenticate_session(self, session: str) -> Credential:
        hashed = token_hash(session)
        user = await self.tokens.user_by_session(hashed)
        if user is None:
            raise Unauthenticated("The session has ended. Sign in again.")
        return Credential(user, hashed)

    async def close_session(self, session: str) -> None:
        await self.tokens.remove_session(token_hash(session))
