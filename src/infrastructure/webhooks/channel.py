"""Signs a delivery, and posts it."""

import asyncio

import httpx2
from standardwebhooks import Webhook

from ...domain.records import utcnow
from ...domain.retry_policy import FailureKind, RetryPolicy, SendFailed
from ...domain.webhooks import Delivery
from ..retry_after import retry_after_seconds
from ..settings import Settings

_KINDS: dict[int, FailureKind] = {410: "gone", **dict.fromkeys((429, 502, 503, 504), "blocked")}


class WebhookChannel:
    name = "webhook"

    def __init__(self, settings: Settings) -> None:
        assert settings.webhook_secret
        self.retry_policy = RetryPolicy(settings.webhook_retry_seconds)
        self.timeout_seconds = settings.webhook_timeout_seconds
        secrets = [settings.webhook_secret, *settings.webhook_other_secrets]
        self._signers = [Webhook(secret.get_secret_value()) for secret in secrets]
        # It follows no redirect, which could lead off the allow-list.
        self._client = httpx2.AsyncClient(timeout=None, limits=httpx2.Limits(max_connections=None))

    async def send(self, delivery: Delivery) -> bool:
        try:
            reply = await self._post(delivery)
        except Exception as error:
            # Only its type, since its text may hold the URL's secrets.
            raise SendFailed(type(error).__name__) from None
        if reply.is_success:
            return True
        status, wait = reply.status_code, retry_after_seconds(reply.headers.get("retry-after"))
        raise SendFailed(f"HTTP {status}", _KINDS.get(status, "transient"), wait)

    async def aclose(self) -> None:
        await self._client.aclose()

    async def _post(self, delivery: Delivery) -> httpx2.Response:
        """The reply's body is never read."""
        now = utcnow()
        signatures = [signer.sign(delivery.id, now, delivery.body) for signer in self._signers]
        headers = {
            "content-type": "application/json",
            "webhook-id": delivery.id,
            "webhook-timestamp": str(int(now.timestamp())),
            "webhook-signature": " ".join(signatures),
        }
        post = self._client.stream("POST", delivery.url, content=delivery.body, headers=headers)
        async with asyncio.timeout(self.timeout_seconds), post as reply:
            return reply
