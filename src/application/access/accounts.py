"""Users, their bearer tokens and browser sessions."""

import secrets
from dataclasses import dataclass
from datetime import datetime, timedelta

from ...domain.errors import AskOnly, Conflict, NotFound, Unauthenticated
from ...domain.records import JsonObject, token_hash, utcnow
from ...domain.users import Account, User
from ..ports.identity_provider import Credential, IdentityProvider
from ..ports.storage.tokens import ASK_ONLY_MARK, Tokens
from ..ports.storage.users import Users

_TOKEN_PREFIX = "sayso_"
ASK_ONLY_PREFIX = "sayso_ask_"


def new_token(prefix: str = _TOKEN_PREFIX) -> str:
    return f"{prefix}{secrets.token_urlsafe(32)}"


@dataclass(frozen=True)
class Accounts:
    users: Users
    tokens: Tokens
    provider: IdentityProvider | None = None

    async def add(self, user: User, token: str) -> None:
        if not await self.users.add(user, token_hash(token)):
            raise Conflict(f"Tenant {user.tenant} already has a user named {user.name}.")

    async def update(self, tenant: str, name: str, changes: JsonObject) -> None:
        if not await self.users.update(tenant, name, changes):
            raise NotFound(f"Tenant {tenant} has no user named {name}.")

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
    ) -> str:
        user = await self.named(tenant, name)
        token = new_token(ASK_ONLY_PREFIX if ask_only else _TOKEN_PREFIX)
        if user.disabled:
            raise Conflict(f"{name} is disabled. `sayso users enable` lets them back in.")
        await self.tokens.add(user, token_hash(token) + ASK_ONLY_MARK * ask_only, label, expires_at)
        return token

    async def revoke(self, tenant: str, token_id: str, owner: str | None) -> None:
        """With its sessions. `owner` is `None` for someone who may revoke anyone's."""
        if not await self.tokens.remove(tenant, token_id, owner):
            raise NotFound("There is no such token.")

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
        if stored is None or not stored.is_as_described_by(user):
            await self.users.keep(user, as_of or utcnow())

    async def open_session(self, credential: Credential, lifetime: timedelta) -> str:
        """Trades a token for a secret that a browser can keep, and that can be ended alone."""
        if credential.ask_only:
            raise AskOnly
        user, hashed, session = credential.user, credential.hash, secrets.token_urlsafe(32)
        if hashed is None:
            # A JWT is not stored, so the session hangs on a token that ends when it does.
            token = await self.add_token(user.tenant, user.name, "browser", credential.expires_at)
            hashed = token_hash(token)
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
