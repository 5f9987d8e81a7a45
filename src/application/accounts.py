"""Users and their bearer tokens."""

import hashlib
import secrets

from ..domain.errors import Conflict, Unauthenticated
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

    async def authenticate(self, token: str | None) -> User:
        if not token:
            raise Unauthenticated("Send the header `Authorization: Bearer TOKEN`.")
        user = await self._store.read.user_by_token(_hashed(token))
        if user is None:
            raise Unauthenticated("This token is not valid. `sayso users add NAME` makes one.")
        return user


def _hashed(token: str) -> str:
    # A token is 256 random bits, so a slow hash would add nothing.
    return hashlib.sha256(token.encode()).hexdigest()
