"""The addresses that an OpenID provider publishes about itself."""

import asyncio
import math
import time
from typing import Annotated

from pydantic import BaseModel, Field, ValidationError

from ...domain.errors import Unavailable
from ..oidc_settings import DISCOVERY_PATH
from .fetching import NotFetched, body_of

# Anyone can begin to sign in, and that must not turn into as many calls to the provider.
_REST_SECONDS = 5
_TIMEOUT_SECONDS = 3

_Url = Annotated[str, Field(pattern=r"^https?://\S+$")]


class Endpoints(BaseModel):
    issuer: str
    authorization_endpoint: _Url
    token_endpoint: _Url
    jwks_uri: _Url
    userinfo_endpoint: _Url | None = None


class Discovery:
    """It is read again for each sign-in, so that no browser is sent to a provider that is down."""

    def __init__(self, issuer: str) -> None:
        self._issuer = issuer
        self._last: Endpoints | str = ""
        self._tried_at = -math.inf
        self._fetching = asyncio.Lock()

    async def endpoints(self) -> Endpoints:
        async with self._fetching:
            if time.monotonic() - self._tried_at >= _REST_SECONDS:
                try:
                    self._last = await discover(self._issuer)
                except Unavailable as error:
                    self._last = str(error)
                self._tried_at = time.monotonic()
        if isinstance(self._last, str):
            raise Unavailable(self._last)
        return self._last


async def discover(issuer: str) -> Endpoints:
    base = issuer.rstrip("/")
    try:
        found = Endpoints.model_validate_json(
            await body_of(base + DISCOVERY_PATH, _TIMEOUT_SECONDS)
        )
    except NotFetched as cause:
        raise Unavailable(
            f"The identity provider cannot be reached ({cause}). Try again in a moment. "
            "If it lasts, check SAYSO_OIDC_ISSUER."
        ) from None
    except ValidationError as error:
        fault = "".join(f": it has no usable `{name}`" for name in error.errors()[0]["loc"])
        raise Unavailable(f"SAYSO_OIDC_ISSUER gave no discovery document{fault}.") from None
    if found.issuer.rstrip("/") != base:
        raise Unavailable(
            f"The identity provider calls itself {found.issuer[:200]}, "
            "which is not what SAYSO_OIDC_ISSUER says."
        )
    return found
