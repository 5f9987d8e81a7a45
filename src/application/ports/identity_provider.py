"""Another system that vouches for users."""

from dataclasses import dataclass
from datetime import datetime
from typing import Protocol

from ...domain.records import Record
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


class Attempt(Record):
    """One browser tab's trip to the provider: what its return is checked against."""

    redirect_uri: str
    state: str
    nonce: str
    code_verifier: str
    began_at: datetime


class OpenIdProvider(Protocol):
    """Both methods raise `Unavailable` if the provider is down, or its replies cannot be used."""

    async def address_for(self, attempt: Attempt, *, must_ask: bool) -> str:
        """Where the browser goes. With `must_ask`, the provider's own session is not enough."""

    async def user_for(self, attempt: Attempt, code: str, issuer: str | None) -> User:
        """Trades the code that the browser came back with. Raises `Unauthenticated`."""
