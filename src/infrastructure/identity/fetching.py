"""Reading a document from the identity provider, within a time and a size."""

import asyncio
from collections.abc import Mapping

import httpx2

_MOST_BYTES = 1024 * 1024


class NotFetched(Exception):
    """Its text is the cause, for the caller to say what could not be read."""


async def body_of(url: str, seconds: float, headers: Mapping[str, str] | None = None) -> bytearray:
    body = bytearray()
    try:
        async with (
            asyncio.timeout(seconds),
            httpx2.AsyncClient(timeout=None) as http,
            http.stream("GET", url, headers=headers) as reply,
        ):
            async for chunk in reply.aiter_bytes():
                body += chunk
                if len(body) > _MOST_BYTES:
                    break
    except Exception as error:
        raise NotFetched(type(error).__name__) from None
    if not reply.is_success:
        raise NotFetched(f"HTTP {reply.status_code}")
    if len(body) > _MOST_BYTES:
        raise NotFetched("its reply is over 1 MiB")
    return body
