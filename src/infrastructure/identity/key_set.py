"""The keys that the identity provider signs with, as it publishes them."""

import asyncio
import json
import logging
import math
import time
from typing import Any

import jwt

from ...domain.errors import Unavailable
from .fetching import NotFetched, body_of

log = logging.getLogger(__name__)

_FRESH_SECONDS = 300
# Made-up tokens must not turn into as many calls to the provider.
_REST_SECONDS = 5
_TIMEOUT_SECONDS = 3
JWKS_SETTING = "SAYSO_JWT_JWKS_URL"


class KeySet:
    """While the provider is down, its last keys stand."""

    def __init__(self, url: str, source: str = JWKS_SETTING) -> None:
        self.url = url
        # Where the URL came from, for messages.
        self.source = source
        self._keys: list[jwt.PyJWK] = []
        self._tried_at = -math.inf
        self._fetching = asyncio.Lock()
        self.is_reachable = False

    async def known(self) -> list[jwt.PyJWK]:
        # Nobody is kept waiting for a refresh that is already under way.
        if not self._fetching.locked():
            await self._fetch_after(_FRESH_SECONDS)
        return self._keys

    async def latest(self) -> list[jwt.PyJWK]:
        await self._fetch_after(_REST_SECONDS)
        return self._keys

    async def _fetch_after(self, seconds: float) -> None:
        async with self._fetching:
            if time.monotonic() - self._tried_at < seconds:
                return
            try:
                self._keys, self.is_reachable = await published_keys(self.url, self.source), True
            except Unavailable as error:
                self.is_reachable = False
                log.warning("%s", error)
            self._tried_at = time.monotonic()


async def published_keys(url: str, source: str = JWKS_SETTING) -> list[jwt.PyJWK]:
    try:
        document = json.loads(await body_of(url, _TIMEOUT_SECONDS))
        if "keys" not in document and "jwks_uri" in document:
            raise _no_keys(source, "it is a discovery document. Use the `jwks_uri` in it")
        keys = [key for entry in document["keys"] if (key := _signing_key(entry))]
    except NotFetched as cause:
        raise _no_keys(source, str(cause)) from None
    except (ValueError, LookupError, TypeError, RecursionError):
        raise _no_keys(source, "its reply is not a JSON key set") from None
    if not keys:
        raise _no_keys(source, "none is a public key for signatures")
    return keys


def _signing_key(entry: Any) -> jwt.PyJWK | None:
    """One entry that is for encryption, or that cannot be read, must not spoil the set."""
    try:
        verifies = entry.get("use") in ("sig", None) and "verify" in entry.get(
            "key_ops", ["verify"]
        )
        return jwt.PyJWK(entry) if verifies and entry["kty"] != "oct" else None
    except (jwt.PyJWTError, AttributeError, LookupError, TypeError):
        return None


def _no_keys(source: str, why: str) -> Unavailable:
    return Unavailable(f"{source} gave no keys: {why}.")
