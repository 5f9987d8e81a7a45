"""The `IdentityProvider` port: JWTs, checked against the provider's published keys."""

import logging
import time
from contextlib import suppress
from datetime import UTC, datetime

import jwt

from ...application.ports.identity_provider import Credential
from ...domain.errors import Unauthenticated, Unavailable
from ...domain.records import JsonObject
from ..settings import Settings
from .claims import admitted_user
from .key_set import KeySet

log = logging.getLogger(__name__)

# No shared-secret algorithm: a public key would serve as the secret.
_ALGORITHMS = [
    *(f"{kind}{bits}" for kind in ("RS", "PS", "ES") for bits in (256, 384, 512)),
    "EdDSA",
]
_LAST_EXPIRY = 2**35
_GOOGLE = {"accounts.google.com", "https://accounts.google.com"}


class JwtVerifier:
    def __init__(self, settings: Settings) -> None:
        is_narrowed = settings.jwt_required_claims or settings.jwt_tenant_claim
        if _GOOGLE.intersection(settings.jwt_issuer) and not is_narrowed:
            log.warning("Any Google account may sign in. Put `hd` in SAYSO_JWT_REQUIRED_CLAIMS.")
        self._settings = settings
        self._keys = KeySet(str(settings.jwt_jwks_url))

    async def verify(self, token: str, /) -> Credential:
        try:
            claims = await self._signed_claims(token)
            expiry = min(float(claims["exp"]) + self._settings.jwt_leeway_seconds, _LAST_EXPIRY)
            issue = max(float(claims.get("iat", time.time())), 0)
        except jwt.ImmatureSignatureError:
            raise Unauthenticated(
                "This JWT is not valid yet. If it should be, Sayso's clock is behind the "
                "provider's by more than SAYSO_JWT_LEEWAY_SECONDS."
            ) from None
        except (jwt.PyJWTError, ValueError, OverflowError) as error:
            raise Unauthenticated(f"This JWT is not valid: {str(error)[:100]}") from None
        return Credential(
            admitted_user(claims, self._settings),
            expires_at=datetime.fromtimestamp(expiry, UTC),
            issued_at=datetime.fromtimestamp(issue, UTC),
        )

    async def _signed_claims(self, token: str) -> JsonObject:
        header = jwt.get_unverified_header(token)
        if header.get("alg") not in _ALGORITHMS:
            raise Unauthenticated("This JWT needs an RS, PS, ES or EdDSA signature.")
        # A provider's new key may have a new id, the old one's, or none.
        for keys in (self._keys.known, self._keys.latest):
            fitting = [key for key in await keys() if header.get("kid") in (key.key_id, None)]
            if claims := self._decoded(token, fitting):
                return claims
        if not fitting and not self._keys.is_reachable:
            raise Unavailable("The identity provider's keys cannot be read (SAYSO_JWT_JWKS_URL).")
        if "nonce" in header:
            raise Unauthenticated(
                "This JWT seems to be for Microsoft Graph, which alone can check it. Ask Entra ID "
                "for a scope of your own application, or send the ID token."
            )
        raise Unauthenticated("This JWT is not signed with a key that SAYSO_JWT_JWKS_URL lists.")

    def _decoded(self, token: str, keys: list[jwt.PyJWK]) -> JsonObject | None:
        for key in keys:
            # Keys of different kinds may share an id, and the wrong kind raises the last two.
            with suppress(jwt.InvalidSignatureError, jwt.InvalidKeyError, TypeError):
                return jwt.decode(
                    token,
                    key.key,
                    _ALGORITHMS,
                    leeway=self._settings.jwt_leeway_seconds,
                    # `admitted_user` checks the audience and the issuer.
                    options={"require": ["exp"], "verify_aud": False},
                )
        return None
