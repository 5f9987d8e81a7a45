"""Another system that vouches for users."""

from dataclasses import dataclass
from datetime import datetime
from typing import Protocol

from ...domain.users import User


@dataclass(frozen=True)
class Credential:
    """Who has signed in, and what must stay true for their streams to stay open."""

    user: User
    # Of a token or a session of Sayso's own.
    hash: str | None = None
    expires_at: datetime | None = None
    issued_at: datetime | None = None
    ask_only: bool = False


class IdentityProvider(Protocol):
    async def verify(self, jwt: str, /) -> Credential:
        """Raises `Unauthenticated`, or `Unavailable` if its keys cannot be had."""
