"""The `IdentityProvider` port: JWTs, checked against the provider's published keys."""

import time
from datetime import UTC, datetime

from ...application.ports.identity_provider import Credential
from ..settings import Settings
from .claims import admitted_user, require_bearer_is_ours, warn_if_open_to_all
from .key_set import KeySet
from .signatures import invalid, signed_claims

_LAST_EXPIRY = 2**35


class JwtVerifier:
    def __init__(self, settings: Settings) -> None:
        warn_if_open_to_all(settings.jwt_issuer, settings)
        self._settings = settings
        self._keys = KeySet(str(settings.jwt_jwks_url))

    async def verify(self, token: str, /) -> Credential:
        leeway = self._settings.jwt_leeway_seconds
        claims = await signed_claims(token, self._keys, leeway)
        try:
            expiry = min(float(claims["exp"]) + leeway, _LAST_EXPIRY)
            issue = max(float(claims.get("iat", time.time())), 0)
        except (ValueError, OverflowError) as error:
            raise invalid(error) from None
        require_bearer_is_ours(claims, self._settings)
        return Credential(
            admitted_user(claims, self._settings),
            expires_at=datetime.fromtimestamp(expiry, UTC),
            issued_at=datetime.fromtimestamp(issue, UTC),
        )
