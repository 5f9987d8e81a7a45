"""The SDK's client, what it can raise, and how long to wait afterwards."""

import math
from dataclasses import dataclass
from typing import Self

import aiohttp
from slack_sdk.errors import SlackApiError, SlackClientError
from slack_sdk.web.async_client import AsyncWebClient

from ...domain.retry_policy import doubling, spread
from ..retry_after import retry_after_seconds
from ..settings import Settings

FAILURES = (SlackClientError, aiohttp.ClientError, OSError)
LONGEST_BACKOFF_SECONDS = 30


def web_client(settings: Settings) -> AsyncWebClient:
    assert settings.slack_bot_token
    return AsyncWebClient(
        token=settings.slack_bot_token.get_secret_value(),
        base_url=settings.slack_api_url,
        timeout=math.ceil(settings.slack_timeout_seconds),
        # The outbox retries, durably.
        retry_handlers=[],
    )


@dataclass(frozen=True)
class Failure:
    """Safe to log, unlike aiohttp's errors, which can hold a token or a socket's ticket."""

    # Slack's own, if it gave one.
    code: str
    retry_after: float = 0

    @classmethod
    def of(cls, error: Exception) -> Self:
        if isinstance(error, aiohttp.ClientResponseError):
            wait = retry_after_seconds(error.headers.get("Retry-After") if error.headers else None)
            return cls(f"HTTP {error.status}", wait)
        if not isinstance(error, SlackApiError):
            return cls(type(error).__name__)
        data = getattr(error.response, "data", None)
        code = data.get("error") if isinstance(data, dict) else None
        wait = retry_after_seconds(error.response.headers.get("Retry-After"))
        return cls(str(code or "an unreadable reply"), wait)


def backoff(settings: Settings, failures: int) -> float:
    """For the socket. The outbox has a backoff of its own."""
    waits = doubling(settings.slack_interval_seconds, LONGEST_BACKOFF_SECONDS)
    return spread(waits[min(failures, len(waits) - 1)])
