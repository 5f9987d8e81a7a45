"""Signing a browser in by sending it to the identity provider and back."""

import secrets
from datetime import timedelta

from pydantic import Field, ValidationError

from ...domain.errors import RateLimited, SecretUnreadable, Unauthenticated
from ...domain.records import Record, utcnow
from ..ports.cipher import Cipher
from ..ports.identity_provider import Attempt, Credential, OpenIdProvider
from .accounts import Accounts

_LONGEST_TRIP = timedelta(hours=1)
# Anyone can come back with a made-up code, and each one is a call to the provider.
_MOST_AT_ONCE = 50


class Departure(Record):
    url: str = Field(description="The provider's page, for the browser to open.")
    attempt: str = Field(description="Encrypted. The tab keeps it, and sends it on its return.")


class ProviderReply(Record):
    """The query that the provider sends the browser back with."""

    state: str | None = None
    code: str | None = Field(None, max_length=16_000)
    iss: str | None = None
    error: str | None = None
    error_description: str | None = None


class ProviderSignIn:
    """Nothing is stored until it succeeds, so any process can finish what another began."""

    def __init__(
        self,
        accounts: Accounts,
        provider: OpenIdProvider,
        cipher: Cipher,
        session_seconds: float,
        *,
        keeps_rights: bool,
    ) -> None:
        self._accounts = accounts
        self._provider = provider
        self._cipher = cipher
        self._lifetime = timedelta(seconds=session_seconds)
        self._keeps_rights = keeps_rights
        self._under_way = 0

    async def begin(self, redirect_uri: str, *, must_ask: bool) -> Departure:
        attempt = Attempt(
            redirect_uri=redirect_uri,
            state=secrets.token_urlsafe(32),
            nonce=secrets.token_urlsafe(32),
            code_verifier=secrets.token_urlsafe(48),
            began_at=utcnow(),
        )
        url = await self._provider.address_for(attempt, must_ask=must_ask)
        return Departure(url=url, attempt=self._cipher.seal(attempt.model_dump_json()))

    async def finish(self, sealed: str, reply: ProviderReply) -> Credential:
        """It lasts for a session's length, however soon the provider's ID token expires."""
        attempt = self._opened(sealed)
        code = _code_in(reply, attempt)
        if self._under_way >= _MOST_AT_ONCE:
            raise RateLimited("Too many people are signing in at this moment. Try again.")
        self._under_way += 1
        try:
            user = await self._provider.user_for(attempt, code, reply.iss)
        finally:
            self._under_way -= 1
        if self._keeps_rights:
            stored = await self._accounts.users.get(user.tenant, user.name)
            user = user.replace(
                groups=stored.groups if stored else [], admin=bool(stored and stored.admin)
            )
        await self._accounts.vouched_for(user)
        return Credential(user, expires_at=utcnow() + self._lifetime)

    def _opened(self, sealed: str) -> Attempt:
        try:
            attempt = Attempt.model_validate_json(self._cipher.open(sealed))
        except (SecretUnreadable, ValidationError):
            raise Unauthenticated(
                "This sign-in was not begun here. Try again. If it happens again, check that "
                "every process has the same SAYSO_SECRET_KEY."
            ) from None
        if utcnow() - attempt.began_at > _LONGEST_TRIP:
            raise Unauthenticated("This sign-in was begun over an hour ago. Try again.")
        return attempt


def _code_in(reply: ProviderReply, attempt: Attempt) -> str:
    # Some providers leave the state out of an error.
    if reply.state != attempt.state and (reply.state or not reply.error):
        raise Unauthenticated("The provider's reply is for another sign-in. Try again.")
    if reply.error:
        said = ": ".join(filter(None, [reply.error, reply.error_description]))
        raise Unauthenticated(f"The identity provider refused ({said[:500]}).")
    if not reply.code:
        raise Unauthenticated("The provider's reply has no code. Allow the code flow for Sayso.")
    return reply.code
