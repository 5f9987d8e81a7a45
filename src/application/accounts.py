"""Users, their bearer tokens and browser sessions."""

import hashlib
import secrets
from datetime import timedelta

from ..domain.errors import Conflict, NotFound, Unauthenticated
from ..domain.records import JsonObject, utcnow
from ..domain.users import User
from .ports import Store


def new_token() -> str:
    return f"sayso_{secrets.token_urlsafe(32)}"


class Accounts:
    def __init__(self, store: Store) -> None:
        self._store = store

    async def add(self, user: User, token: str) -> None:
        if not await self._store.add_user(user, _hashed(token)):
            raise Conflict(f"Tenant {user.tenant} already has a user named {user.name}.")

    async def update(self, tenant: str, name: str, changes: JsonObject) -> None:
        if not await self._store.update_user(tenant, name, changes):
            raise NotFound(f"Tenant {tenant} has no user named {name}.")

    async def authenticate(self, token: str | None) -> User:
        if not token:
            raise Unauthenticated("Send the header `Authorization: Bearer TOKEN`.")
        user = await self._store.read.user_by_token(_hashed(token))
        if user is None:
            raise Unauthenticated("This token is not valid. `sayso users add NAME` makes one.")
        return user

    async def open_session(self, token: str, lifetime: timedelta) -> tuple[User, str]:
        """Trades a token for a secret that a browser can keep, and that can be ended alone."""
        user, session = await self.authenticate(token), secrets.token_urlsafe(32)
        await self._store.add_session(_hashed(session), _hashed(token), utcnow() + lifetime)
        return user, session

    async def authenticate_session(self, session: str) -> User:
        user = await self._store.read.user_by_session(_hashed(session))
        if user is None:
            raise Unauthenticated("The session has ended. Sign in again.")
        return user

    async def close_session(self, session: str) -> None:
        await self._store.remove_session(_hashed(session))


def _hashed(token: str) -> str:
    # A token is 256 random bits, so a slow hash would add nothing.
    return hashlib.sha256(token.encode()).hexdigest()
