"""Users, their bearer tokens and browser sessions."""

import secrets
from datetime import timedelta

from ..domain.errors import Conflict, NotFound, Unauthenticated
from ..domain.records import JsonObject, token_hash, utcnow
from ..domain.users import User
from .ports import Store


def new_token() -> str:
    return f"sayso_{secrets.token_urlsafe(32)}"


class Accounts:
    def __init__(self, store: Store) -> None:
        self._store = store

    async def add(self, user: User, token: str) -> None:
        if not await self._store.add_user(user, token_hash(token)):
            raise Conflict(f"Tenant {user.tenant} already has a user named {user.name}.")

    async def update(self, tenant: str, name: str, changes: JsonObject) -> None:
        if not await self._store.update_user(tenant, name, changes):
            raise NotFound(f"Tenant {tenant} has no user named {name}.")

    async def authenticate(self, token: str | None) -> User:
        if not token:
            raise Unauthenticated("Send the header `Authorization: Bearer TOKEN`.")
        user = await self._store.read.user_by_token(token_hash(token))
        if user is None:
            raise Unauthenticated("This token is not valid. `sayso users add NAME` makes one.")
        return user

    async def vouched_for(self, user: User) -> None:
        """Keeps them as they now are: grants and Slack go by a user's groups when they are away."""
        user = User(**dict(user))
        stored = await self._store.read.user(user.tenant, user.name)
        if stored is None or stored != user.replace(slack_id=user.slack_id or stored.slack_id):
            await self._store.keep_user(user)

    async def open_session(self, token: str, lifetime: timedelta) -> tuple[User, str]:
        """Trades a token for a secret that a browser can keep, and that can be ended alone."""
        user, session = await self.authenticate(token), secrets.token_urlsafe(32)
        await self._store.add_session(token_hash(session), token_hash(token), utcnow() + lifetime)
        return user, session

    async def authenticate_session(self, session: str) -> User:
        user = await self._store.read.user_by_session(token_hash(session))
        if user is None:
            raise Unauthenticated("The session has ended. Sign in again.")
        return user

    async def close_session(self, session: str) -> None:
        await self._store.remove_session(token_hash(session))
