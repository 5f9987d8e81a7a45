"""The SDK's client, and what it can raise."""

import math

import aiohttp
from slack_sdk.errors import SlackClientError
from slack_sdk.web.async_client import AsyncWebClient

from ..settings import Settings

FAILURES = (SlackClientError, aiohttp.ClientError, OSError)


def web_client(settings: Settings) -> AsyncWebClient:
    assert settings.slack_bot_token
    return AsyncWebClient(
        token=settings.slack_bot_token.get_secret_value(),
        base_url=settings.slack_api_url,
        timeout=math.ceil(settings.slack_timeout_seconds),
        # The outbox retries, durably.
        retry_handlers=[],
    )
