"""The keys that the identity provider signs with, as it publishes them."""

import asyncio
import json
import logging
import math
import time
from typing import Any

import httpx2
import jwt

from ...domain.errors import Unavailable

log = logging.getLogger(__name__)

_FRESH_SECONDS = 300
# Made-up tokens must not turn into as many calls to the provider.
_REST_SECONDS = 5
_TIMEOUT_SECONDS = 3
_MOST_BYTES = 1024 * 1024


class KeySet:
    """While the provider is down, its last keys stand."""

    def __init__(self, url: str) -> None:
        self._url = url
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
                self._keys, self.is_reachable = await published_keys(self._url), True
            except Unavailable as error:
                self.is_reachable = False
                log.warning("%s", error)
            self._tried_at = time.monotonic()


async def published_keys(url: str) -> list[jwt.PyJWK]:
    try:
        document = json.loads(await _body_of(url))
        if "keys" not in document and "jwks_uri" in document:
            raise _no_keys("it is a discovery document. Use the `jwks_uri` in it")
        keys = [key for entry in document["keys"] if (key := _signing_key(entry))]
    except (ValueError, LookupError, TypeError, RecursionError):
        raise _no_keys("its reply is not a JSON key set") from None
    if not keys:
        raise _no_keys("none is a public key for signatures")
    return keys


async def _body_of(url: str) -> bytearray:
    body = bytearray()
    try:
        async with (
            asyncio.timeout(_TIMEOUT_SECONDS),
            httpx2.AsyncClient() as http,
            http.stream("GET", url) as reply,
        ):
            async for chunk in reply.aiter_bytes():
                body += chunk
                if len(body) > _MOST_BYTES:
                    break
    except Exception as error:
        raise _no_keys(type(error).__name__) from None
    if not reply.is_success:
        raise _no_keys(f"HTTP {reply.status_code}")
    if len(body) > _MOST_BYTES:
        raise _no_keys("its reply is over 1 MiB")
    return body


def _signing_key(entry: Any) -> jwt.PyJWK | None:
    """One entry that is for encryption, or that cannot be read, must not spoil the set."""
    try:
        verifies = entry.get("use") in ("sig", None) and "verify" in entry.get(
            "key_ops", ["verify"]
        )
        return jwt.PyJWK(entry) if verifies and entry["kty"] != "oct" else None
    except (jwt.PyJWTError, AttributeError, LookupError, TypeError):
        return None


def _no_keys(why: str) -> Unavailable:
    return Unavailable(f"SAYSO_JWT_JWKS_URL gave no keys: {why}.")
