"""The `IdentityProvider` port: JWTs, checked against the provider's published keys."""

import asyncio
import logging
import math
import time
from datetime import UTC, datetime
from typing import Any

import httpx2
import jwt
from pydantic import ValidationError

from ...application.accounts import Credential
from ...domain.errors import Unauthenticated, Unavailable
from ...domain.records import JsonObject
from ...domain.users import DEFAULT_TENANT, User
from ..settings import Settings

log = logging.getLogger(__name__)

# No shared-secret algorithm: a public key would serve as the secret.
_ALGORITHMS = [
    *(f"{kind}{bits}" for kind in ("RS", "PS", "ES") for bits in (256, 384, 512)),
    "EdDSA",
]
_FRESH_SECONDS = 300
# Made-up key ids must not turn into as many calls to the provider.
_REST_SECONDS = 5
_LEEWAY_SECONDS = 30
_TIMEOUT_SECONDS = 3
_LAST_EXPIRY = 2**35


class JwtVerifier:
    def __init__(self, settings: Settings) -> None:
        self._settings = settings
        self._keys: list[jwt.PyJWK] | None = None
        self._tried_at = -math.inf
        self._fetching = asyncio.Lock()

    async def verify(self, token: str, /) -> Credential:
        settings = self._settings
        try:
            header = jwt.get_unverified_header(token)
            claims = jwt.decode(
                token,
                (await self._key(header.get("kid"))).key,
                _ALGORITHMS,
                issuer=settings.jwt_issuer,
                audience=settings.jwt_audience,
                leeway=_LEEWAY_SECONDS,
                options={"require": ["exp"]},
            )
        # The last two come of an algorithm that does not fit the key.
        except (jwt.PyJWTError, TypeError, ValueError) as error:
            raise Unauthenticated(f"This JWT is not valid: {str(error)[:100]}") from None
        expiry = min(float(claims["exp"]) + _LEEWAY_SECONDS, _LAST_EXPIRY)
        issue = max(float(claims.get("iat", time.time())), 0)
        return Credential(
            self._user_in(claims),
            expires_at=datetime.fromtimestamp(expiry, UTC),
            issued_at=datetime.fromtimestamp(issue, UTC),
        )

    def _user_in(self, claims: JsonObject) -> User:
        settings, tenant_claim = self._settings, self._settings.jwt_tenant_claim
        if settings.jwt_user_claim == "email" and claims.get("email_verified") in (False, "false"):
            raise Unauthenticated("The provider has not verified this JWT's email address.")
        groups = _claim(claims, settings.jwt_groups_claim) or []
        try:
            user = User(
                tenant=_claim(claims, tenant_claim) if tenant_claim else DEFAULT_TENANT,
                name=_claim(claims, settings.jwt_user_claim),
                groups=[groups] if isinstance(groups, str) else groups,
            )
        except ValidationError as error:
            part = str(error.errors()[0]["loc"][0]).replace("name", "user")
            claim = getattr(settings, f"jwt_{part}_claim")
            raise Unauthenticated(f"This JWT has no usable `{claim}` claim.") from None
        return user.replace(admin=settings.jwt_admin_group in user.groups)

    async def _key(self, key_id: str | None) -> jwt.PyJWK:
        found = self._find(key_id)
        # A known key is not kept waiting for a refresh that is already under way.
        if found is None or not self._fetching.locked():
            await self._fetch_after(_REST_SECONDS if found is None else _FRESH_SECONDS)
            found = self._find(key_id)
        if self._keys is None:
            raise Unavailable("The identity provider's keys cannot be read (SAYSO_JWT_JWKS_URL).")
        if found is None:
            raise Unauthenticated("This JWT is signed with a key that the provider does not list.")
        return found

    def _find(self, key_id: str | None) -> jwt.PyJWK | None:
        keys = self._keys or []
        if key_id is None and len(keys) > 1:
            raise Unauthenticated("This JWT has no `kid`, and the provider has several keys.")
        return next((key for key in keys if key_id in (key.key_id, None)), None)

    async def _fetch_after(self, seconds: float) -> None:
        """While the provider is down, its last keys stand."""
        async with self._fetching:
            if time.monotonic() - self._tried_at < seconds:
                return
            try:
                self._keys = await published_keys(str(self._settings.jwt_jwks_url))
            except Unavailable as error:
                log.warning("%s", error)
            self._tried_at = time.monotonic()


async def published_keys(url: str) -> list[jwt.PyJWK]:
    try:
        async with asyncio.timeout(_TIMEOUT_SECONDS), httpx2.AsyncClient() as http:
            listed = jwt.PyJWKSet.from_dict((await http.get(url)).raise_for_status().json())
    except Exception as error:
        raise Unavailable(f"SAYSO_JWT_JWKS_URL gave no keys: {type(error).__name__}") from None
    return [key for key in listed.keys if key.public_key_use in ("sig", None)]


def _claim(claims: Any, name: str) -> Any:
    """By its whole name, which may be a URL, or by a path such as `realm_access.roles`."""
    if not isinstance(claims, dict) or name in claims:
        return claims[name] if isinstance(claims, dict) else None
    first, is_a_path, rest = name.partition(".")
    return _claim(claims.get(first), rest) if is_a_path else None
