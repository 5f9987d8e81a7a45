"""The `OpenIdProvider` port: the code flow with PKCE, through Authlib.

The ID token is checked and read by the same code as a bearer JWT.
"""

import asyncio
import logging
from urllib.parse import quote

import httpx2
from authlib.integrations.httpx_client import AsyncOAuth2Client, OAuthError
from pydantic import TypeAdapter, ValidationError

from ...application.ports.identity_provider import Attempt
from ...domain.errors import Unauthenticated, Unavailable
from ...domain.records import JsonObject
from ...domain.users import User
from ..settings import Settings
from .claims import (
    admitted_user,
    lacks_rights,
    merged,
    require_id_token_is_ours,
    warn_if_open_to_all,
)
from .discovery import Discovery, Endpoints, discover
from .fetching import NotFetched, body_of
from .key_set import KeySet, published_keys
from .signatures import signed_claims

log = logging.getLogger(__name__)

_TIMEOUT_SECONDS = 5
_KEYS_SOURCE = "the `jwks_uri` of SAYSO_OIDC_ISSUER"
_CLAIMS = TypeAdapter(JsonObject)
_ADVICE = {
    "invalid_client": "Check SAYSO_OIDC_CLIENT_ID, SAYSO_OIDC_CLIENT_SECRET and "
    "SAYSO_OIDC_CLIENT_AUTH.",
    "invalid_grant": "Try again.",
}


class OpenIdClient:
    def __init__(self, settings: Settings) -> None:
        assert settings.oidc_issuer
        assert settings.oidc_client_id
        warn_if_open_to_all([settings.oidc_issuer.rstrip("/")], settings)
        self._settings = settings
        self._client_id = settings.oidc_client_id
        self._discovery = Discovery(settings.oidc_issuer)
        self._keys: KeySet | None = None
        # Made once: loading the authorities' certificates blocks.
        self._tls = httpx2.create_ssl_context()

    async def address_for(self, attempt: Attempt, *, must_ask: bool) -> str:
        endpoints = await self._discovery.endpoints()
        async with self._client(attempt, self._client_id) as client:
            url, _ = client.create_authorization_url(
                endpoints.authorization_endpoint,
                state=attempt.state,
                code_verifier=attempt.code_verifier,
                nonce=attempt.nonce,
                prompt="login" if must_ask else None,
            )
        return str(url)

    async def user_for(self, attempt: Attempt, code: str, issuer: str | None) -> User:
        endpoints = await self._discovery.endpoints()
        if issuer not in (None, endpoints.issuer):
            raise Unauthenticated("This reply is from another provider than SAYSO_OIDC_ISSUER.")
        tokens = await self._tokens_for(attempt, code, endpoints)
        if not isinstance(tokens.get("id_token"), str):
            raise Unauthenticated("The provider sent no ID token. Allow the scope `openid`.")
        leeway = self._settings.jwt_leeway_seconds
        claims = await signed_claims(tokens["id_token"], self._keys_at(endpoints), leeway)
        require_id_token_is_ours(claims, endpoints.issuer, self._client_id, attempt.nonce)
        more = await self._missing_from(claims, endpoints, tokens.get("access_token"))
        return admitted_user(merged(claims, more), self._settings)

    def _client(
        self, attempt: Attempt, client_id: str, secret: str | None = None
    ) -> AsyncOAuth2Client:
        return AsyncOAuth2Client(
            client_id,
            secret,
            token_endpoint_auth_method=self._settings.oidc_client_auth if secret else "none",
            scope=" ".join(self._settings.oidc_scopes),
            redirect_uri=attempt.redirect_uri,
            code_challenge_method="S256",
            verify=self._tls,
            timeout=None,
        )

    def _credentials(self) -> list[str]:
        if self._settings.oidc_client_secret is None:
            return [self._client_id]
        given = [self._client_id, self._settings.oidc_client_secret.get_secret_value()]
        # OAuth has both of them URL-encoded in a Basic header, which Authlib leaves undone.
        in_header = self._settings.oidc_client_auth == "client_secret_basic"
        return [quote(part, safe="") for part in given] if in_header else given

    async def _tokens_for(self, attempt: Attempt, code: str, endpoints: Endpoints) -> JsonObject:
        try:
            async with (
                asyncio.timeout(_TIMEOUT_SECONDS),
                self._client(attempt, *self._credentials()) as client,
            ):
                tokens: JsonObject = await client.fetch_token(
                    endpoints.token_endpoint, code=code, code_verifier=attempt.code_verifier
                )
        except OAuthError as error:
            said = ": ".join(map(str, filter(None, [error.error, error.description])))
            advice = _ADVICE.get(str(error.error), "")
            refusal = f"The identity provider refused the code ({said[:500]}). {advice}"
            raise Unauthenticated(refusal.strip()) from None
        except Exception as error:
            cause = type(error).__name__
            if isinstance(error, httpx2.HTTPStatusError):
                cause = f"HTTP {error.response.status_code}"
            raise Unavailable(
                f"The identity provider gave no tokens ({cause}). Try again in a moment."
            ) from None
        return tokens

    def _keys_at(self, endpoints: Endpoints) -> KeySet:
        if self._keys is None or self._keys.url != endpoints.jwks_uri:
            self._keys = KeySet(endpoints.jwks_uri, _KEYS_SOURCE)
        return self._keys

    async def _missing_from(
        self, claims: JsonObject, endpoints: Endpoints, access_token: object
    ) -> JsonObject:
        """Many providers keep groups and addresses out of the ID token."""
        is_needed = lacks_rights(claims, self._settings)
        has_address = "email" in claims and "email_verified" in claims
        if not endpoints.userinfo_endpoint or (has_address and not is_needed):
            return {}
        try:
            more = await _userinfo(endpoints.userinfo_endpoint, access_token)
        except Unavailable as error:
            # Going on without their groups would take those groups away.
            if is_needed:
                raise
            log.warning("%s", error)
            return {}
        if more.get("sub") != claims.get("sub"):
            raise Unauthenticated(
                "The provider's userinfo is about someone else than its ID token."
            )
        return more


async def check_issuer(issuer: str) -> None:
    """Raises `Unavailable` with the reason why nobody could sign in."""
    await published_keys((await discover(issuer)).jwks_uri, _KEYS_SOURCE)


async def _userinfo(url: str, access_token: object) -> JsonObject:
    headers = {"Authorization": f"Bearer {access_token}", "Accept": "application/json"}
    try:
        return _CLAIMS.validate_json(await body_of(url, _TIMEOUT_SECONDS, headers))
    except NotFetched as cause:
        why = str(cause)
    except ValidationError:
        why = "its reply is not JSON; have it sent unsigned"
    raise Unavailable(f"The identity provider's userinfo cannot be read ({why}).")
