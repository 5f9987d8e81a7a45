"""Posts the deliveries that are due."""

import asyncio
import logging
from collections import Counter
from contextlib import suppress

import httpx2
from standardwebhooks import Webhook

from ...application.ports import Deliveries
from ...domain.errors import Unavailable
from ...domain.records import utcnow
from ...domain.webhooks import Delivery
from ..settings import Settings

log = logging.getLogger(__name__)

_POLL_SECONDS = 0.25
_MOST_AT_ONCE = 128
# No more are claimed for a URL that has this many under way, so a slow one holds up no other.
_BATCH_SIZE = 8


class WebhookSender:
    def __init__(self, settings: Settings, deliveries: Deliveries) -> None:
        assert settings.webhook_secret
        self._settings = settings
        self._deliveries = deliveries
        self._signer = Webhook(settings.webhook_secret.get_secret_value())
        self._under_way: Counter[str] = Counter()
        self._one_has_ended = asyncio.Event()

    async def run_forever(self) -> None:
        # It follows no redirect, which could lead off the allow-list.
        client = httpx2.AsyncClient(timeout=None, limits=httpx2.Limits(max_connections=None))
        async with client, asyncio.TaskGroup() as sends:
            while True:
                self._one_has_ended.clear()
                claimed = await self._claim()
                for delivery in claimed:
                    self._under_way[delivery.url] += 1
                    sends.create_task(self._deliver(client, delivery))
                if len(claimed) < _BATCH_SIZE:
                    with suppress(TimeoutError):
                        async with asyncio.timeout(_POLL_SECONDS):
                            await self._one_has_ended.wait()

    async def _claim(self) -> list[Delivery]:
        settings = self._settings
        # Outlasts a send, so that only a dead worker's delivery is taken over.
        hold = settings.webhook_timeout_seconds + settings.database_timeout_seconds
        busy = [url for url, count in self._under_way.items() if count >= _BATCH_SIZE]
        if self._under_way.total() < _MOST_AT_ONCE:
            with suppress(Unavailable):
                return await self._deliveries.claim(hold, _BATCH_SIZE, busy)
        return []

    async def _deliver(self, client: httpx2.AsyncClient, delivery: Delivery) -> None:
        error = await self._post(client, delivery)
        with suppress(Unavailable):
            if error is None:
                await self._deliveries.finish(delivery)
            else:
                log.warning("Webhook %s to %s failed: %s", delivery.id, delivery.view().url, error)
                delays = self._settings.webhook_retry_seconds
                await self._deliveries.note_failure(delivery.after_failure(error, delays, utcnow()))
        self._under_way -= Counter([delivery.url])
        self._one_has_ended.set()

    async def _post(self, client: httpx2.AsyncClient, delivery: Delivery) -> str | None:
        """Returns why it failed, if it did. The reply's body is never read."""
        now = utcnow()
        headers = {
            "content-type": "application/json",
            "webhook-id": delivery.id,
            "webhook-timestamp": str(int(now.timestamp())),
            "webhook-signature": self._signer.sign(delivery.id, now, delivery.body),
        }
        try:
            async with (
                asyncio.timeout(self._settings.webhook_timeout_seconds),
                client.stream("POST", delivery.url, content=delivery.body, headers=headers) as sent,
            ):
                return None if sent.is_success else f"HTTP {sent.status_code}"
        except Exception as error:
            return type(error).__name__
